"""Reduced-reference metrics that estimate a full-reference distance from random projections."""

import math
from collections.abc import Hashable

import numpy as np
import PIL.Image
from numpy.typing import NDArray
from pydantic import Field

from wirelesssim.images import LUMA_WEIGHTS
from wirelesssim.quality.base import METRICS, ReducedReference
from wirelesssim.quality.filters import halve, prewitt_magnitude, reduced_luma
from wirelesssim.quality.full_reference.psnr import psnr_of_mse
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.reduced_reference.projection import MAX_BITS, DistanceEstimate, Sketcher

PIXEL_STEP = 2.5  # grey levels: most exact from 15 to 45 dB

APPEARANCE = Sketcher(bits=256, step=0.05)
GRADIENT_KNEE = 9.2  # √(170 / 2): for small errors, the map's distance is then like GMSD's
BRIGHTNESS_UNIT = 80.0  # grey levels that make a distance of 1, which is a ruined picture
CHROMA_UNIT = 30.0


@METRICS.register
class Sketch(ReducedReference):
    """Visible damage to detail, brightness and colour, estimated from 256 bits.

    The score is the RMS difference between the two pictures' `appearance` vectors, as a `Sketcher`
    estimates it. It has no unit: about 0.1 is a good JPEG, and 1 a ruined picture.
    """

    name = "sketch"
    axis_label = "Sketch distance"
    higher_is_better = False
    range = APPEARANCE.limits

    @property
    def message_key(self) -> Hashable:
        return self.name

    def describe(self, reference: Picture) -> bytes:
        return APPEARANCE.describe(reference.derive(appearance))

    def compare(self, received: Picture, message: bytes) -> float:
        return APPEARANCE.distance(received.derive(appearance), message).estimate


@METRICS.register
class SketchPsnr(ReducedReference):
    """PSNR as the receiver estimates it from a few hundred bits, with a 95% interval.

    It is 20·log10(255 / d) in dB, where d is the RMS difference of the pixels in grey levels, as a
    `Sketcher` estimates it.
    """

    name = "sketch_psnr"
    axis_label = "Estimated PSNR (dB)"
    higher_is_better = True
    range = (0.0, 70.2)

    bits: int = Field(
        512,
        ge=64,
        le=MAX_BITS,
        description="The side information, rounded down to whole bytes. Four times the bits "
        "halve the error.",
    )

    @property
    def message_key(self) -> Hashable:
        return self.name, self.bits // 8

    def describe(self, reference: Picture) -> bytes:
        return Sketcher(self.bits, PIXEL_STEP).describe(reference.pixels.astype(np.float32))

    def compare(self, received: Picture, message: bytes) -> float:
        return _decibels(received.derive(_pixel_distance, self.bits, message).estimate)

    def interval(self, received: Picture, message: bytes) -> tuple[float, float]:
        distance = received.derive(_pixel_distance, self.bits, message)
        return _decibels(distance.upper), _decibels(distance.lower)


def appearance(picture: Picture) -> NDArray[np.float32]:
    """The vector whose RMS change `sketch` estimates.

    Compressed gradient magnitudes at half size show blur, noise and blocking. They are blind to
    negation and to shifts of brightness and colour, which luma and chroma at an eighth of the size
    show. The parts are scaled so that their mean squares add up to the vector's.
    """
    gradient = prewitt_magnitude(np.pad(picture.derive(reduced_luma, 1), 1, mode="edge"))
    brightness = picture.derive(reduced_luma, 3)
    parts = [np.arcsinh(gradient / GRADIENT_KNEE), brightness / BRIGHTNESS_UNIT]
    if picture.pixels.ndim == 3:
        parts.append(_coarse_chroma(picture) / CHROMA_UNIT)
    size = sum(part.size for part in parts)
    return np.concatenate([part.ravel() * math.sqrt(size / part.size) for part in parts])


def _coarse_chroma(picture: Picture) -> NDArray[np.float32]:
    """BT.601 Cb and Cr at an eighth of the size."""
    bands = PIL.Image.fromarray(picture.pixels).reduce(2).split()
    red, green, blue = (halve(halve(np.asarray(band, np.float32))) for band in bands)
    of_red, of_green, of_blue = LUMA_WEIGHTS
    luma = of_red * red + of_green * green + of_blue * blue
    return np.stack([(blue - luma) / (2 - 2 * of_blue), (red - luma) / (2 - 2 * of_red)])


def _pixel_distance(received: Picture, bits: int, message: bytes) -> DistanceEstimate:
    return Sketcher(bits, PIXEL_STEP).distance(received.pixels.astype(np.float32), message)


def _decibels(rms_error: float) -> float:
    return max(psnr_of_mse(rms_error**2), 0.0)
