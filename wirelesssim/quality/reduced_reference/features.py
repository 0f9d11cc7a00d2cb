"""The five features of NHIQM and the Lp norms.

Engelke and Zepernick, "Quality evaluation in wireless imaging using feature-based objective
metrics", name them without defining them. These are the usual definitions.
"""

from collections.abc import Callable
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from wirelesssim.quality.edges import edge_pixels
from wirelesssim.quality.grey_levels import histogram
from wirelesssim.quality.no_reference.blockiness import (
    Blockiness,
    blocking_score,
    neighbour_differences,
)
from wirelesssim.quality.no_reference.blur import mean_edge_width
from wirelesssim.quality.picture import Picture

Feature = Literal["blocking", "blur", "edge_activity", "gradient_activity", "masking"]
FEATURES: tuple[Feature, ...] = get_args(Feature)
RELEVANCE = dict(zip(FEATURES, (0.77, 0.35, 0.61, 0.16, 0.35), strict=True))
"""The paper's weights, from its subjective test."""
MIN_SIZE = Blockiness.min_size
EDGE_THRESHOLD = 10.0  # grey levels per pixel; an adaptive one would follow the damage and hide it


def edge_activity(picture: Picture) -> float:
    """The percentage of pixels that lie on a Sobel edge."""
    height, width = picture.pixels.shape[:2]
    return 100 * edge_pixels(picture, EDGE_THRESHOLD, vertical=False).size / (height * width)


def gradient_activity(picture: Picture) -> float:
    """The mean absolute difference of neighbouring pixels."""
    return picture.derive(neighbour_differences).mean


def masking(picture: Picture) -> float:
    """The standard deviation of the grey-level histogram, in percent of the pixels."""
    return float(100 * picture.derive(histogram).std())


_EXTRACTORS: dict[Feature, Callable[[Picture], float]] = {
    "blocking": blocking_score,
    "blur": mean_edge_width,
    "edge_activity": edge_activity,
    "gradient_activity": gradient_activity,
    "masking": masking,
}


def extract(picture: Picture, features: tuple[Feature, ...] = FEATURES) -> NDArray[np.float64]:
    """The raw values f*. Only the features that are named are computed."""
    return np.array([picture.derive(_EXTRACTORS[feature]) for feature in features])
