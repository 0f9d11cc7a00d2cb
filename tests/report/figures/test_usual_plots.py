import pytest

from tests.report.made_up import made_up_error_rates, made_up_run
from wirelesssim.report.figures.usual_plots import usual_plots
from wirelesssim.report.plots import file_stem
from wirelesssim.report.sweep import Sweep
from wirelesssim.results.manifest import SearchRecord

LOSS, LAMBDA, SNR = "loss.rate", "source.redundancy", "channel.snr_db"


def stems(results):
    return [file_stem(plot) for plot in usual_plots(Sweep(results))]


@pytest.mark.parametrize(
    ("sweep", "expected"),
    [
        ({}, ["gmsd_vs_scheme"]),
        ({SNR: [5]}, ["gmsd_vs_scheme"]),
        ({"source.quality": [10, 50]}, ["gmsd_vs_bpp"]),
        ({"source.codec": ["jpeg", "webp", "avif"], SNR: [0, 5]}, ["gmsd_vs_snr_db"]),
        (
            {LAMBDA: [0, 0.1, 0.5, 1], LOSS: [0, 0.1, 0.2]},
            ["gmsd_vs_loss_rate", "gmsd_vs_loss_rate_and_redundancy"],
        ),
    ],
)
def test_the_axis_is_the_most_natural_one(tmp_path, sweep, expected):
    assert stems(made_up_run(tmp_path, {"A": sweep}, lambda *_: {}, ("gmsd",))) == expected


def test_each_requested_metric_is_drawn_with_the_pooled_psnr_beside_the_mean(tmp_path):
    results = made_up_run(tmp_path, {"A": {}}, lambda *_: {}, ("psnr", "cpbd"))
    assert stems(results) == ["psnr_vs_scheme", "psnr_of_mean_mse_vs_scheme", "cpbd_vs_scheme"]


def test_error_rates_share_an_axis_however_each_scheme_gives_its_snr(tmp_path, drawn):
    schemes = {"A": {SNR: [3, 5]}, "B": {"channel.ebn0_db": [0, 2]}}
    results = made_up_error_rates(tmp_path, schemes, lambda *_: 10)
    plots = usual_plots(Sweep(results))
    assert [plot.y for plot in plots] == ["ber", "fer"]
    figure = drawn(results, **plots[0].model_dump())
    assert figure.curve("A")[0] == figure.curve("B")[0] == [0, 2]


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ([{}], ["psnr_vs_scheme"]),
        ([{SNR: 0}, {SNR: 5}], ["redundancy_vs_snr_db", "psnr_vs_snr_db"]),
        (
            [{SNR: snr, LOSS: loss} for snr in (0, 5) for loss in (0, 0.1)],
            ["redundancy_vs_snr_db_and_loss_rate", "psnr_vs_snr_db"],
        ),
    ],
)
def test_optimize_shows_the_winning_setting_and_its_score(tmp_path, points, expected):
    winners = {"A": [{**point, LAMBDA: place / 4} for place, point in enumerate(points)]}
    choice = SearchRecord(over=(LAMBDA,), metric="psnr")
    results = made_up_run(tmp_path, winners, lambda *_: {}, command="optimize", choice=choice)
    assert stems(results) == expected
