import math

import pytest

from tests.report.made_up import made_up_run
from wirelesssim.errors import InputError
from wirelesssim.results.manifest import SearchRecord

LAMBDA, SNR = "source.redundancy", "channel.snr_db"
PSNR = {
    (0, 0): 20,
    (0, 0.5): 25,
    (10, 0): 35,
    (10, 0.5): 31,
    (20, 0): math.inf,
    (20, 0.5): math.nan,
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    def scores(scheme, values, *_):
        psnr = PSNR.get((values.get(SNR), values.get(LAMBDA)), 30)
        return {"psnr": psnr, "gmsd": 1 / psnr}

    schemes = {"MDC": {SNR: [0, 10, 20], LAMBDA: [0, 0.5]}, "JPEG": {"loss.rate": [0, 0.1]}}
    return made_up_run(tmp_path_factory.mktemp("map"), schemes, scores, ("psnr", "gmsd"))


def cells(figure):
    return {text.get_position(): text.get_text() for text in figure.panels[0].texts}


def framed(figure):
    return {tuple(frame.get_center()) for frame in figure.panels[0].patches}


def test_cells_hold_their_values(results, drawn):
    figure = drawn(results, x=SNR, rows=LAMBDA, y="psnr", kind="heatmap")
    texts = ["20.0", "25.0", "35.0", "31.0", "∞", "–"]
    assert cells(figure) == dict(
        zip([(x, y) for x in range(3) for y in range(2)], texts, strict=True)
    )
    assert (figure.ticks("x"), figure.ticks("y")) == (["0", "10", "20"], ["0", "0.5"])
    assert figure.panels[0].collections[0].get_array()[:, :2].tolist() == [[20, 35], [25, 31]]
    assert [axes.get_title() for axes in figure.panels] == ["MDC"]


@pytest.mark.parametrize("y", ["psnr", "gmsd"])
def test_the_best_setting_is_framed_whichever_way_the_metric_and_the_map_run(results, drawn, y):
    assert framed(drawn(results, x=SNR, rows=LAMBDA, y=y, kind="heatmap")) == {(0, 1), (1, 0)}
    assert framed(drawn(results, x=LAMBDA, rows=SNR, y=y, kind="heatmap")) == {(1, 0), (0, 1)}


def test_keys_that_no_scheme_sweeps_together_are_refused(results, drawn):
    with pytest.raises(InputError, match="no scheme sweeps both"):
        drawn(results, x=SNR, rows="loss.rate", y="psnr", kind="heatmap")


def test_the_winners_of_optimize_are_named_above_their_scores(tmp_path, drawn):
    winners = [(0, 0, "2/3"), (0, 0.1, "1/2"), (10, 0, "5/6"), (10, 0.1, "2/3")]
    points = [dict(zip((SNR, "loss.rate", "fec.rate"), row, strict=True)) for row in winners]
    results = made_up_run(
        tmp_path,
        {"A": points},
        lambda _, values, *__: {"psnr": 25 + values[SNR]},
        command="optimize",
        choice=SearchRecord(over=("fec.rate",), metric="psnr"),
    )
    figure = drawn(results, x=SNR, rows="loss.rate", y="fec.rate", kind="heatmap")
    assert list(cells(figure).values()) == [
        "2/3\n(25.0)",
        "1/2\n(25.0)",
        "5/6\n(35.0)",
        "2/3\n(35.0)",
    ]
    curves = drawn(results, x=SNR, y="fec.rate")
    assert curves.curve("loss rate 0.1")[1] == pytest.approx([1 / 2, 2 / 3])
    assert curves.panels[0].get_ylabel() == "Best code rate"
    assert drawn(results, x=SNR, y="psnr").curve("loss rate 0") == ([0, 10], [25, 35])
