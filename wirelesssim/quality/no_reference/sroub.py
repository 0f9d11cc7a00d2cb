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
from wirelesssim.quality.base import METRICS, NoReference
from wirelesssim.quality.model_file import Model, ModelFormat, model_field
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.scene_statistics.blank import is_blank
from wirelesssim.quality.scene_statistics.mscn import Floats
from wirelesssim.quality.scene_statistics.three_domains import COUNT, block_features
from wirelesssim.quality.sparse_coding import sparse_code

FORMAT = ModelFormat("sroub", 1, {"features": ("n", COUNT), "gmsd": ("n",)})
PENALTY = 0.1  # γ in eq. 10
WORST = 0.5  # no map of values from 0 to 1 deviates more


@METRICS.register
class Sroub(NoReference):
    """SROUB: the GMSD that a picture would have, from a dictionary of damaged photos."""

    name = "sroub"
    axis_label = "SROUB"
    higher_is_better = False
    range = (0.0, WORST)
    min_size = 64

    model: Annotated[UserFile | None, FORMAT.validator] = model_field("sroub")

    def assess(self, received: Picture) -> float:
        if received.derive(is_blank):
            return WORST
        return predicted_gmsd(FORMAT.load(self.model), received.derive(block_features, 1)[0])


def predicted_gmsd(model: Model, features: Floats) -> float:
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


def _unit(vectors: NDArray[np.floating]) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9)
