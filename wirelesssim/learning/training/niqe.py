"""NIQE's model: one Gaussian over the sharp patches of undamaged photos."""

from collections.abc import Sequence

import numpy as np

from wirelesssim.errors import InputError
from wirelesssim.learning.evaluation.measure import Example, Measure
from wirelesssim.learning.evaluation.scores import BLANK
from wirelesssim.learning.training.base import Arrays, Trainer, one_per_scene, trains
from wirelesssim.quality.model_file import Model
from wirelesssim.quality.no_reference import niqe
from wirelesssim.quality.scene_statistics.patches import (
    PATCH,
    patch_features,
    patch_sharpness,
    patch_variances,
)

SHARP_SHARE = 0.75
"""A patch is used if it has this share of the sharpness of its photo's sharpest."""
LEAST_PATCHES = 37  # for a covariance of full rank

PATCHES = Measure(patch_features, min_size=PATCH)
OUTDATED_PATCHES = Measure(patch_variances, min_size=PATCH)
CLEAN_PATCHES = Measure(patch_features, of="reference", min_size=PATCH)
SHARPNESS = Measure(patch_sharpness, of="reference", min_size=PATCH)


@trains("niqe")
class NiqeTrainer(Trainer[niqe.Niqe]):
    """Learns from the originals alone."""

    format = niqe.FORMAT
    learns_from = (CLEAN_PATCHES, SHARPNESS)

    def __init__(self, metric: niqe.Niqe) -> None:
        super().__init__(metric)
        self.scores_from = (PATCHES, BLANK, *[OUTDATED_PATCHES] * self.model().outdated)

    def fit(self, examples: Sequence[Example]) -> Arrays:
        photos = one_per_scene(examples, SHARPNESS)
        sharp = [e[CLEAN_PATCHES][e[SHARPNESS] > SHARP_SHARE * e[SHARPNESS].max()] for e in photos]
        patches = np.vstack(sharp)
        if len(patches) < LEAST_PATCHES:
            raise InputError(
                f"the originals have {len(patches)} sharp patches of 96×96 pixels, and niqe needs "
                f"{LEAST_PATCHES}; give more or larger photos"
            )
        mean, covariance = niqe.gaussian(patches)
        return {"mean": mean, "covariance": covariance}

    def predict(self, model: Model, example: Example) -> float:
        patches = example[OUTDATED_PATCHES if model.outdated else PATCHES]
        return niqe.WORST if example[BLANK] else niqe.distance(model, patches)
