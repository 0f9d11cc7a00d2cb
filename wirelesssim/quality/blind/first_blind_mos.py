"""Version 1 of the model of `blind_mos`, which users may have trained with release 0.1.0.

It has no network. Two kernel regressions on scene statistics share the work: one knows the
distortions that people rated, and the other also simulated damage. A third blends them.
"""

from typing import Any

import numpy as np

from wirelesssim.quality.blind.cell_statistics import cell_statistics
from wirelesssim.quality.model_file import Model, ModelFormat
from wirelesssim.quality.no_reference.sharpness import Sharpness1, Sharpness2
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.regression import gaussian_kernel, kernel_shapes, regress, sigmoid
from wirelesssim.quality.scene_statistics.patchiness import detail_spread, seams, stripes
from wirelesssim.quality.scene_statistics.shearlet_amplitudes import (
    FLOOR,
    amplitude_shape,
    mean_amplitudes,
)
from wirelesssim.quality.scene_statistics.three_domains import block_features

SHARPNESS = (Sharpness1(), Sharpness2())
STATISTICS: tuple[tuple[Any, ...], ...] = (
    (mean_amplitudes, False),
    (block_features, 1),
    (amplitude_shape, None),
    (detail_spread, None),
    (seams,),
    (stripes,),
    (cell_statistics,),
)
"""Functions of a picture, each with its arguments."""
FEATURES = 291
FOR_RATED = 70
"""The first regression needs only the features of the sharpness metrics, SHANIA and SROUB."""
FORMAT = ModelFormat(
    "blind_mos",
    1,
    {
        **kernel_shapes(FOR_RATED),
        "mean": (FEATURES,),
        "whitening": (FEATURES, "d"),
        "examples": ("m", "d"),
        "simulated_weights": ("m",),
        "blend_weights": ("m",),
    },
)
MIN_SIZE = Sharpness1.min_size


def opinion(model: Model, picture: Picture) -> float:
    """The blend of the two regressions."""
    amplitudes, *others = (picture.derive(*statistic) for statistic in STATISTICS)
    sharpness = [metric.assess(picture) for metric in SHARPNESS]
    features = np.concatenate([sharpness, np.log(amplitudes + FLOOR), *others], axis=None)
    as_rated = regress(model, features[:FOR_RATED])
    alike = gaussian_kernel(model["examples"], (features - model["mean"]) @ model["whitening"])
    as_simulated = model["bias"] + alike @ model["simulated_weights"]
    return float(as_rated + sigmoid(alike @ model["blend_weights"]) * (as_simulated - as_rated))
