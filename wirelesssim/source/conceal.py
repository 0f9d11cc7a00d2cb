"""Filling the lost blocks of a picture from their neighbours."""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.images import Image
from wirelesssim.jit import kernel

FADE = 0.985  # per row, toward the mean colour: a far neighbour says little
_FAR = 1 << 24


def conceal(picture: Image, lost: NDArray[np.bool_], block: int) -> None:
    """Overwrite the `block` × `block` squares that `lost` marks. At least one is not lost.

    The rows above and below a hole are each carried across it, blurring as they go, and the two
    are mixed by nearness.
    """
    if lost.any():
        pixels = picture.reshape(*picture.shape[:2], -1)
        step = block * max(1, 8 // block)
        kept = ~lost[:: step // block, :: step // block]
        sample = pixels[::step, ::step][kept] if kept.any() else pixels[::block, ::block][~lost]
        mean = np.tile(sample.mean(axis=0, dtype=np.float32), pixels.shape[1])
        lines = np.empty((2, mean.size), np.float32)
        above, below = np.empty((2, *lost.shape), np.int32)
        _count_gaps(lost, above, below)
        _carry(pixels.reshape(len(pixels), -1), pixels.shape[2], block, above, below, mean, lines)


@kernel
def _count_gaps(
    lost: NDArray[np.bool_], above: NDArray[np.int32], below: NDArray[np.int32]
) -> None:
    """How many blocks up, and down, the nearest one that arrived is."""
    rows, columns = lost.shape
    for row in range(rows):
        mirror = rows - 1 - row
        for column in range(columns):
            up = above[row - 1, column] if row else _FAR
            down = below[mirror + 1, column] if row else _FAR
            above[row, column] = up + 1 if lost[row, column] else 0
            below[mirror, column] = down + 1 if lost[mirror, column] else 0


@kernel(fastmath=True)
def _carry(
    rows: Image,
    channels: int,
    block: int,
    above: NDArray[np.int32],
    below: NDArray[np.int32],
    mean: NDArray[np.float32],
    lines: NDArray[np.float32],
) -> None:
    """Sweep down, writing into the holes; then sweep up, mixing with what was written."""
    height, width = rows.shape
    span, columns = block * channels, above.shape[1]
    for turn in range(2 * height):
        upward = turn >= height
        y = 2 * height - 1 - turn if upward else turn
        before = y + 1 if upward else y - 1
        edge = before < 0 or before == height
        row, inside = y // block, y % block
        line, carried = lines[turn & 1], lines[1 - (turn & 1)]
        for column in range(columns):  # what arrived of the row before joins what was carried
            near = above[row, max(column - 1, 0)] | above[row, min(column + 1, columns - 1)]
            if (near or above[row, column]) and (edge or not above[before // block, column]):
                for x in range(column * span, min((column + 1) * span, width)):
                    carried[x] = mean[x] if edge else rows[before, x]
        for column in range(columns):
            if not above[row, column]:
                continue
            up = (above[row, column] - 1) * block + inside + 1
            down = below[row, column] * block - inside
            share = np.float32(up / (up + down) if upward else 1)
            for x in range(column * span, min((column + 1) * span, width)):
                left = carried[x - channels if x >= channels else x]
                right = carried[x + channels if x + channels < width else x]
                blurred = (left + carried[x] + right) * np.float32(1 / 3)
                line[x] = value = mean[x] + np.float32(FADE) * (blurred - mean[x])
                old = np.float32(rows[y, x])
                rows[y, x] = np.int32(old + share * (value - old) + np.float32(0.5))
