"""Restoring edges that quantisation has roughened.

A separable wavelet codes a slanting edge badly, and leaves errors that the edge's own direction
predicts. Each 4×4 block is classed by the direction, clarity and strength of its gradients, and a
trained linear map of the 8×8 window around it gives its correction.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.source.mdc.priors import PRIORS_FOLDER
from wirelesssim.source.mdc.wavelets.trees import TREE_SIDE, Floats

BLOCK, WINDOW = 4, 8
DIRECTIONS = 8
CLARITIES = (0.4, 0.75)
STRENGTHS = (0.4, 1.0, 2.5)  # root-mean-square gradient, in steps; the faintest are left alone
SHAPES = DIRECTIONS * (len(CLARITIES) + 1)
CLASSES = SHAPES * len(STRENGTHS)
# Half a sector's turn puts the axes and diagonals in the middle of their sectors.
_COS, _SIN = np.float32(np.cos(np.pi / DIRECTIONS)), np.float32(np.sin(np.pi / DIRECTIONS))
_MARGIN = 3  # a window's two samples beyond its block, and one for their gradients


@cache
def shipped_filters() -> Floats:
    """Shaped (CLASSES, BLOCK², WINDOW²)."""
    with np.load(PRIORS_FOLDER / "edge_filters.npz") as arrays:
        filters = arrays["filters"].astype(np.float32)
    return filters - filters.mean(axis=-1, keepdims=True)  # rounding must not answer to brightness


def restore(plane: Floats, steps: Floats, filters: Floats) -> None:
    """Correct a plane in place. `steps` is the grid of each tree's step, in grey levels."""
    if min(plane.shape) >= WINDOW:
        padded = pad(plane)
        strip = np.empty(WINDOW * (padded.shape[1] - 2), np.float32)
        _correct(padded, classify(padded, steps), filters, strip, plane)


def pad(plane: Floats) -> Floats:
    """The plane mirrored out to whole blocks and their windows."""
    return np.pad(plane, [(_MARGIN, _MARGIN + -side % BLOCK) for side in plane.shape], "reflect")


def windows(padded: Floats) -> Floats:
    """The window of each block, column by column, as rows."""
    sliding = np.lib.stride_tricks.sliding_window_view(padded[1:-1, 1:-1], (WINDOW, WINDOW))
    return sliding[::BLOCK, ::BLOCK].mT.reshape(-1, WINDOW**2)


def classify(padded: Floats, steps: Floats) -> NDArray[np.int8]:
    """Each block's class, from the structure tensor of its window; negative if it is faint."""
    rows, columns = ((side - 2 * _MARGIN) // BLOCK for side in padded.shape)
    quarters = np.zeros((3, rows + 1, columns + 1), np.float32)
    _sum_gradients(padded, np.empty((3, BLOCK * (columns + 1)), np.float32), quarters)
    halves = quarters[:, :-1] + quarters[:, 1:]
    across, down, mixed = halves[..., :-1] + halves[..., 1:]
    energy, cosine, sine = across + down, across - down, 2 * mixed
    along, athwart = _COS * cosine - _SIN * sine, _SIN * cosine + _COS * sine
    classes = (along < 0) * np.int8(4) + (athwart < 0) * np.int8(2) + (abs(along) < abs(athwart))
    aligned = np.sqrt(cosine * cosine + sine * sine)
    for clarity in CLARITIES:
        classes += (aligned > clarity * energy) * np.int8(DIRECTIONS)
    blocks = TREE_SIDE // BLOCK  # along a tree
    unit = np.square(WINDOW * steps).repeat(blocks, 0).repeat(blocks, 1)[:rows, :columns]
    for strength in STRENGTHS:
        classes += (energy > strength**2 * unit) * np.int8(SHAPES)
    return classes - np.int8(SHAPES)


@kernel(_nrt=False)
def _sum_gradients(padded: Floats, columns: Floats, sums: Floats) -> None:
    """The products of the gradients, summed over each quarter of a window."""
    across, down, mixed = columns[0], columns[1], columns[2]
    for row in range(sums.shape[1]):
        for x in range(len(across)):
            across[x] = down[x] = mixed[x] = 0
        for y in range(BLOCK * row, BLOCK * row + BLOCK):
            above, here, below = padded[y], padded[y + 1], padded[y + 2]
            for x in range(len(across)):
                dx, dy = here[x + 2] - here[x], below[x + 1] - above[x + 1]
                across[x] += dx * dx
                down[x] += dy * dy
                mixed[x] += dx * dy
        for part in range(3):
            line, total = columns[part], sums[part, row]
            for x in range(len(total)):
                total[x] = line[4 * x] + line[4 * x + 1] + line[4 * x + 2] + line[4 * x + 3]


@kernel(_nrt=False, fastmath=True)
def _correct(
    padded: Floats, classes: NDArray[np.int8], filters: Floats, strip: Floats, plane: Floats
) -> None:
    """`strip` takes a row of windows column by column, so that each is one run of memory."""
    for row in range(classes.shape[0]):
        top = BLOCK * row
        for x in range(len(strip) // WINDOW):
            for y in range(WINDOW):
                strip[WINDOW * x + y] = padded[top + 1 + y, x + 1]
        for column in range(plane.shape[1] // BLOCK):
            group, left = classes[row, column], BLOCK * column
            window = strip[WINDOW * left :]
            if group < 0:
                continue
            maps = filters[group]
            for y in range(min(BLOCK, plane.shape[0] - top)):
                first = second = third = fourth = np.float32(0)
                for k in range(WINDOW * WINDOW):
                    first += maps[BLOCK * y, k] * window[k]
                    second += maps[BLOCK * y + 1, k] * window[k]
                    third += maps[BLOCK * y + 2, k] * window[k]
                    fourth += maps[BLOCK * y + 3, k] * window[k]
                plane[top + y, left] += first
                plane[top + y, left + 1] += second
                plane[top + y, left + 2] += third
                plane[top + y, left + 3] += fourth
