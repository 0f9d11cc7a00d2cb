"""One no-reference opinion score, made for wireless damage as well as the usual distortions."""

from typing import Annotated

import numpy as np

from wirelesssim.inputs.files import UserFile
from wirelesssim.quality.arrays import Doubles
from wirelesssim.quality.base import METRICS, NoReference
from wirelesssim.quality.blind import first_blind_mos
from wirelesssim.quality.blind.network import GMSD_FLOOR, SHAPES, SUMMARY, network_of, summary
from wirelesssim.quality.model_file import Model, ModelFormat, model_field
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.regression import kernel_shapes, regress
from wirelesssim.quality.scene_statistics.blank import is_blank

FORMAT = ModelFormat(
    "blind_mos", 2, {**SHAPES, "curve": (3,), **kernel_shapes(SUMMARY)}, first_blind_mos.FORMAT
)
WORST, BEST = 0.0, 100.0


@METRICS.register
class BlindMos(NoReference):
    """Predicted opinion from 0 to 100, trained on human scores and simulated wireless damage.

    A network estimates the picture's GMSD, g (see `blind.network`). The score is
    100 − (a + b·g^p), the opinion that people have of that GMSD, plus a correction: a kernel
    regression on the network's features, fitted to what the curve leaves unexplained.
    """

    name = "blind_mos"
    axis_label = "Blind MOS"
    higher_is_better = True
    range = (WORST, BEST)
    min_size = first_blind_mos.MIN_SIZE

    model: Annotated[UserFile | None, FORMAT.validator] = model_field("blind_mos")

    def assess(self, received: Picture) -> float:
        if received.derive(is_blank):
            return WORST
        model = FORMAT.load(self.model)
        if model.outdated:
            return float(np.clip(first_blind_mos.opinion(model, received), WORST, BEST))
        return opinion(model, received.derive(summary, network_of(model)))


def estimated_gmsd(summaries: Doubles) -> Doubles:
    """The network's own estimate, from one `summary` or from a row for each picture."""
    return np.maximum(np.exp(summaries[..., 0]) - GMSD_FLOOR, 0)


def opinion_of_gmsd(gmsd: Doubles, curve: Doubles) -> Doubles:
    """100 − (a + b·GMSD^p), for a curve (a, b, p).

    >>> float(opinion_of_gmsd(np.array(0.04), np.array([3, 160, 0.5])))
    65.0
    """
    offset, gain, power = curve
    return 100 - offset - gain * gmsd**power


def opinion(model: Model, features: Doubles) -> float:
    """The score of a picture's `summary`, kept within the metric's range."""
    value = opinion_of_gmsd(estimated_gmsd(features), model["curve"]) + regress(model, features)
    return float(np.clip(value, WORST, BEST))
