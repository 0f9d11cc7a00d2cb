"""Gradient magnitude similarity deviation.

Xue, Zhang, Mou and Bovik, "Gradient magnitude similarity deviation: a highly efficient
perceptual image quality index", 2014.
"""

import numpy as np

from wirelesssim.quality.base import METRICS, FullReference
from wirelesssim.quality.filters import Plane, prewitt_magnitude, reduced_luma
from wirelesssim.quality.picture import Picture

STABILITY = 170.0  # the paper's c, on the 0–255 scale


@METRICS.register
class Gmsd(FullReference):
    """Gradient magnitude similarity deviation of luma at half size.

    GMSD is the standard deviation of GMS = (2·m·r + c) / (m² + r² + c), where m and r are the
    Prewitt gradient magnitudes of the two pictures and c = 170 (Xue et al., 2014). It has no unit:
    about 0.03 is a good JPEG, and 0.25 a ruined picture.
    """

    name = "gmsd"
    axis_label = "GMSD"
    higher_is_better = False
    range = (0.0, 1.0)
    min_size = 4

    def compare(self, received: Picture, reference: Picture) -> float:
        return float(gradient_similarity(received, reference).std(ddof=1, dtype=np.float64))


def gradient_similarity(received: Picture, reference: Picture) -> Plane:
    """The GMS map, at half size: 1 where the gradient magnitudes agree."""
    m, r = received.derive(_gradient_magnitude), reference.derive(_gradient_magnitude)
    return np.subtract(1, (m - r) ** 2 / (m * m + r * r + STABILITY), dtype=np.float32)


def _gradient_magnitude(picture: Picture) -> Plane:
    """Both the averaging and the gradient see zeros outside the picture, as the authors' do."""
    padded = np.pad(picture.derive(reduced_luma, 1), 1)
    height, width = picture.pixels.shape[:2]
    if height % 2:
        padded[-2] /= 2
    if width % 2:
        padded[:, -2] /= 2
    return prewitt_magnitude(padded)
