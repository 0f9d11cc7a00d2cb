from pathlib import Path

import pytest

from wirelesssim.errors import SettingError
from wirelesssim.inputs.files import UserFile
from wirelesssim.results.manifest import PointRecord
from wirelesssim.results.plots.plan import plan_plots, read_overlay
from wirelesssim.scenario.document import read_document


def overlay(text, encoding="utf-8"):
    curves = read_overlay(UserFile("mine.csv", "", text.encode(encoding)))
    return [(curve.label, curve.x, curve.y) for curve in curves]


@pytest.mark.parametrize(
    "text",
    [
        "snr,A,B\n0,20.5,\n5,25,30\n",
        "My results\r\n\r\nsnr;A;B\r\n0;20,5;\r\n;;\r\n5;25;30\r\n",
        'snr\tA\t"B"\n0\t20.5\n5\t25\t30',
    ],
)
def test_overlays_as_spreadsheets_save_them(text):
    assert overlay(text, "utf-16") == [("A", (0, 5), (20.5, 25)), ("B", (5,), (30,))]


@pytest.mark.parametrize("text", ["", "x,y\n", "x,y\n1,2\n3,four\n", "1\n2\n"])
def test_an_overlay_without_a_clean_curve_is_refused(text):
    with pytest.raises(SettingError, match=r"mine\.csv"):
        overlay(text)


def point_on(key):
    return PointRecord(scheme=key, values={key: 1}, key="", settings={}, columns=(), trials=1)


def test_a_heat_map_needs_a_scheme_that_sweeps_both_keys():
    plot = {"kind": "heatmap", "x": "loss.rate", "rows": "loss.burst", "y": "psnr"}
    points = [point_on("loss.rate"), point_on("loss.burst")]
    with pytest.raises(SettingError, match="no scheme sweeps both"):
        plan_plots(read_document({"plot": [plot]}), points, ["psnr"], Path())


def test_fixing_an_axis_drops_only_the_plots_that_need_it():
    plots = [
        {"x": "loss.rate", "y": "psnr"},
        {"x": "snr_db", "y": "PSNR", "best_over": "loss.rate"},
    ]
    document = read_document({"plot": plots}, {"loss.rate": 0})
    [kept], [notice] = plan_plots(document, [point_on("channel.snr_db")], ["psnr"], Path())
    assert (kept.x, kept.y, kept.best_over) == ("channel.snr_db", "psnr", ())
    assert "loss.rate" in notice


def test_snr_means_the_swept_snr():
    document = read_document({"plot": [{"x": "snr", "y": "psnr"}]})
    [plot], _ = plan_plots(document, [point_on("channel.snr_db")], ["psnr"], Path())
    assert plot.x == "channel.snr_db"
