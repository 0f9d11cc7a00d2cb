import math

import numpy as np
import pytest
from scipy import optimize, stats

from wirelesssim.learning.evaluation.agreement import agreement, fit_logistic

UNKNOWN = np.full(300, np.nan)


def logistic(x, a, slope, centre, b, c):
    return a * (0.5 - 1 / (1 + np.exp(slope * (x - centre)))) + b * x + c


@pytest.mark.parametrize("truth", [(-70, 0.4, 28, -0.3, 55), (4, 1.5, 40, 0.01, 3)])
def test_statistics_match_scipys_fit_started_at_the_truth(truth):
    random = np.random.default_rng(0)
    scores, noise = random.uniform(15, 45, 300), abs(truth[0]) / 20
    ratings = logistic(scores, *truth) + random.normal(0, noise, 300)
    mapped = logistic(scores, *optimize.curve_fit(logistic, scores, ratings, truth)[0])
    errors = np.abs(mapped - ratings)
    found = agreement(scores, ratings, np.full(300, noise / 2), same_direction=truth[0] > 0)
    assert found.srocc == pytest.approx(abs(stats.spearmanr(scores, ratings)[0]))
    assert found.lcc_raw == pytest.approx(abs(stats.pearsonr(scores, ratings)[0]))
    assert found.lcc == pytest.approx(stats.pearsonr(mapped, ratings)[0], abs=1e-4)
    assert found.rmse == pytest.approx(np.sqrt(np.mean(errors**2)), rel=2e-3)
    assert found.mae == pytest.approx(errors.mean(), rel=5e-3)
    assert found.outlier_ratio == pytest.approx(np.mean(errors > noise), abs=0.015)


def test_a_metric_that_ranks_backwards_gets_a_negative_correlation():
    x = np.arange(300.0)
    assert agreement(x, x, UNKNOWN, same_direction=False).srocc == pytest.approx(-1)


def test_the_mapping_never_turns_back():
    x = np.linspace(-1, 1, 300)
    steps = np.diff(fit_logistic(x, x - np.tanh(8 * x))(x))
    assert (steps >= 0).all() or (steps <= 0).all()


def test_infinite_and_constant_scores():
    ratings = np.arange(300.0)
    perfect_last = agreement(np.append(ratings[:-1], np.inf), ratings, UNKNOWN, True)
    assert perfect_last.srocc == pytest.approx(1)
    assert perfect_last.rmse < 0.1
    assert math.isnan(perfect_last.outlier_ratio)
    constant = agreement(np.ones(300), ratings, UNKNOWN, True)
    assert math.isnan(constant.srocc)
    assert constant.rmse == pytest.approx(ratings.std())
