"""What the receiver's estimates of PSNR share: a correction, and a 95% interval."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from wirelesssim.quality.arrays import Doubles
from wirelesssim.quality.base import NoReference
from wirelesssim.quality.full_reference.psnr import PEAK
from wirelesssim.quality.model_file import Model
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.regression import gaussian_kernel, kernel_shapes

MOST_DB = 70.0
PEAK_DB = 20 * math.log10(PEAK)


@dataclass(frozen=True)
class PsnrEstimate:
    """In dB: an estimate, and the ends of its 95% interval."""

    value: float
    lower: float
    upper: float


NO_PICTURE = PsnrEstimate(11.0, 7.0, 16.5)
"""For a picture that shows nothing: the median and the central 95% of the PSNR that mid-grey has
against the photos that the shipped models learned from."""


class PsnrEstimator(NoReference):
    """A metric that estimates PSNR with an interval, from what the receiver has."""

    higher_is_better = True
    range = (0.0, MOST_DB)

    @abstractmethod
    def estimate(self, received: Picture) -> PsnrEstimate:
        """The estimate and its interval."""

    def assess(self, received: Picture) -> float:
        return received.derive(self.estimate).value

    def interval(self, received: Picture) -> tuple[float, float]:
        estimate = received.derive(self.estimate)
        return estimate.lower, estimate.upper


def calibration_shapes(features: int) -> dict[str, tuple[int | str, ...]]:
    """The arrays that `calibrated` reads, for a `ModelFormat`."""
    spread: dict[str, tuple[int | str, ...]] = {"spread_weights": ("n",), "spread_bias": ()}
    return {**kernel_shapes(features), **spread, "quantiles": (2,)}


def decibels(log_mse: Doubles) -> Doubles:
    """PSNR from the natural logarithm of the MSE."""
    return PEAK_DB - 10 / math.log(10) * log_mse


def calibrated(model: Model, rough_db: float, features: Doubles) -> PsnrEstimate:
    """A rough estimate, corrected and given its interval.

    Two regressions on one Gaussian kernel give the correction, and the logarithm of the error to
    expect. The interval is that error times the model's two quantiles, which held 95% of the
    errors on scenes that the regressions had not seen (split conformal prediction).
    """
    alike = gaussian_kernel(model["vectors"], (features - model["centre"]) * model["scale"])
    value = rough_db + model["bias"] + alike @ model["weights"]
    spread = np.exp(model["spread_bias"] + alike @ model["spread_weights"])
    ends = value + spread * model["quantiles"]
    return PsnrEstimate(*np.clip([value, *ends], 0, MOST_DB).tolist())
