"""PSNR estimated from the received picture alone."""

from typing import Annotated

from wirelesssim.inputs.files import UserFile
from wirelesssim.quality.arrays import Doubles
from wirelesssim.quality.base import METRICS
from wirelesssim.quality.blind.blind_mos import BlindMos
from wirelesssim.quality.blind.network import SHAPES, SUMMARY, network_of, summary
from wirelesssim.quality.blind.psnr_estimate import (
    NO_PICTURE,
    PsnrEstimate,
    PsnrEstimator,
    calibrated,
    calibration_shapes,
    decibels,
)
from wirelesssim.quality.model_file import Model, ModelFormat, model_field
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.scene_statistics.blank import is_blank

FORMAT = ModelFormat("blind_psnr", 1, {**SHAPES, **calibration_shapes(SUMMARY)})


@METRICS.register
class BlindPsnr(PsnrEstimator):
    """PSNR as a network estimates it from the picture alone, with a 95% interval.

    It is 10·log10(255² / MSE) in dB, where the MSE is the mean of the network's estimates for the
    cells of 16×16 pixels (see `blind.network`), and is then `calibrated`.
    """

    name = "blind_psnr"
    axis_label = "Blind PSNR (dB)"
    min_size = BlindMos.min_size

    model: Annotated[UserFile | None, FORMAT.validator] = model_field("blind_psnr")

    def estimate(self, received: Picture) -> PsnrEstimate:
        if received.derive(is_blank):
            return NO_PICTURE
        model = FORMAT.load(self.model)
        return estimate_of(model, received.derive(summary, network_of(model)))


def estimate_of(model: Model, features: Doubles) -> PsnrEstimate:
    """The estimate from a picture's `summary`."""
    return calibrated(model, float(decibels(features[1])), features)
