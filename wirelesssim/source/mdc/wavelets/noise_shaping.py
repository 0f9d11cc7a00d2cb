"""A sparse set of dual-tree coefficients for a picture (Reeves and Kingsbury 2002)."""

import numpy as np

from wirelesssim.jit import kernel
from wirelesssim.source.mdc.wavelets.trees import LEVELS, Floats
from wirelesssim.transforms import dtcwt

ROUNDS = 40
FEEDBACK = 1.8
FIRST_THRESHOLD = 16.0  # times the last


def noise_shape(plane: Floats, threshold: float, levels: int = LEVELS) -> dtcwt.Pyramid:
    """Coefficients that make nearly this plane, each of them zero or above the threshold.

    Each round is y ← T(y + k·A(x − S·y)), with x the plane, A and S the forward and inverse
    transforms, k the feedback gain and T a hard threshold, which falls from round to round. The
    plane and the threshold are in grey levels. This is step 1 of section 3.2 of the MDC paper.
    """
    pyramid = dtcwt.forward(np.zeros_like(plane), levels)
    for number, limit in enumerate(threshold * np.geomspace(FIRST_THRESHOLD, 1, ROUNDS)):
        error = dtcwt.forward(plane - dtcwt.inverse(pyramid, plane.shape), levels)
        np.add(pyramid.lowpass, error.lowpass, out=pyramid.lowpass)
        feedback = np.float32(FEEDBACK if 0 < number < ROUNDS - 1 else 1)
        for level, correction in zip(pyramid.highpasses, error.highpasses, strict=True):
            _add_and_drop(level.ravel(), correction.ravel(), feedback, np.float32(limit))
    return pyramid


@kernel(_nrt=False)
def _add_and_drop(
    values: Floats, corrections: Floats, feedback: np.float32, limit: np.float32
) -> None:
    for at in range(len(values)):
        value = values[at] + feedback * corrections[at]
        values[at] = value if abs(value) > limit else np.float32(0)
