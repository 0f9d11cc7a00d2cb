import math

import numpy as np
import pytest
from scipy import stats

from tests.report.made_up import made_up_run
from wirelesssim.report.page import paired
from wirelesssim.report.sweep import Sweep

LOSS, LAMBDA = "loss.rate", "source.redundancy"
SHARED = np.random.default_rng(1).normal(0, 5, (2, 8))
OWN = np.array([-3, -2, -1, 0, 0, 1, 2, 3]) / 10


def scores(scheme, values, image, trials):
    """Schemes share most of their luck, so only a paired interval can tell them apart."""
    lead = (1 + 10 * values.get(LOSS, 0) + OWN[trials]) * (scheme == "A")
    return {"psnr": 30 + SHARED[image, trials] + lead - values.get(LAMBDA, 0)}


def compared(folder, schemes, scores=scores, **more):
    results = made_up_run(folder, schemes, scores, trials=8, **more)
    return paired.compare(results, Sweep(results))


@pytest.mark.parametrize("finished", [True, False])
def test_a_difference_has_the_interval_of_the_paired_t_test(tmp_path, finished):
    result = compared(tmp_path, {name: {LOSS: [0, 0.1]} for name in "AB"}, finished=finished)
    test = stats.ttest_rel(SHARED[0] + 2 + OWN, SHARED[0])
    gap = result.gaps["0 1"][1]
    assert (result.rivals, result.conditions[gap.condition]) == (["A", "B"], "loss rate 0.1")
    assert gap.estimates[0] == pytest.approx((2, *test.confidence_interval()))


def test_images_are_strata_and_pair_only_with_themselves(tmp_path):
    (gap,) = compared(tmp_path, {"A": {}, "B": {}}, images=("a", "b")).gaps["0 1"]
    interval = stats.t.interval(0.95, 14, 1, stats.sem(OWN) / math.sqrt(2))
    assert (gap.trials, gap.estimates[0]) == (16, pytest.approx((1, *interval)))


def test_a_scheme_that_does_not_sweep_a_condition_meets_every_value_of_it(tmp_path):
    result = compared(tmp_path, {"A": {LOSS: [0, 0.1]}, "B": {}, "C": {}})
    assert [gap.estimates[0][0] for gap in result.gaps["0 1"]] == pytest.approx([1, 2])
    assert len(result.gaps["1 2"]) == 1


def test_one_scheme_compares_its_settings_and_one_setting_nothing(tmp_path):
    result = compared(tmp_path / "two", {"B": {LAMBDA: [0.5, 0]}})
    assert (result.rivals, result.first_shown) == (["λ = 0", "λ = 0.5"], (0, 1))
    assert compared(tmp_path / "one", {"B": {LOSS: [0, 0.1]}}) is None


def test_schemes_with_many_settings_meet_at_their_best_and_the_page_says_so(tmp_path):
    result = compared(tmp_path, {"A": {LAMBDA: list(range(12, 2, -1))}, "B": {LAMBDA: [5, 7]}})
    assert result.rivals == ["A", "B"]
    assert result.gaps["0 1"][0].estimates[0][0] == pytest.approx((1 - 3) - (-5))
    assert "best redundancy λ" in result.notes[0]


def test_an_infinite_psnr_leaves_the_mse_to_compare(tmp_path):
    def lossless(scheme, *_):
        return {"psnr": math.inf if scheme == "A" else 10 * math.log10(255**2 / 4)}

    psnr, mse = compared(tmp_path, {"A": {}, "B": {}}, lossless).gaps["0 1"][0].estimates
    assert np.isnan(psnr).all()
    assert mse == pytest.approx((-4, -4, -4))


def test_only_so_many_trials_are_held(tmp_path, monkeypatch):
    monkeypatch.setattr(paired, "MOST_TRIALS", 6)
    result = compared(tmp_path, {"A": {}, "B": {}})
    assert result.gaps["0 1"][0].estimates[0][0] == pytest.approx(1 + OWN[:3].mean())
    assert "first 3 trials" in result.notes[0]
