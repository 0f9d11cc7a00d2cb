"""A picture as subbands, in the order of a tree's bands, and back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from wirelesssim.images import MID_GREY, Image, Shape
from wirelesssim.source.mdc.wavelets import network
from wirelesssim.source.mdc.wavelets.edge_filters import restore, shipped_filters
from wirelesssim.source.mdc.wavelets.noise_shaping import noise_shape
from wirelesssim.source.mdc.wavelets.trees import (
    BANDS_PER_LEVEL,
    LEVELS,
    Floats,
    Transform,
    TreeLayout,
    tree_layout,
)
from wirelesssim.transforms import cdf97, dtcwt

Effort = Literal["fast", "best"]

# Orthonormal, so that squared error in these planes is squared error in red, green and blue.
_OPPONENT = (np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])).astype("f4")
_DUAL_TREE_NORM = 0.5  # of a synthesis function, in a tight frame that is four times redundant


@dataclass(frozen=True)
class Decomposition:
    """A transform of pictures of one shape, and the geometry that follows from it."""

    shape: Shape
    transform: Transform = "dwt"
    levels: int = LEVELS

    @property
    def tree(self) -> TreeLayout:
        return tree_layout(self.transform, plane_count(self.shape), self.levels)

    @property
    def band_shapes(self) -> tuple[tuple[int, int], ...]:
        return tuple(band_shapes(self.shape, self.transform, self.levels))

    @property
    def grid(self) -> tuple[int, int]:
        """The rows and columns of trees."""
        return self.tree.grid(self.band_shapes)


def to_planes(image: Image) -> Floats:
    """Brightness about mid-grey and, for a colour image, two colour differences."""
    centred = image.astype(np.float32) - MID_GREY
    return centred[None] if image.ndim == 2 else np.tensordot(_OPPONENT, centred, (1, 2))


def plane_count(shape: Shape) -> int:
    return 1 if len(shape) == 2 else 3


def analyse(planes: Floats, levels: int = LEVELS) -> list[Floats]:
    """The 9/7 subbands of each plane in turn."""
    return [band for plane in planes for band in cdf97.forward(plane, levels)]


def analyse_sparsely(planes: Floats, threshold: float, levels: int = LEVELS) -> list[Floats]:
    """The noise-shaped dual-tree subbands of each plane in turn.

    The low-pass band of each of the four trees comes first, then real and imaginary parts in turn.
    """
    bands = []
    for plane in planes:
        pyramid = noise_shape(plane, threshold / _DUAL_TREE_NORM, levels)
        bands += [pyramid.lowpass[y::2, x::2] for y in (0, 1) for x in (0, 1)]
        bands += [part for level in pyramid.highpasses[::-1] for pair in level for part in pair]
    return [band * np.float32(_DUAL_TREE_NORM) for band in bands]


def synthesise(
    subbands: Sequence[Floats],
    transform: Transform,
    shape: Shape,
    steps: Floats | None = None,
    effort: Effort = "fast",
) -> Image:
    """The picture of these subbands. Given each tree's step, 9/7 edges are restored as well.

    At the best effort the network then restores the brightness further.
    """
    count = len(subbands) // plane_count(shape)
    planes = [subbands[at : at + count] for at in range(0, len(subbands), count)]
    if transform == "dtcwt":
        return _to_image([_join_dual_tree(bands, shape[:2]) for bands in planes])
    rebuilt = [cdf97.inverse(bands) for bands in planes]
    if steps is not None:
        coded = rebuilt[0].copy() if effort == "best" else None
        for plane in rebuilt:
            restore(plane, steps, shipped_filters())
        if coded is not None:
            rebuilt[0] = network.restore(coded, rebuilt[0], steps, network.shipped_network())
    return _to_image(rebuilt)


def band_shapes(shape: Shape, transform: Transform, levels: int = LEVELS) -> list[tuple[int, int]]:
    """The shapes of the subbands that `analyse` returns."""
    if transform == "dwt":
        return cdf97.band_shapes(shape[:2], levels) * plane_count(shape)
    lowpass, details = BANDS_PER_LEVEL[transform]
    sizes = [(-(-shape[0] >> level), -(-shape[1] >> level)) for level in range(levels, 0, -1)]
    return (sizes[:1] * lowpass + [s for s in sizes for _ in range(details)]) * plane_count(shape)


def _to_image(planes: Sequence[Floats]) -> Image:
    pixels = planes[0] if len(planes) == 1 else np.tensordot(np.stack(planes), _OPPONENT, (0, 0))
    pixels += np.float32(MID_GREY + 0.5)
    return np.clip(pixels, 0, 255, out=pixels).astype(np.uint8)


def _join_dual_tree(bands: Sequence[Floats], shape: Shape) -> Floats:
    height, width = bands[0].shape
    lowpass = np.empty((2 * height, 2 * width), np.float32)
    lowpass[::2, ::2], lowpass[::2, 1::2], lowpass[1::2, ::2], lowpass[1::2, 1::2] = bands[:4]
    levels = [np.stack(bands[at : at + 12]) for at in range(4, len(bands), 12)]
    highpasses = tuple(level.reshape(6, 2, *level.shape[1:]) for level in levels[::-1])
    return dtcwt.inverse(dtcwt.Pyramid(lowpass, highpasses), shape) / np.float32(_DUAL_TREE_NORM)
