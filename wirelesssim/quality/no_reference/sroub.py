"""Opinion-unaware quality by sparse representation.

Zhao, Gao, Yang and Men, "Opinion-unaware blind image quality assessment based on sparse
representation".
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from wirelesssim.inputs.files import UserFile
from wirelesssim.quality.arrays import Doubles
from wirelesssim.quality.base import METRICS, NoReference
from wirelesssim.quality.model_file import Model, ModelFormat, model_field
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.scene_statistics.blank import is_blank
from wirelesssim.quality.scene_statistics.three_domains import COUNT, block_features
from wirelesssim.quality.sparse_coding import sparse_code

FORMAT = ModelFormat("sroub", 1, {"features": ("n", COUNT), "gmsd": ("n",)})
PENALTY = 0.1  # γ in eq. 10
WORST = 0.5  # no map of values from 0 to 1 deviates more


@METRICS.register
class Sroub(NoReference):
    """SROUB: the GMSD that a picture would have, from a dictionary of damaged photos.

    The picture's 44 features f are coded over the dictionary D as the ρ ≥ 0 that minimises
    ½‖f − Dρ‖² + γ·Σρ (eq. 10). The score is Σ ρᵢ·GMSDᵢ / Σ ρᵢ over the atoms (eq. 11). The paper
    leaves the residual unsquared and the signs free, with which that denominator can cancel.
    """

    name = "sroub"
    axis_label = "SROUB"
    higher_is_better = False
    range = (0.0, WORST)
    min_size = 64

    model: Annotated[UserFile | None, FORMAT.validator, FORMAT.by_name] = model_field(
        "sroub", wireless=True
    )

    def assess(self, received: Picture) -> float:
        if received.derive(is_blank):
            return WORST
        return predicted_gmsd(FORMAT.load(self.model), received.derive(block_features, 1)[0])


def predicted_gmsd(model: Model, features: Doubles) -> float:
    """Eq. 10, with a squared residual and coefficients that are not negative, then eq. 11."""
    dictionary = _dictionary(model)
    target = _unit((features - dictionary.low) / dictionary.span)
    used, weights = sparse_code(dictionary.atoms, target, PENALTY)
    if used.size == 0:  # unlike every atom
        return WORST
    return float(np.clip(weights @ model["gmsd"][used] / weights.sum(), 0, WORST))


@dataclass(frozen=True)
class _Dictionary:
    """Each feature scaled to run from 0 to 1, then each atom to unit length."""

    low: NDArray[np.float32]
    span: NDArray[np.float32]
    atoms: NDArray[np.float32]


@lru_cache(maxsize=4)
def _dictionary(model: Model) -> _Dictionary:
    features = model["features"].astype(np.float32)
    low, span = features.min(axis=0), np.maximum(np.ptp(features, axis=0), 1e-3)
    return _Dictionary(low, span, _unit((features - low) / span).astype(np.float32))


def _unit(vectors: NDArray[np.floating]) -> Doubles:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9)
