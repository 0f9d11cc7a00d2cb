"""A sparse set of dual-tree coefficients for a picture (Reeves and Kingsbury 2002)."""

import numpy as np

from wirelesssim.source.mdc.trees import LEVELS, Floats
from wirelesssim.transforms import dtcwt

ROUNDS = 40
FEEDBACK = 1.8
FIRST_THRESHOLD = 8.0  # times the last
THRESHOLD_STEPS = 1.5  # the last threshold, in quantiser steps


def noise_shape(plane: Floats, threshold: float) -> dtcwt.Pyramid:
    """Coefficients that are zero or above the threshold in magnitude, and make nearly this plane.

    Each round drops the small coefficients, then adds to all of them the transform of the error
    that this leaves in the picture. The threshold falls from round to round.
    """
    pyramid = dtcwt.forward(plane, LEVELS)
    for limit in threshold * np.geomspace(FIRST_THRESHOLD, 1, ROUNDS):
        _drop_small(pyramid, limit)
        error = dtcwt.forward(plane - dtcwt.inverse(pyramid, plane.shape), LEVELS)
        np.add(pyramid.lowpass, error.lowpass, out=pyramid.lowpass)
        for level, correction in zip(pyramid.highpasses, error.highpasses, strict=True):
            correction *= np.float32(FEEDBACK)
            level += correction
    return pyramid


def _drop_small(pyramid: dtcwt.Pyramid, limit: float) -> None:
    for level in pyramid.highpasses:
        level *= np.abs(level) > np.float32(limit)
