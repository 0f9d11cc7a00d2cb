"""BRISQUE's model: a support vector regression from spatial features to ratings."""

from collections.abc import Sequence

import numpy as np

from wirelesssim.learning.evaluation.dataset import Dataset
from wirelesssim.learning.evaluation.measure import Example, Measure
from wirelesssim.learning.evaluation.scores import BLANK
from wirelesssim.learning.training.base import Arrays, Trainer, rated_only, trains
from wirelesssim.quality.model_file import Model
from wirelesssim.quality.no_reference import brisque
from wirelesssim.quality.scene_statistics import mscn

GAMMA, COST, EPSILON = 0.05, 1024, 2.0

FEATURES = Measure(mscn.spatial_features, min_size=brisque.Brisque.min_size)


@trains("brisque")
class BrisqueTrainer(Trainer[brisque.Brisque]):
    """Learns from rated pictures; each feature is first scaled to run from −1 to 1."""

    format = brisque.FORMAT
    needs_ratings = True
    learns_from = (FEATURES,)
    scores_from = (FEATURES, BLANK)

    def measures_for(self, dataset: Dataset) -> tuple[Measure, ...]:
        return self.learns_from if dataset.rated else ()

    def fit(self, examples: Sequence[Example]) -> Arrays:
        from sklearn.svm import SVR

        rated, impairments = rated_only(examples)
        features = np.array([example[FEATURES] for example in rated])
        low, high = features.min(axis=0), features.max(axis=0)
        centre, scale = (low + high) / 2, 2 * GAMMA**0.5 / np.maximum(high - low, 1e-6)
        fitted = SVR(gamma=1, C=COST, epsilon=EPSILON).fit((features - centre) * scale, impairments)
        return {
            "centre": centre,
            "scale": scale,
            "vectors": fitted.support_vectors_.astype(np.float32),
            "weights": fitted.dual_coef_[0],
            "bias": np.array(fitted.intercept_[0]),
        }

    def predict(self, model: Model, example: Example) -> float:
        if example[BLANK]:
            return brisque.WORST
        return brisque.impairment(model, example[FEATURES])
