"""An image with the maps that metrics have derived from it."""

from collections.abc import Callable, Hashable, Mapping
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from wirelesssim.images import Image, luma

T = TypeVar("T")
Evidence = Mapping[str, Any]
"""What a decoder knows of its own errors: numbers and arrays by name, as `Decoded` holds them."""


class Picture:
    """An image that remembers what was computed from it, so that metrics share their work.

    `pixels` is uint8, H×W or H×W×3. `evidence` is that of the decoder that made it, if it gave any.
    A function given to `derive` runs once for each set of arguments:

    >>> def brightest(picture):
    ...     print("computing")
    ...     return float(picture.luma.max())
    >>> picture = Picture(np.array([[0, 200]], np.uint8))
    >>> picture.derive(brightest), picture.derive(brightest)
    computing
    (200.0, 200.0)
    """

    def __init__(self, pixels: Image, evidence: Evidence | None = None) -> None:
        self.pixels = pixels
        self.evidence = evidence
        self._derived: dict[Hashable, Any] = {}

    @cached_property
    def luma(self) -> NDArray[np.float32]:
        """BT.601 luma, 0–255."""
        return luma(self.pixels)

    def derive(self, compute: Callable[..., T], *arguments: Hashable) -> T:
        """`compute(self, *arguments)`, computed once. Callers must not change the result."""
        key = (compute, *arguments)
        if key not in self._derived:
            self._derived[key] = compute(self, *arguments)
        return cast(T, self._derived[key])
