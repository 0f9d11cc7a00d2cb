from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from wirelesssim.errors import InputError
from wirelesssim.learning.evaluation.cache import FeatureCache
from wirelesssim.learning.evaluation.dataset import Dataset, Sample
from wirelesssim.learning.feature_subsets import feature_subsets
from wirelesssim.quality.scoring import score


@pytest.fixture(scope="module")
def rated(camera):
    """Blurred pictures whose ratings are an exact exponential of one subset's distance."""
    original = camera[100:228, 200:328].copy()
    rule = {"metric": "l1_w", "features": ["blur", "edge_activity"]}
    samples = []
    for sigma in 0, 0.5, 0.7, 1, 1.5, 2, 3, 5:
        picture = ndimage.gaussian_filter(original, sigma)
        rating = np.exp(-40 * score(picture, original, rule)["l1_w"])
        samples.append(Sample(str(sigma), "camera", picture.copy, original.copy, rating=rating))
    return Dataset("blur", tuple(samples), "MOS", higher_is_better=True)


def test_the_table_has_the_papers_layout_and_finds_the_rule(rated):
    table = feature_subsets(rated, FeatureCache()).set_index("features")
    assert list(table) == ["nhiqm_w", "nhiqm", "l1_w", "l1", "l2_w", "l2"]
    assert [name.count("+") + 1 for name in table.index] == [1] * 5 + [2] * 10 + [3] * 10 + [
        4
    ] * 5 + [5]
    assert (
        np.ptp(table.iloc[:5].fillna(0), axis=1).max() < 1e-6
    )  # one feature: all six are the same
    assert table.loc["blur+edge_activity", "l1_w"] == pytest.approx(1, abs=1e-4)
    assert table["l1_w"].idxmax() == "blur+edge_activity"


def test_it_needs_ratings(rated):
    with pytest.raises(InputError, match="needs ratings"):
        feature_subsets(replace(rated, scale=""), FeatureCache())
