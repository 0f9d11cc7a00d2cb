"""What a kind of damage is, and the steps that the kinds share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wirelesssim.images import Image
from wirelesssim.randomness import RandomStreams

Damage = Callable[[Image, float, RandomStreams], Image]
"""From a photo, a severity between 0 (barely visible) and 1 (severe), and random numbers."""


def geometric(mild: float, severe: float, severity: float) -> float:
    """Geometric interpolation: equal steps in severity look about equally worse.

    >>> geometric(1, 100, 0.5)
    10.0
    """
    return mild * (severe / mild) ** severity


def rounded(values: NDArray[Any]) -> Image:
    """The nearest 8-bit picture."""
    return np.rint(values).clip(0, 255).astype(np.uint8)


def smoothed(values: NDArray[Any], sigma: float) -> NDArray[np.float32]:
    """Each channel under a Gaussian whose deviation is `sigma` pixels."""
    from scipy.ndimage import gaussian_filter

    return gaussian_filter(values, sigma, output=np.float32, axes=(0, 1), truncate=3)
