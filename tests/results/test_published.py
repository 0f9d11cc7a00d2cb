"""Published curves as overlays."""

import csv

import pytest

import wirelesssim as ws
from wirelesssim.results.plots.published import published_curves

SNR, RATIO = "channel.snr_db", "budget.bandwidth_ratio"


def test_every_point_of_the_reference_is_in_a_curve(reference_dir):
    with (reference_dir / "jscc_published.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        x, across = (SNR, "snr_db") if row["sweep"] == "snr" else (RATIO, "bandwidth_ratio")
        y, up = ("psnr", "psnr_db") if row["psnr_db"] else ("ms_ssim_db", "ms_ssim_db")
        (curve,) = published_curves("published:{dataset}/{channel}/{scheme}".format(**row), x, y)
        assert (float(row[across]), float(row[up])) in zip(curve.x, curve.y, strict=True)


def test_they_are_drawn_beside_a_file_with_their_source(small, simulate, tmp_path):
    (tmp_path / "mine.csv").write_text("snr_db,Mine\n1,30\n9,33\n")
    overlay = ["published:kodak/awgn/NTSCC", str(tmp_path / "mine.csv")]
    scenario = small | {"sweep": {SNR: [1, 9]}, "trials": 1, "plot": [{"overlay": overlay}]}
    results = simulate(scenario)
    assert any("AWGN at a ratio of 1/16, which no point" in n for n in results.manifest.notices)
    theirs, mine = results.manifest.plots[0].overlay
    assert (theirs.label, theirs.y[-1], mine.label) == ("NTSCC (published)", 35.48, "Mine")
    with pytest.warns(UserWarning, match="1/16"):
        figure = ws.load(tmp_path / "out").plot(overlay=overlay[0])
    assert "semcomm/ntscc" in " ".join(
        text.get_text() for text in figure.findobj(lambda a: hasattr(a, "get_text"))
    )


def test_a_run_under_the_same_conditions_gets_no_notice(small, simulate):
    keys = {"source": {"codec": "softcast"}, "budget": {"bandwidth_ratio": "1/16"}, "trials": 1}
    plot = {"overlay": "published:kodak/awgn"}
    assert not simulate(small | keys | {"sweep": {SNR: [1]}, "plot": [plot]}).manifest.notices


@pytest.mark.parametrize(
    ("name", "x", "y", "words"),
    [
        ("kodak", SNR, "psnr", "choose from published:kodak/awgn"),
        ("kodak/awgn/wit", SNR, "psnr", "did you mean 'witt'"),
        ("kodak/awgn", "loss.rate", "psnr", "no psnr against loss.rate"),
        ("cifar10/awgn", SNR, "ssim", "it has psnr against"),
    ],
)
def test_what_was_not_published_is_refused(name, x, y, words):
    with pytest.raises(ws.InputError, match=words):
        published_curves(f"published:{name}", x, y)
