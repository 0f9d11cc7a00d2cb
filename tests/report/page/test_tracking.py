import math

import numpy as np
import pytest
from scipy import stats

from tests.report.made_up import made_up_run
from wirelesssim.report.page import tracking
from wirelesssim.report.sweep import Sweep

RANDOM = np.random.default_rng(2)
PSNR = RANDOM.normal(30, 4, (2, 60)).round()  # with ties
NHIQM = RANDOM.normal(-PSNR, 2) + np.array([[0], [15]])
PSNR[0, :5], NHIQM[1, 10:20] = math.inf, math.nan


def tracked(folder, metrics=("psnr", "nhiqm", "cpbd")):
    def scores(scheme, values, image, trials):
        return {"psnr": PSNR[image], "nhiqm": NHIQM[image], "cpbd": 0.5}

    results = made_up_run(folder, {"A": {}}, scores, metrics, trials=60, images=("a", "b"))
    return tracking.track(results, Sweep(results))


def spearman(x, y):
    return stats.spearmanr(x[~np.isnan(y)], y[~np.isnan(y)]).statistic


def test_correlations_are_scipys_with_agreement_positive(tmp_path):
    nhiqm, constant = tracked(tmp_path).trackers
    assert nhiqm.pooled == pytest.approx([-spearman(PSNR, NHIQM)])
    assert nhiqm.within == pytest.approx([-np.mean(list(map(spearman, PSNR, NHIQM)))])
    assert nhiqm.within[0] > nhiqm.pooled[0] > 0
    assert np.isnan([*constant.within, *constant.pooled]).all()


def test_the_mse_serves_where_no_other_reference_was_asked_for(tmp_path):
    result = tracked(tmp_path, ("nhiqm",))
    assert [reference.column for reference in result.references] == ["mse"]
    assert result.trackers[0].pooled == pytest.approx([-spearman(PSNR, NHIQM)])


def test_many_trials_are_sampled_from_all_over_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(tracking, "MOST_TRIALS", 40)
    result = tracked(tmp_path)
    assert (result.trials, result.of_trials) == (40, 120)
    assert 10 < sum(result.images) < 30


def test_full_reference_metrics_alone_have_nothing_to_track(tmp_path):
    assert tracked(tmp_path, ("psnr",)) is None
