"""Thinned Sobel edges, and Marziliano's widths of the vertical ones.

Marziliano, Dufaux, Winkler and Ebrahimi, "A no-reference perceptual blur metric", 2002.
Gradients are in grey levels per pixel, which is Sobel's response over 8.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.quality.grey_levels import grey_levels, is_flat
from wirelesssim.quality.picture import Picture

MAX_HALF_WIDTH = 100
"""How far from an edge pixel its extrema are looked for, in pixels."""

_SOBEL_GAIN = 8
_TAN_22_5 = 2**0.5 - 1


@dataclass(frozen=True)
class EdgeWidths:
    """Edge pixels, and the width of the edge through each."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    widths: NDArray[np.float64]

    def by_block(self, shape: tuple[int, ...], side: int) -> NDArray[np.intp]:
        """The number of each pixel's block, in a row-major grid that covers `shape`."""
        return self.rows // side * -(-shape[1] // side) + self.columns // side


def edge_pixels(picture: Picture, threshold: float | None, vertical: bool) -> NDArray[np.intp]:
    """The flat indices of the edge pixels, none of them on the picture's rim.

    They are the local maxima of the gradient that exceed `threshold`, or by default twice the
    RMS gradient. With `vertical`, only the horizontal derivative counts. A flat picture has none.
    """
    if picture.derive(is_flat):
        return np.empty(0, np.intp)
    peaks, mean_square = picture.derive(_gradient_peaks, vertical)
    cutoff = 4 * mean_square if threshold is None else (_SOBEL_GAIN * threshold) ** 2
    return np.flatnonzero(peaks > int(cutoff))


def vertical_edge_widths(picture: Picture, threshold: float | None) -> EdgeWidths:
    """The distance along the row between the extrema on either side of each vertical edge."""
    grey = picture.derive(grey_levels)
    rows, columns = np.divmod(edge_pixels(picture, threshold, vertical=True), grey.shape[1])
    widths = np.zeros(rows.size)
    _widths_along_rows(grey, rows, columns, widths)
    measured = np.flatnonzero(widths)
    return EdgeWidths(rows[measured], columns[measured], widths[measured])


def _sobel(picture: Picture) -> tuple[NDArray[np.int16], NDArray[np.int16]]:
    """The sizes of the horizontal and the vertical response; the rim is repeated outwards."""
    padded = np.pad(picture.derive(grey_levels), 1, mode="edge")
    across, down = padded[:, 2:] - padded[:, :-2], padded[2:] - padded[:-2]
    across, down = across[1:] + across[:-1], down[:, 1:] + down[:, :-1]
    return np.abs(across[1:] + across[:-1]), np.abs(down[:, 1:] + down[:, :-1])


def _gradient_peaks(picture: Picture, vertical: bool) -> tuple[NDArray[np.int32], float]:
    """The squared response where it survives thinning and 0 elsewhere, and its unthinned mean."""
    across, down = picture.derive(_sobel)
    power = np.square(across, dtype=np.int32)
    if not vertical:
        power += np.square(down, dtype=np.int32)
    centre = power[1:-1, 1:-1]
    peak_in_row = (power[1:-1, :-2] <= centre) & (centre > power[1:-1, 2:])
    peak_in_column = (power[:-2, 1:-1] <= centre) & (centre > power[2:, 1:-1])
    peak_in_row &= (across >= down)[1:-1, 1:-1]
    if not vertical:
        peak_in_column &= (down >= across)[1:-1, 1:-1]
    mean_square = float(power.sum(dtype=np.int64)) / power.size
    power *= np.pad(peak_in_row | peak_in_column, 1)
    return power, mean_square


@kernel
def _widths_along_rows(
    grey: NDArray[np.int16],
    rows: NDArray[np.intp],
    columns: NDArray[np.intp],
    widths: NDArray[np.float64],
) -> None:
    """An edge whose gradient leans more than 22.5° from the row keeps the width 0."""
    for i in range(rows.size):
        y, x = rows[i], columns[i]
        across, down = grey[y, x + 1] - grey[y, x - 1], grey[y + 1, x] - grey[y - 1, x]
        if across != 0 and abs(down) > _TAN_22_5 * abs(across):
            continue
        sign = 1 if across >= 0 else -1
        left, right = x - 1, x + 1
        first, last = max(x - MAX_HALF_WIDTH, 0), min(x + MAX_HALF_WIDTH, grey.shape[1] - 1)
        while left > first and sign * (grey[y, left] - grey[y, left - 1]) > 0:
            left -= 1
        while right < last and sign * (grey[y, right + 1] - grey[y, right]) > 0:
            right += 1
        widths[i] = right - left
