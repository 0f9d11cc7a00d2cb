"""The natural image quality evaluator.

Mittal, Soundararajan and Bovik, "Making a completely blind image quality analyzer", 2013.
"""

from typing import Annotated

import numpy as np

from wirelesssim.inputs.files import UserFile
from wirelesssim.quality.arrays import Doubles
from wirelesssim.quality.base import METRICS, NoReference
from wirelesssim.quality.model_file import Model, ModelFormat, model_field
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.scene_statistics.blank import is_blank
from wirelesssim.quality.scene_statistics.patches import PATCH, patch_features, patch_variances

_SHAPES = {"mean": (36,), "covariance": (36, 36)}
FORMAT = ModelFormat("niqe", 2, _SHAPES, earlier=ModelFormat("niqe", 1, _SHAPES))
WORST = 100.0


@METRICS.register
class Niqe(NoReference):
    """NIQE: how far patch statistics lie from those of clean photos. Not MATLAB's values.

    NIQE = √((ν₁ − ν₂)ᵀ·((Σ₁ + Σ₂) / 2)⁻¹·(ν₁ − ν₂)), where ν and Σ are the mean and covariance of
    36 features of 96×96 patches: of clean photos' sharp patches, and of all of this picture's
    (Mittal, Soundararajan and Bovik, 2013). It has no unit, and is capped at 100 here.
    """

    name = "niqe"
    axis_label = "NIQE"
    higher_is_better = False
    range = (0.0, WORST)
    min_size = PATCH

    model: Annotated[UserFile | None, FORMAT.validator] = model_field("niqe")

    def assess(self, received: Picture) -> float:
        if received.derive(is_blank):
            return WORST
        model = FORMAT.load(self.model)
        return distance(
            model, received.derive(patch_variances if model.outdated else patch_features)
        )


def gaussian(patches: Doubles) -> tuple[Doubles, Doubles]:
    """The mean and the sample covariance of patches; one patch alone has no spread."""
    mean = patches.mean(axis=0)
    return mean, (patches - mean).T @ (patches - mean) / max(len(patches) - 1, 1)


def distance(model: Model, patches: Doubles) -> float:
    """The distance between the two Gaussians' means, under the mean of their covariances."""
    mean, covariance = gaussian(patches)
    precision = np.linalg.pinv((model["covariance"] + covariance) / 2, hermitian=True)
    gap = model["mean"] - mean
    return min(float(np.sqrt(max(gap @ precision @ gap, 0))), WORST)
