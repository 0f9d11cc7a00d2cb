"""Squared error, over all channels."""

import math

import numpy as np
from numpy.typing import NDArray

from wirelesssim.images import Image
from wirelesssim.jit import kernel
from wirelesssim.quality.base import METRICS, FullReference
from wirelesssim.quality.picture import Picture

PEAK = 255


def mean_squared_error(received: Image, reference: Image) -> float:
    """The mean over pixels and channels, from an exact sum."""
    if received.shape != reference.shape:
        raise ValueError(f"cannot compare shapes {received.shape} and {reference.shape}")
    return _squared_error(_read_only(received), _read_only(reference)) / received.size


def psnr_of_mse(mse: float) -> float:
    """PSNR in dB; infinite for no error.

    >>> round(psnr_of_mse(65.025), 6)
    30.0
    """
    return 10 * math.log10(PEAK**2 / mse) if mse else math.inf


@METRICS.register
class Mse(FullReference):
    """Mean squared error over all pixels and channels.

    MSE = mean((x − y)²), in squared grey levels of the 0–255 scale.
    """

    name = "mse"
    axis_label = "MSE"
    higher_is_better = False
    range = (0.0, float(PEAK**2))

    def compare(self, received: Picture, reference: Picture) -> float:
        return mean_squared_error(received.pixels, reference.pixels)


@METRICS.register
class Psnr(FullReference):
    """Peak signal-to-noise ratio over all channels, in dB.

    PSNR = 10·log10(255² / MSE). The MSE is taken over R, G and B together, before the logarithm.
    """

    name = "psnr"
    axis_label = "PSNR (dB)"
    higher_is_better = True
    range = (0.0, math.inf)

    def compare(self, received: Picture, reference: Picture) -> float:
        return psnr_of_mse(mean_squared_error(received.pixels, reference.pixels))


def _read_only(image: Image) -> NDArray[np.uint8]:
    """Numba compiles apart for writable arrays and for Pillow's read-only ones: give it one."""
    samples = image.ravel().view()
    samples.flags.writeable = False
    return samples


@kernel
def _squared_error(received: NDArray[np.uint8], reference: NDArray[np.uint8]) -> int:
    total = 0
    for i in range(received.size):
        error = np.int32(received[i]) - np.int32(reference[i])
        total += np.int32(error * error)  # type: ignore[assignment]
    return total
