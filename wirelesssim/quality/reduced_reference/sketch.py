"""Reduced-reference metrics that estimate a full-reference distance from random projections."""

from collections.abc import Hashable

import numpy as np
from pydantic import Field

from wirelesssim.quality.base import METRICS, ReducedReference
from wirelesssim.quality.full_reference.psnr import psnr_of_mse
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.reduced_reference.projection import MAX_BITS, Distance, Sketcher

PIXEL_STEP = 2.5  # grey levels: most exact from 15 to 45 dB


@METRICS.register
class SketchPsnr(ReducedReference):
    """PSNR as the receiver estimates it from a few hundred bits, with a 95% interval."""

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


def _pixel_distance(received: Picture, bits: int, message: bytes) -> Distance:
    return Sketcher(bits, PIXEL_STEP).distance(received.pixels.astype(np.float32), message)


def _decibels(rms_error: float) -> float:
    return max(psnr_of_mse(rms_error**2), 0.0)
