"""Filling the lost blocks of a picture from their neighbours."""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.images import Image
from wirelesssim.jit import kernel

REACH = 48  # rows; a neighbour further off says little, and fades toward the mean colour
FADE = 0.98  # per row
_FAR = 1 << 24


def conceal(picture: Image, lost: NDArray[np.bool_], block: int) -> None:
    """Overwrite the `block` × `block` squares that `lost` marks. At least one is not lost.

    The rows above and below a hole are each carried across it, blurring as they go, and the two
    are mixed by nearness.
    """
    if not lost.any():
        return
    pixels = picture.reshape(*picture.shape[:2], -1)
    height, width, channels = pixels.shape
    rows, columns = np.divmod(_spread(np.flatnonzero(~lost)), lost.shape[1])
    mean = np.tile(pixels[block * rows, block * columns].mean(axis=0, dtype=np.float32), width)
    gaps = np.empty((2, *lost.shape), np.int32)
    runs = np.empty((np.count_nonzero(lost), 2), np.int32)
    first_runs = np.empty(len(lost) + 1, np.int64)
    _find_runs(lost, gaps, runs, first_runs)
    lines, work = pixels.reshape(height, -1), np.empty((width + 2) * channels, np.float32)
    for upward in (0, 1):
        _carry(lines, channels, block, gaps, runs, first_runs, upward, mean, mean.copy(), work)


def _spread(places: NDArray[np.intp]) -> NDArray[np.intp]:
    """Some hundreds of places: enough for a mean."""
    return places[:: len(places) // 256 | 1]


@kernel
def _find_runs(
    lost: NDArray[np.bool_],
    gaps: NDArray[np.int32],
    runs: NDArray[np.int32],
    first_runs: NDArray[np.int64],
) -> None:
    """Count the blocks up and down to one that arrived; list the runs in which both are equal."""
    rows, columns = lost.shape
    for row in range(rows):
        mirror = rows - 1 - row
        for column in range(columns):
            up = gaps[0, row - 1, column] if row else _FAR
            down = gaps[1, mirror + 1, column] if row else _FAR
            gaps[0, row, column] = up + 1 if lost[row, column] else 0
            gaps[1, mirror, column] = down + 1 if lost[mirror, column] else 0
    count = 0
    for row in range(rows):
        first_runs[row], up, down = count, 0, 0
        for column in range(columns):
            if lost[row, column]:
                if gaps[0, row, column] != up or gaps[1, row, column] != down:
                    runs[count, 0] = column
                    count += 1
                runs[count - 1, 1] = column + 1
            up, down = gaps[0, row, column], gaps[1, row, column]
    first_runs[rows] = count


@kernel(fastmath=True)
def _carry(
    lines: Image,
    channels: int,
    block: int,
    gaps: NDArray[np.int32],
    runs: NDArray[np.int32],
    first_runs: NDArray[np.int64],
    upward: int,
    mean: NDArray[np.float32],
    carried: NDArray[np.float32],
    work: NDArray[np.float32],
) -> None:
    """Sweep down, writing into the holes; or sweep up, mixing with what was written."""
    height, width = lines.shape
    span, pixel = block * channels, np.uint64(channels)  # unsigned indices vectorise
    for turn in range(height):
        y = height - 1 - turn if upward else turn
        before, row = y + 1 if upward else y - 1, y // block
        for run in range(first_runs[row], first_runs[row + 1]):
            column = runs[run, 0]
            start, stop = column * span, min(runs[run, 1] * span, width)
            up = (gaps[0, row, column] - 1) * block + y % block + 1
            down = gaps[1, row, column] * block - y % block
            distance = down if upward else up
            if distance == 1:
                for x in range(np.uint64(start), np.uint64(stop)):
                    carried[x] = lines[before, x]
            for x in range(np.uint64(start), np.uint64(stop)):
                work[x + pixel] = carried[x]
            for c in range(2 * channels):  # one more pixel at each end
                place = start + c if c < channels else stop + c
                side = place - channels
                side += channels if side < 0 else -channels if side >= width else 0
                arrived = turn > 0 and gaps[0, before // block, side // span] == 0
                work[place] = lines[before, side] if arrived else carried[side]
            fade = np.float32(FADE if distance > REACH else 1)
            share = np.float32(up / (up + down) if upward else 1)
            for x in range(np.uint64(start), np.uint64(stop)):
                blurred = (work[x] + work[x + pixel] + work[x + pixel + pixel]) * np.float32(1 / 3)
                carried[x] = mean[x] + fade * (blurred - mean[x])
            for x in range(np.uint64(start), np.uint64(stop)):
                old = np.float32(lines[y, x])
                lines[y, x] = np.int32(old + share * (carried[x] - old) + np.float32(0.5))
