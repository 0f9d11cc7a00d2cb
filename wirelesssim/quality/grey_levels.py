"""Luma in whole grey levels, on which the edge and blocking measures are defined."""

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from wirelesssim.images import to_grey
from wirelesssim.quality.picture import Picture

FLAT_DEVIATION = 1.0  # grey levels


def grey_levels(picture: Picture) -> NDArray[np.int16]:
    """Rounded luma, in a type that holds differences."""
    return np.array(picture.derive(_rounded_luma), np.int16, order="C")


def histogram(picture: Picture) -> NDArray[np.float64]:
    """The share of pixels at each of the 256 levels."""
    grey = picture.derive(_rounded_luma)
    return np.array(PIL.Image.fromarray(grey).histogram()) / grey.size


def is_flat(picture: Picture) -> bool:
    """Whether there is nothing to see: luma deviates by less than one grey level, RMS."""
    shares, levels = picture.derive(histogram), np.arange(256)
    return bool(shares @ (levels - shares @ levels) ** 2 < FLAT_DEVIATION**2)


def _rounded_luma(picture: Picture) -> NDArray[np.uint8]:
    return to_grey(picture.pixels)
