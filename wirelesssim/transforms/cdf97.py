"""The Cohen-Daubechies-Feauveau 9/7 wavelet, by lifting, for planes of any size.

The plane is mirrored about its edge samples, so there are as many coefficients as pixels. Each
subband is scaled to give its synthesis functions unit energy: an error in a coefficient costs the
same squared error in the picture, whichever subband it is in.
"""

from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel

Plane = NDArray[np.float32]

# Daubechies and Sweldens's factorisation: predict, update, predict, update.
_LIFTS = (-1.586134342059924, -0.052980118572961, 0.882911075530934, 0.443506852043971)


def forward(plane: NDArray[np.floating], levels: int) -> list[Plane]:
    """The subbands, coarsest first: LL, then HL, LH and HH of each level.

    HL is high-pass along a row. A subband is empty where a side has shrunk to one sample.
    Each lifting step is x[n] += a·(x[n − 1] + x[n + 1]), on the odd and the even samples in turn.

    >>> [band.shape for band in forward(np.ones((6, 9)), levels=1)]
    [(3, 5), (3, 4), (3, 5), (3, 4)]
    """
    low = np.asarray(plane, np.float32)
    scales = _scales(low.shape, levels)
    bands: list[Plane] = []
    for _ in range(levels):
        parts = [low[y::2, x::2].copy() for y in (0, 1) for x in (0, 1)]
        for index, weight in enumerate(_LIFTS):
            _lift_both_ways(parts, index, weight, 1)
        low, bands = parts[0], parts[1:] + bands
    return [band * scale for band, scale in zip([low, *bands], scales, strict=True)]


def inverse(bands: Sequence[Plane]) -> Plane:
    """The plane that `forward` turned into these subbands."""
    levels = len(bands) // 3
    low = bands[0].astype(np.float32)
    shape = _joined_shape(bands[-3], bands[-2]) if levels else low.shape
    for level in reversed(range(levels)):
        scales = _scales(shape, level + 1)[:4]
        details = bands[len(bands) - 3 * level - 3 :][:3]
        finer = _scales(shape, level)[0]
        parts = [
            np.multiply(band, finer / scale, dtype=np.float32, order="C")
            for band, scale in zip([low, *details], scales, strict=True)
        ]
        for index, weight in reversed(list(enumerate(_LIFTS))):
            _lift_both_ways(parts, index, -weight, -1)
        low = np.empty(_joined_shape(parts[1], parts[2]), np.float32)
        _interleave(parts[0], parts[1], low, 0)
        _interleave(parts[2], parts[3], low, 1)
    return low


def band_shapes(shape: tuple[int, ...], levels: int) -> list[tuple[int, int]]:
    """The shapes of the subbands that `forward` returns."""
    height, width = shape
    shapes: list[tuple[int, int]] = []
    for _ in range(levels):
        odd_rows, odd_columns = height // 2, width // 2
        height, width = height - odd_rows, width - odd_columns
        shapes = [(height, odd_columns), (odd_rows, width), (odd_rows, odd_columns), *shapes]
    return [(height, width), *shapes]


def _joined_shape(high_across: Plane, high_down: Plane) -> tuple[int, ...]:
    return len(high_across) + len(high_down), high_across.shape[1] + high_down.shape[1]


def _lift_both_ways(parts: list[Plane], index: int, weight: float, order: int) -> None:
    """One lifting step along the rows and down the columns of the four polyphase parts."""
    for even, odd, down in [(0, 1, 0), (2, 3, 0), (0, 2, 1), (1, 3, 1)][::order]:
        target, source, side = (even, odd, -1) if index % 2 else (odd, even, 1)
        if parts[source].size:
            _lift(parts[target], parts[source], np.float32(weight), side * down, side * (1 - down))


@kernel
def _lift(target: Plane, source: Plane, weight: np.float32, down: int, across: int) -> None:
    """Add to each sample its two neighbours of the other phase, mirrored at the edges."""
    bottom, right = source.shape[0] - 1, source.shape[1] - 1
    width = target.shape[1]
    for y in range(target.shape[0]):
        row, near, far = target[y], source[min(y, bottom)], source[min(max(y + down, 0), bottom)]
        inner, first, second = row[1:], near[1:], far[1 + across :]
        for x in range(width - 2):
            inner[x] += weight * (first[x] + second[x])
        for x in range(0, width, max(width - 1, 1)):
            row[x] += weight * (near[min(x, right)] + far[min(max(x + across, 0), right)])


@kernel
def _interleave(even: Plane, odd: Plane, plane: Plane, phase: int) -> None:
    """Fill every other row of a plane from its even and odd columns."""
    for y in range(len(even)):
        row, first, second = plane[2 * y + phase], even[y], odd[y]
        for x in range(len(second)):
            row[2 * x], row[2 * x + 1] = first[x], second[x]
        if len(first) > len(second):
            row[-1] = first[-1]


@lru_cache(maxsize=256)
def _scales(shape: tuple[int, ...], levels: int) -> list[float]:
    """The norm of each subband's synthesis function. A side of one sample is split no further."""
    splits = [int(side - 1).bit_length() for side in shape]
    scales: list[float] = []
    low_y = low_x = 1.0
    for level in range(1, levels + 1):
        (low_y, high_y), (low_x, high_x) = (_norms(min(level, most)) for most in splits)
        scales = [low_y * high_x, high_y * low_x, high_y * high_x, *scales]
    return [low_y * low_x, *scales]


@cache
def _norms(level: int) -> tuple[float, float]:
    """The norms of the low-pass and high-pass synthesis functions of a level, in one dimension."""
    norms = []
    for phase in (0, 1):
        phases = np.zeros((2, 16))
        phases[phase, 8] = 1
        for _ in range(level):
            for index, weight in reversed(list(enumerate(_LIFTS))):
                source = phases[index % 2]
                phases[1 - index % 2] -= weight * (source + np.roll(source, 2 * (index % 2) - 1))
            phases = np.stack([phases.T.ravel(), np.zeros(phases.size)])
        norms.append(float(np.linalg.norm(phases)))
    return norms[0], norms[1]
