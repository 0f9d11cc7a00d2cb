import json
import math

import numpy as np
import pandas as pd
import pytest

import wirelesssim as ws
from wirelesssim.commands.forecast import forecast
from wirelesssim.commands.replay import replay
from wirelesssim.results.picture_index import read_exhibits
from wirelesssim.simulation import images, single

RADIO = {
    "source": {"codec": "jpeg"},
    "budget": {"bpp": 2},
    "link": {"packet_bytes": 64, "paths": 2},
    "fec": {"code": "convolutional"},
    "channel": {"modulation": "qpsk", "fading": "rayleigh", "snr_db": 5},
}


def test_the_summary_has_the_documented_columns(simulate, small):
    results = simulate(small)
    link = "source_bpp bpp channel_uses raw_ber ber packet_loss failed latency_ms"
    assert list(results.summary.columns[:20]) == [
        *("scheme", "loss.rate", "trials", "psnr", "psnr_low", "psnr_high"),
        *("mse", "mse_low", "mse_high", "psnr_of_mean_mse", *link.split()),
        *("side_info_bits", "side_info_lost"),
    ]
    means = results.trials.groupby("loss.rate")[["psnr", "mse"]].mean()
    assert results.summary["psnr"].tolist() == pytest.approx(means["psnr"].tolist())
    pooled = 10 * np.log10(255**2 / means["mse"])
    assert results.summary["psnr_of_mean_mse"].tolist() == pytest.approx(pooled.tolist())


def test_no_loss_is_clean_and_total_loss_is_grey(simulate, small):
    clean, lost = simulate({**small, "sweep": {"loss.rate": [0, 1]}}).summary.to_dict("records")
    assert (clean["psnr"], clean["failed"], clean["packet_loss"]) == (math.inf, 0, 0)
    assert clean["failed_high"] > 0
    grey = np.mean((ws.read_image(small["images"][0]) - 128.0) ** 2)
    assert (lost["mse"], lost["failed"], lost["packet_loss"]) == (pytest.approx(grey), 1, 1)


def test_one_worker_and_two_give_identical_files(simulate, small, tmp_path):
    scenario = {**small, **RADIO, "trials": 20, "metrics": ["psnr", "ssim"]}
    one, two = simulate(scenario, "one"), simulate(scenario, "two", workers=2)
    assert one.summary["ber"].min() > 0
    pd.testing.assert_frame_equal(one.trials, two.trials, check_exact=True)
    assert (one.folder / "summary.csv").read_text() == (two.folder / "summary.csv").read_text()


def test_schemes_meet_the_same_losses_and_seeds_do_not(simulate, small):
    schemes = [{"name": "a"}, {"name": "b", "link": {"delay_ms": 50}}, {"name": "c", "seed": 9}]
    trials = simulate({**small, "scheme": schemes}).trials
    a, b, c = (trials[trials["scheme"] == name]["mse"].tolist() for name in "abc")
    assert a == b != c


def test_an_image_is_encoded_once_for_all_points(simulate, small, monkeypatch):
    calls, prepare = [], images.prepare
    monkeypatch.setattr(images, "prepare", lambda *given: calls.append(1) or prepare(*given))
    sweep = {"loss.rate": [0, 0.1], "channel.snr_db": [5, 9], "budget.bpp": [1, 2]}
    simulate({**small, **RADIO, "trials": 20, "sweep": sweep})
    assert len(calls) == 2


@pytest.mark.parametrize("erasure", [{}, {"erasure": {"protection": "equal", "rate": "3/4"}}])
def test_the_budget_holds_everything_that_is_sent(simulate, small, erasure):
    base = {**small, **RADIO, **erasure, "images": ["sample:coins"], "trials": 1, "sweep": {}}
    base["metrics"] = ["psnr", "nhiqm"]
    row = simulate({**base, "budget": {"bpp": 0.8}}, "a").summary.iloc[0]
    assert row["source_bpp"] < 0.76 < row["bpp"] <= 0.8
    assert row["side_info_bits"] > 0
    row = simulate({**base, "budget": {"bandwidth_ratio": "1/2"}}, "b").summary.iloc[0]
    assert 0.95 < row["channel_uses"] / (303 * 384 / 2) <= 1


