"""Streams by exact logs, and against queueing theory."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import wirelesssim as ws
from wirelesssim.commands.replay import replay
from wirelesssim.images import write_image


def log(results, *columns):
    return results.stream[list(columns)].round(9).fillna(-1).to_numpy().tolist()


def changed(scenario, **tables):
    return scenario | {name: scenario.get(name, {}) | keys for name, keys in tables.items()}


def test_a_full_fifo_queue_drops_the_fresh_picture_and_says_it_is_overloaded(simulate, tiny):
    results = simulate(changed(tiny, stream={"pictures": 5, "rate_hz": 250, "capacity": 2}))
    assert log(results, "capture_ms", "queue", "dropped", "latency_ms", "age_ms") == [
        [0, 0, 0, 12, 12],
        [4, 0, 0, 18, 18],
        [8, 1, 0, 24, 24],
        [12, 1, 0, 30, 30],
        [16, 2, 1, -1, 16],
    ]
    row = results.summary.iloc[0]
    assert (row["dropped"], row["failed"], row["latency_ms"]) == pytest.approx((1 / 5, 1 / 5, 21))
    assert row["age_ms"] == pytest.approx(23)  # three ramps of 10 ms, from 12, 18 and 24
    assert row["latency_p50_ms"] == pytest.approx(21)
    assert "take up to 2.5 times as long" in results.manifest.notices[0]


def test_a_fresh_picture_replaces_one_that_waits(simulate, tiny):
    results = simulate(changed(tiny, stream={"pictures": 4, "rate_hz": 250, "queue": "newest"}))
    assert log(results, "dropped", "latency_ms") == [[0, 12], [1, -1], [0, 14], [0, 20]]


def test_the_deadline_runs_from_capture_and_holds_in_the_queue(simulate, tiny):
    stream = {"pictures": 4, "rate_hz": 250}
    results = simulate(changed(tiny, stream=stream, link={"deadline_ms": 12}))
    assert log(results, "dropped", "failed", "latency_ms") == [
        [0, 0, 12],
        [0, 1, 12],
        [1, 1, -1],
        [0, 1, 12],
    ]


@pytest.mark.parametrize("load", [0.3, 0.7])
def test_poisson_pictures_match_the_md1_queue(simulate, tiny, load):
    """Pollaczek and Khinchine's mean delay, and the mean age of Inoue et al. (2019)."""
    stream = {"pictures": 500, "rate_hz": 100 * load, "arrivals": "poisson"}
    trials = simulate(changed(tiny, stream=stream) | {"trials": 12}).trials
    latency_ms = 2 + 10 * (1 + load / (2 * (1 - load)))
    age_ms = 2 + 10 * (1 / (2 * (1 - load)) + 1 / 2 + (1 - load) * math.exp(load) / load)
    for column, expected in (("latency_ms", latency_ms), ("age_ms", age_ms)):
        assert stats.ttest_1samp(trials[column], expected).pvalue > 1e-3
        assert trials[column].sem() < 0.05 * expected


def test_every_latency_follows_from_the_captures_by_lindleys_recursion(simulate, tiny):
    stream = {"pictures": 300, "rate_hz": 90, "arrivals": "poisson"}
    pictures = simulate(changed(tiny, stream=stream)).stream
    waits_ms = [0.0]
    for gap_ms in np.diff(pictures["capture_ms"]):
        waits_ms.append(max(waits_ms[-1] + 10 - gap_ms, 0))
    assert pictures["latency_ms"].tolist() == pytest.approx(np.add(waits_ms, 12))
    assert stats.kstest(np.diff(pictures["capture_ms"]), "expon", (0, 1000 / 90)).pvalue > 0.01


def test_a_stream_of_one_picture_gives_the_numbers_of_no_stream(simulate, small, tiny):
    scenario = small | {"images": small["images"] + tiny["images"], "metrics": ["psnr"]}
    scenario |= {"channel": {"snr_db": 20, "fading": "rayleigh", "doppler_hz": 30}}
    scenario |= {"link": {"retries": 2, "paths": 2}, "loss": {"outage": 0.2}}
    single = simulate(scenario, "single")
    streamed = simulate(scenario | {"stream": {"pictures": 1}})
    pd.testing.assert_frame_equal(streamed.trials[single.trials.columns], single.trials)
    pd.testing.assert_frame_equal(streamed.summary[single.summary.columns], single.summary)


def test_a_fade_carries_on_from_picture_to_picture(simulate, tiny):
    """The power of a Clarke fade has the autocorrelation J0²(2π·f·τ)."""
    channel = {"snr_db": 30, "fading": "rayleigh", "doppler_hz": 2}
    scenario = changed(tiny, stream={"pictures": 1500, "rate_hz": 20}, channel=channel)
    power = 10 ** (simulate(scenario).stream["gain_db"] / 10)
    for lag in (1, 2, 4):
        expected = special.j0(2 * np.pi * 2 * lag / 20) ** 2
        assert power.autocorr(lag) == pytest.approx(expected, abs=0.1)


