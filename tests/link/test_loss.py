import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from wirelesssim.link.loss.base import LOSS_LAWS
from wirelesssim.link.loss.outage import paths_down
from wirelesssim.randomness import RandomStreams


def draw(packets, trial=0, paths=1, **law):
    loss, streams = (
        LOSS_LAWS.make({k: v for k, v in law.items() if v is not None}),
        RandomStreams(3, "", trial),
    )
    lost = np.array([loss.open(streams, path)(0).first(packets) for path in range(paths)])
    return lost | np.array(paths_down(loss, paths, streams))[:, None]


@pytest.mark.parametrize(("rate", "burst"), [(0.1, None), (0.1, 4), (0.3, 1), (0.6, 12), (0.8, 4)])
def test_rate_and_burst_length_match_their_settings(rate, burst):
    count = 200_000
    lost = draw(count, rate=rate, burst=burst)[0]
    edges = np.flatnonzero(np.diff(lost, prepend=False, append=False))
    runs = edges[1::2] - edges[::2]
    mean_run = burst or 1 / (1 - rate)
    memory = 1 - 1 / (mean_run * (1 - rate))  # the correlation of neighbouring packets
    spread = math.sqrt(rate * (1 - rate) / count * (1 + memory) / (1 - memory))
    assert lost.mean() == pytest.approx(rate, abs=4 * spread)
    run_spread = math.sqrt(mean_run * (mean_run - 1) / len(runs))
    assert runs.mean() == pytest.approx(mean_run, abs=4 * run_spread + 1e-12)


def test_bursts_start_in_equilibrium():
    first = sum(draw(1, trial, paths=10, rate=0.3, burst=50).sum() for trial in range(200))
    assert stats.binomtest(first, 2000, 0.3).pvalue > 1e-3


@pytest.mark.parametrize("burst", [None, 1, 5])
def test_rates_of_zero_and_one(burst):
    assert not draw(50, rate=0, burst=burst).any()
    assert draw(50, rate=1, burst=burst).all()


@pytest.mark.parametrize(
    ("low", "high"),
    [
        ({"rate": 0.1}, {"rate": 0.2}),
        ({"rate": 0.1, "burst": 4}, {"rate": 0.4, "burst": 4}),
        ({"outage": 0.2}, {"outage": 0.5}),
        ({"paths_down": 3}, {"paths_down": 4}),
    ],
)
def test_higher_loss_includes_lower(low, high):
    fewer, more = draw(500, paths=16, **low), draw(500, paths=16, **high)
    assert (fewer <= more).all()
    assert 0 < fewer.sum() < more.sum()


def test_paths_are_down_independently():
    loss = LOSS_LAWS.make({"outage": 0.3})
    seen = Counter(sum(paths_down(loss, 3, RandomStreams(1, "", trial))) for trial in range(2000))
    expected = 2000 * stats.binom.pmf(range(4), 3, 0.3)
    assert stats.chisquare([seen[down] for down in range(4)], expected).pvalue > 1e-3


def test_exactly_so_many_paths_are_down_and_any_of_them():
    loss = LOSS_LAWS.make({"paths_down": 2})
    seen = Counter(tuple(paths_down(loss, 4, RandomStreams(1, "", trial))) for trial in range(600))
    assert {sum(pattern) for pattern in seen} == {2}
    assert len(seen) == 6
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


def test_a_trace_is_replayed_in_a_ring_from_any_offset(tmp_path):
    pattern = "1101000"
    (tmp_path / "trace.txt").write_text(pattern)
    seen = {
        "".join(str(int(lost)) for lost in path)
        for trial in range(30)
        for path in draw(14, trial, paths=2, trace=tmp_path / "trace.txt")
    }
    assert seen == {(3 * pattern)[start : start + 14] for start in range(7)}