@pytest.mark.parametrize("key", ["bpp", "bandwidth_ratio"])
def test_too_small_a_budget_fails_and_names_one_that_works(simulate, small, key):
    scenario = {**small, **RADIO, "budget": {key: 0.01}, "channel": {"snr_db": 30}}
    results = simulate(scenario)
    assert results.summary[["failed", "bpp"]].to_numpy().tolist() == [[1, 0], [1, 0]]
    [notice] = results.manifest.notices
    least = float(notice.split("needs ")[1].split()[0])
    enough = simulate({**scenario, "budget": {key: least}, "sweep": {}}, "enough")
    assert enough.summary["failed"].tolist() == [0]


def test_lost_side_information_leaves_only_its_metric_empty(simulate, small):
    scenario = {**small, "metrics": ["psnr", "l2"], "trials": 30, "sweep": {"loss.rate": [0.4]}}
    results = simulate(scenario)
    trials = results.trials
    assert 0 < trials["side_info_lost"].sum() < 30
    assert trials["l2"].isna().tolist() == (trials["side_info_lost"] == 1).tolist()
    assert results.summary["l2"][0] == pytest.approx(trials["l2"].mean())


def test_a_quality_target_saves_retransmissions(simulate, small):
    def scheme(name, score):
        return {"name": name, "link": {"target": {"metric": "sketch_psnr", "score": score}}}

    schemes = [{"name": "plain"}, scheme("modest", 5), scheme("strict", 45)]
    scenario = {**small, "link": {"retries": 8}, "side_info": {"delivery": "ideal"}}
    summary = simulate({**scenario, "scheme": schemes, "sweep": {"loss.rate": [0.3]}}).summary
    plain, modest, strict = summary["retransmissions"]
    assert modest == 0 < strict <= plain
    assert summary["side_info_bits"][0] == 0 < summary["side_info_bits"][1]


def test_stop_ends_points_early_and_alike_for_any_workers(simulate, small):
    scenario = {
        **small,
        "trials": 10,
        "stop": {"interval": 0.08, "metric": "packet_loss", "max_trials": 100},
        "sweep": {"loss.rate": [0.2], "loss.outage": [0, 0.5]},
    }
    summary = simulate(scenario).summary
    assert 10 <= summary["trials"][0] < summary["trials"][1] == 100
    assert summary["packet_loss_high"][0] - summary["packet_loss_low"][0] <= 0.08
    simulate({**scenario, "stop": {}, "trials": 100}, "more", workers=2)
    pd.testing.assert_frame_equal(simulate(scenario, "more", workers=2).summary, summary)


def test_pictures_and_replays_are_the_stored_trials(simulate, small):
    results = simulate({**small, **RADIO})
    original = ws.read_image(small["images"][0])
    exhibit = read_exhibits(results.folder)[1]
    psnr = results.trials["psnr"][6:]
    for sample, stored in zip(exhibit.samples[::2], (psnr.min(), psnr.max()), strict=True):
        picture = ws.read_image(results.folder / "pictures" / sample.file)
        assert ws.score(picture, original, ["psnr"])["psnr"] == pytest.approx(stored)
    again = replay(results, 8)
    assert (again.notice, again.trial, again.point.values) == (None, 2, {"loss.rate": 0.3})
    assert ws.score(again.outcome.picture, original, ["psnr"])["psnr"] == psnr[8]
    sent = single.send(original, {**RADIO, "loss": {"rate": 0.3}}, trial=2)
    assert np.array_equal(sent.picture, again.outcome.picture)


def test_awkward_names_are_kept_as_typed_and_stay_inside(simulate, small, tmp_path):
    names = ["=1+1", "../../up", "NA", "7", "'=quoted", 'a,"b"']
    results = simulate({**small, "sweep": {}, "scheme": [{"name": name} for name in names]})
    assert results.summary["scheme"].tolist() == names
    assert "\n'=1+1," in (results.folder / "summary.csv").read_text()
    assert {path.name for path in tmp_path.iterdir()} == {"out", "small.png"}


def test_infinite_snr_is_stored_as_plain_json(simulate, small):
    results = simulate({**small, "sweep": {"channel.snr_db": [0, math.inf]}})
    json.loads((results.folder / "run.json").read_text(), parse_constant=pytest.fail)
    assert results.summary["channel.snr_db"].tolist() == [0, math.inf]
    assert replay(results, 11).notice is None


def test_a_dry_run_counts_what_is_left_and_writes_nothing(simulate, small, tmp_path):
    ahead = simulate(small, command=forecast)
    assert (ahead.points, ahead.trials, ahead.stored) == (2, 12, 0)
    assert not (tmp_path / "out").exists()
    simulate(small)
    ahead = simulate({**small, "trials": 10}, command=forecast)
    assert (ahead.trials, ahead.stored) == (20, 12)