def runs_of(failed):
    edges = np.flatnonzero(np.diff(failed.to_numpy(bool), prepend=False, append=False))
    return edges[1::2] - edges[::2]


@pytest.mark.parametrize(
    ("loss", "stays"),
    [
        ({"rate": 0.3, "burst": 5}, 0.8),
        ({"outage": 0.3, "outage_ms": 200}, 0.3 + 0.7 * math.exp(-50 / 200 / 0.7)),
        ({"outage": 0.3}, 0.3),
        ({"rate": 0.3}, 0.3),
    ],
)
def test_losses_carry_on_as_their_law_says(simulate, tiny, loss, stays):
    """`stays` is the chance that a picture fails after one that failed."""
    scenario = changed(tiny, stream={"pictures": 2000, "rate_hz": 20}, loss=loss)
    failed = simulate(scenario).stream["failed"]
    runs, memory = runs_of(failed), (stays - 0.3) / 0.7
    assert stats.binomtest(int(runs.sum()) - len(runs), int(runs.sum()), stays).pvalue > 1e-3
    spread = math.sqrt(0.21 / 2000 * (1 + memory) / (1 - memory))
    assert failed.mean() == pytest.approx(0.3, abs=4 * spread)


def test_intervals_are_over_whole_streams_and_not_their_pictures(simulate, tiny):
    """Outages outlast these streams, so 30 of them tell no more than 30 pictures would."""
    scenario = changed(tiny, stream={"pictures": 20}, loss={"outage": 0.5, "outage_ms": 1e9})
    row = simulate(scenario | {"trials": 30}).summary.iloc[0]
    assert row["failed_high"] - row["failed_low"] == pytest.approx(
        2 * 1.96 * 0.5 / 30**0.5, rel=0.1
    )


def test_a_display_that_holds_is_scored_against_the_picture_that_it_missed(
    simulate, tiny, tmp_path
):
    for number in range(4):
        write_image(tmp_path / "frames" / f"{number}.png", np.full((8, 8), 10 * number, np.uint8))
    (tmp_path / "trace.txt").write_text("0011")
    scenario = tiny | {"images": [str(tmp_path / "frames")], "trials": 8}
    scenario |= {"loss": {"trace": str(tmp_path / "trace.txt")}, "stream": {"pictures": 4}}
    scenario |= {"sweep": {"stream.failure": ["grey", "hold"]}}
    stream = simulate(scenario).stream
    for (failure, _), pictures in stream.groupby(["stream.failure", "trial"]):
        shown = 128
        for picture in pictures.itertuples():
            level = 10 * picture.picture
            shown = level if not picture.failed else shown if failure == "hold" else 128
            assert picture.mse == (shown - level) ** 2
    assert stream["failed"].mean() == 0.5


def test_paths_can_differ_in_rate_and_delay(simulate, tiny):
    link = {"packet_bytes": 32, "path_symbol_rate": [1e5, 1e4], "path_delay_ms": [30, 1]}
    results = simulate(changed(tiny, link=link, stream={"pictures": 1}))
    times = [(e.path, e.end_ms, e.arrival_ms) for e in replay(results, 0).outcome.timeline.events]
    assert np.round(times, 9).tolist() == [[0, 0.44, 30.44], [1, 15.2, 16.2], [0, 1.96, 31.96]]


def test_a_lost_request_uses_up_a_retry(simulate, tiny):
    loss, lost_requests, retries, count = 0.5, 0.4, 2, 3000
    link = {"retries": retries, "feedback_loss": lost_requests}
    scenario = changed(
        tiny, link=link, loss={"rate": loss}, stream={"pictures": count, "rate_hz": 5}
    )
    stream = simulate(scenario).stream
    residual = loss * (1 - (1 - lost_requests) * (1 - loss)) ** retries
    assert stats.binomtest(int(stream["failed"].sum()), count, residual).pvalue > 1e-3
    round_ms = 2 + 280 / 32.4 + 2  # a request waits as long for its answer, whether lost or not
    assert set(((stream["latency_ms"] - 12) / round_ms).round(6)) == {0, 1, 2}


def test_streams_resume_replay_and_do_not_depend_on_the_workers(simulate, small, tiny):
    scenario = small | {"images": small["images"] + tiny["images"], "link": {"retries": 1}}
    scenario |= {"stream": {"pictures": 7, "rate_hz": 40, "arrivals": "poisson"}}
    whole = simulate(scenario, "whole", workers=2)
    simulate(scenario | {"trials": 2})
    resumed = simulate(scenario)
    pd.testing.assert_frame_equal(resumed.stream, whole.stream)
    assert len(whole.stream) == 2 * 6 * 7
    again = replay(resumed, 8)
    assert again.notice is None
    np.testing.assert_array_equal(again.outcome.pictures["mse"], whole.stream["mse"][56:63])


def test_holding_needs_pictures_of_one_size(simulate, small, tiny):
    scenario = small | {"images": small["images"] + tiny["images"], "stream": {"failure": "hold"}}
    with pytest.raises(ws.InputError, match=r"stream\.failure: cannot hold small\.png"):
        simulate(scenario)
