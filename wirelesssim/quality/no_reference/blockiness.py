"""The quality of a JPEG picture from its blocking and its activity.

Wang, Sheikh and Bovik, "No-reference perceptual quality assessment of JPEG compressed images",
2002.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirelesssim.quality.base import METRICS, NoReference
from wirelesssim.quality.grey_levels import grey_levels, is_flat
from wirelesssim.quality.picture import Picture

BLOCK = 8
WORST, BEST = -20.0, 20.0  # the formula runs from −246 to infinity; photos score about 1 to 10
LEAST_CROSSINGS = 1e-3  # a picture enlarged by repeating pixels has none


@dataclass(frozen=True)
class Differences:
    """Statistics of the differences of neighbouring pixels, averaged over both directions."""

    mean: float
    at_boundaries: float
    zero_crossings: float


def neighbour_differences(picture: Picture) -> Differences:
    """The mean |d|, its mean across block boundaries (B), and the rate of sign changes (Z)."""
    grey = picture.derive(grey_levels)
    return Differences(*np.mean([_down_columns(grey), _down_columns(grey.T)], axis=0).tolist())


def blocking_score(picture: Picture) -> float:
    """The paper's S, kept within bounds. Where it has no value for want of detail, the worst."""
    d = picture.derive(neighbour_differences)
    activity = (BLOCK * d.mean - d.at_boundaries) / (BLOCK - 1)
    if picture.derive(is_flat) or activity <= 0:
        return WORST
    if d.at_boundaries == 0:
        return BEST
    crossings = max(d.zero_crossings, LEAST_CROSSINGS)
    product = d.at_boundaries**-0.02398886 * activity**0.01601664 * crossings**0.00642859
    return min(max(-245.8909 + 261.9373 * product, WORST), BEST)


@METRICS.register
class Blockiness(NoReference):
    """Wang, Sheikh and Bovik's JPEG score: about 10 without blocking, 1 or less with much.

    S = −245.9 + 261.9·B^−0.0240·A^0.0160·Z^0.0064. With d the difference of neighbouring pixels in
    grey levels, B is the mean |d| across the boundaries of 8×8 blocks, A = (8·mean|d| − B) / 7 is
    the activity inside them, and Z is the rate at which d changes sign. Unlike theirs, S is held to
    ±20.
    """

    name = "blockiness"
    axis_label = "Blockiness score"
    higher_is_better = True
    range = (WORST, BEST)
    min_size = 2 * BLOCK

    def assess(self, received: Picture) -> float:
        return blocking_score(received)


def _down_columns(grey: NDArray[np.int16]) -> tuple[float, float, float]:
    steps = grey[1:] - grey[:-1]
    rising, falling = steps > 0, steps < 0
    crossings = (rising[1:] & falling[:-1]) | (falling[1:] & rising[:-1])
    sizes = np.abs(steps).sum(axis=1, dtype=np.int64) / grey.shape[1]
    boundaries = sizes[BLOCK - 1 : BLOCK * (len(grey) // BLOCK - 1) : BLOCK]
    return sizes.mean(), boundaries.mean(), np.count_nonzero(crossings) / crossings.size
