"""One no-reference opinion score, made for wireless damage as well as the usual distortions.

Two kernel regressions share the work. One knows the distortions that people rated; the other
also knows simulated damage, most of it wireless, labelled by GMSD. A third says which the
picture is more like, and blends them.
"""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np

from wirelesssim.inputs.files import UserFile
from wirelesssim.quality.arrays import Doubles
from wirelesssim.quality.base import METRICS, NoReference
from wirelesssim.quality.model_file import Model, ModelFormat, model_field
from wirelesssim.quality.no_reference.sharpness import Sharpness1, Sharpness2
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.regression import gaussian_kernel, kernel_shapes, regress, sigmoid
from wirelesssim.quality.scene_statistics.blank import is_blank
from wirelesssim.quality.scene_statistics.cells import cell_statistics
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
WORST, BEST = 0.0, 100.0


@METRICS.register
class BlindMos(NoReference):
    """Predicted opinion from 0 to 100, trained on human scores and simulated wireless damage."""

    name = "blind_mos"
    axis_label = "Blind MOS"
    higher_is_better = True
    range = (WORST, BEST)
    min_size = Sharpness1.min_size

    model: Annotated[UserFile | None, FORMAT.validator] = model_field("blind_mos")

    def assess(self, received: Picture) -> float:
        if received.derive(is_blank):
            return WORST
        parts: list[Any] = [metric.assess(received) for metric in SHARPNESS]
        parts += [received.derive(*statistic) for statistic in STATISTICS]
        return opinion(FORMAT.load(self.model), joined(parts))


def joined(parts: Sequence[Any]) -> Doubles:
    """One vector of the values of `SHARPNESS` and `STATISTICS`, with the amplitudes logged."""
    first, second, amplitudes, *others = parts
    return np.concatenate([first, second, np.log(amplitudes + FLOOR), *others], axis=None)


def opinion(model: Model, features: Doubles) -> float:
    """The blend of the two regressions, kept within the metric's range."""
    as_rated = regress(model, features[:FOR_RATED])
    alike = gaussian_kernel(model["examples"], (features - model["mean"]) @ model["whitening"])
    as_simulated = model["bias"] + alike @ model["simulated_weights"]
    share = sigmoid(alike @ model["blend_weights"])
    return float(np.clip(as_rated + share * (as_simulated - as_rated), WORST, BEST))
