"""Which rows a figure or a table takes, where its keys meet the other features."""

import math
from functools import partial

import numpy as np
import pytest

import wirelesssim as ws
from tests.report.conftest import Drawn
from tests.report.made_up import made_up_error_rates, made_up_run
from tests.report.tables.test_tables import cells
from wirelesssim.commands.optimize import run_optimize

LOSS, LAMBDA, SNR = "loss.rate", "source.redundancy", "channel.snr_db"


def run(folder, schemes, scores=lambda values: {}):
    return ws.load(made_up_run(folder, schemes, lambda _, values, *__: scores(values)).folder)


@pytest.mark.parametrize(("redundancy", "psnr"), [(0, "31.00"), (0.5, "32.00"), ("auto", "33.00")])
def test_where_finds_a_number_on_an_axis_that_also_holds_auto(tmp_path, redundancy, psnr):
    axis = [0, 0.5, "auto"]
    schemes = {"MDC": {LOSS: [0, 0.1], LAMBDA: axis}, "JPEG": {LOSS: [0, 0.1]}}
    results = run(tmp_path, schemes, lambda v: {"psnr": 30 + [None, *axis].index(v.get(LAMBDA))})
    table = cells(results.to_markdown(where={LAMBDA: redundancy}))
    assert {name: row["0"] for name, row in table.items()} == {
        "MDC": f"**{psnr}**",
        "JPEG": "30.00",
    }


def test_an_envelope_takes_the_best_mcs(tmp_path):
    schemes = {"LDPC": {SNR: [0, 10], "channel.mcs": [1, 9]}}
    results = run(tmp_path, schemes, lambda v: {"psnr": 30 - abs(v[SNR] - v["channel.mcs"])})
    table = cells(results.to_markdown(envelope={"Digital": ["LDPC"]}))
    assert table == {"Digital": {"0": "29.00", "10": "29.00"}}


def test_a_baseline_that_where_leaves_out_is_named(tmp_path):
    results = run(tmp_path, {"A": {LOSS: [0, 0.1]}, "B": {LOSS: [0.2, 0.3]}})
    with pytest.raises(ws.InputError, match="'B' has no results at the points shown"):
        results.to_markdown(where={LOSS: [0, 0.1]}, baseline="B")


def test_no_difference_rests_on_a_point_without_errors(tmp_path):
    errors = {"Plain": 10, "Better": 4, "Clean": 0}
    folder = made_up_error_rates(tmp_path, {s: {} for s in errors}, lambda s, _: errors[s]).folder
    table = cells(ws.load(folder).to_markdown(y="ber", baseline="Plain"))
    assert [row["Difference"] for row in table.values()] == ["–", "−6.0e−05", "–"]


def test_pictures_without_a_value_are_counted_in_the_small_print(tmp_path):
    scores = {"psnr": np.array([20, 30, 40, math.inf]), "latency_ms": np.array([1, 2, 3, math.nan])}
    results = run(tmp_path, {"A": {}}, lambda _: scores)
    assert "1 picture at infinity" in Drawn(results.plot(kind="cdf")).notes
    assert "1 picture without one" in Drawn(results.plot(kind="cdf", y="latency_ms")).notes
    assert "leave out 1 picture" in results.to_markdown(y="latency_ms", below=5)
    assert "leave out" not in results.to_markdown(below=25)


def test_a_rate_that_was_chosen_stays_one_curve_beside_a_sweep_of_rates(simulate, small):
    common = small | {"source": {"codec": "jpeg"}, "budget": {"bandwidth_ratio": 1}, "trials": 1}
    common |= {"fec": {"code": "capacity"}, "sweep": {SNR: [5, 10]}}
    rates = {"fec.rate": ["1/2", "1"]}
    adapts = {"stream": {"pictures": 1}, "adaptation": {"policy": "snr", "choices": rates}}
    schemes = [{"name": "Auto", "fec": {"rate": "auto"}}, {"name": "Adaptive", **adapts}]
    chosen = ws.load(simulate(common | {"scheme": schemes}, "chosen").folder)
    swept = ws.load(simulate(common | {"sweep": common["sweep"] | rates}, "swept").folder)
    table = cells(swept.to_markdown(beside=chosen))
    assert list(table) == ["jpeg, rate 1/2", "jpeg, rate 1", "Auto", "Adaptive"]


def test_what_optimize_chose_is_not_the_default_x(simulate, small):
    scenario = small | {"sweep": {"link.packet_bytes": [64, 128], LOSS: [0.1, 0.3]}, "trials": 2}
    search = partial(run_optimize, over=["link.packet_bytes"], metric=None)
    results = ws.load(simulate(scenario, command=search).folder)
    assert results.to_markdown() == results.to_markdown(LOSS)


def test_an_analog_schemes_bpp_is_said_to_be_its_metadata(simulate, small):
    schemes = [{"name": name, "source": {"codec": name}} for name in ("softcast", "jpeg")]
    scenario = small | {"scheme": schemes, "budget": {"bandwidth_ratio": 1}, "trials": 1}
    results = ws.load(simulate(scenario).folder)
    assert "only its metadata" in results.to_markdown(x="bpp")
    assert "only its metadata" not in results.to_markdown(x="bpp", order=["jpeg"])
