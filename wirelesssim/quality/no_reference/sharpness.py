"""Sharpness from the widths of edges.

Feichtenhofer, "No-reference sharpness metric based on local gradient analysis", 2011.
"""

import math
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from wirelesssim.errors import InputError
from wirelesssim.images import Image, to_grey
from wirelesssim.jit import kernel
from wirelesssim.quality.base import METRICS, NoReference
from wirelesssim.quality.edges import EdgeWidths, edge_pixels
from wirelesssim.quality.grey_levels import grey_levels
from wirelesssim.quality.picture import Picture

BLOCK = 32
INDENT = 32
MIN_SIZE = BLOCK + 2 * INDENT
LEAST_WIDTH_SUM = 2  # eq. 13
ACUTANCE = 500  # δ in eq. 12

_LEAST_COSINE = math.cos(math.radians(8))  # Δφ_max


class _Sharpness(NoReference):
    higher_is_better = True
    range = (0.0, 1.0)
    min_size = MIN_SIZE

    threshold: ClassVar[float | None]
    pooled_share: ClassVar[float]
    added_keys = ("subpixel", "acutance")

    subpixel: bool = Field(True, description="Narrow each edge by its extrema's subpixel offsets.")
    acutance: bool = Field(
        True, description="Narrow each edge by its slope, since high contrast looks sharper."
    )

    def assess(self, received: Picture) -> float:
        """Eq. 14 as its text has it: the inverse of the mean width of the sharpest blocks."""
        blocks = received.derive(block_widths, self.threshold, self.subpixel, self.acutance)
        widths = np.sort(blocks[np.isfinite(blocks)])
        sharpest = widths[: math.ceil(self.pooled_share * widths.size)]
        return float(1 / sharpest.mean()) if sharpest.size else 0.0


@METRICS.register
class Sharpness1(_Sharpness):
    """Feichtenhofer's Metric 1: perceived sharpness, from the strongest edges.

    s = k / Σ w̄ᵢ, in 1/pixels, over the k = 15% of 32×32 blocks whose mean edge width w̄ is least
    (eq. 14). Edges are the gradients above twice their RMS (eq. 8). An ideal step scores 1.
    """

    name = "sharpness1"
    axis_label = "Sharpness 1"
    threshold = None
    pooled_share = 0.15


@METRICS.register
class Sharpness2(_Sharpness):
    """Feichtenhofer's Metric 2: quality under blur, from all visible edges.

    As `Sharpness1`, but edges are the gradients above 2.3 grey levels per pixel, and k is 45%.
    """

    name = "sharpness2"
    axis_label = "Sharpness 2"
    threshold = 2.3
    pooled_share = 0.45


def sharpness_map(image: Image) -> Image:
    """The picture in dim grey, each 32×32 block as red as Metric 1 finds it sharp (Fig. 7a).

    Full red is an edge width of one pixel. Blocks without a measured edge stay grey.
    """
    height, width = image.shape[:2]
    if min(height, width) < MIN_SIZE:
        raise InputError(
            f"the image is {width}×{height} pixels, and a sharpness map needs at least "
            f"{MIN_SIZE}×{MIN_SIZE}; use a larger image"
        )
    sharpness = (1 / block_widths(Picture(image), Sharpness1.threshold)).astype(np.float32)
    cover = sharpness.repeat(BLOCK, 0).repeat(BLOCK, 1)[:height, :width]
    underlay = (1 - cover) * to_grey(image) * np.float32(0.6)
    return np.rint(np.dstack([underlay + 255 * cover, underlay, underlay])).astype(np.uint8)


def block_widths(
    picture: Picture, threshold: float | None, subpixel: bool = True, acutance: bool = True
) -> NDArray[np.float64]:
    """The mean edge width of each block; infinite where too little was measured (eq. 13)."""
    edges = edge_widths(picture, threshold, subpixel, acutance)
    grid = [-(-side // BLOCK) for side in picture.pixels.shape[:2]]
    blocks = edges.by_block(picture.pixels.shape, BLOCK)
    sums = np.bincount(blocks, edges.widths, math.prod(grid))
    counts = np.bincount(blocks, minlength=math.prod(grid))
    return np.where(sums >= LEAST_WIDTH_SUM, sums / np.maximum(counts, 1), np.inf).reshape(grid)


def edge_widths(
    picture: Picture, threshold: float | None, subpixel: bool = True, acutance: bool = True
) -> EdgeWidths:
    """The perceived widths of the edges that run along a row or a column (§3.1 to §3.4).

    There is no hysteresis, and a width ends at the first pixel that does not continue the slope.
    """
    grey = picture.derive(grey_levels)
    rows, columns = np.divmod(edge_pixels(picture, threshold, vertical=False), grey.shape[1])
    widths = np.zeros(rows.size)
    _measure(grey, rows, columns, subpixel, acutance, widths)
    measured = np.flatnonzero(widths)
    return EdgeWidths(rows[measured], columns[measured], widths[measured])


@kernel
def _extremum(
    levels: NDArray[np.int16], start: int, step: int, room: int, sign: int
) -> tuple[int, float]:
    """How many steps the slope goes on, or −1 if to the border, and the parabola's overshoot."""
    for steps in range(room):
        at = start + steps * step
        fall = sign * (levels[at] - levels[at + step])
        if fall >= 0:
            rise = sign * (levels[at] - levels[at - step])
            return steps, 0.5 * (rise - fall) / (rise + fall) if rise > 0 else 0.0
    return -1, 0.0


@kernel
def _measure(
    grey: NDArray[np.int16],
    rows: NDArray[np.intp],
    columns: NDArray[np.intp],
    subpixel: bool,
    acutance: bool,
    widths: NDArray[np.float64],
) -> None:
    """Each edge's width in pixels; that of an edge that is passed over stays 0.

    Eq. 9 gives the gradient's angle Δφ to the nearest axis, and eq. 10 the width, (w_up + w_down) /
    cos Δφ. The extrema's subpixel offsets are subtracted (§3.3). Where the width is over 2, so is
    slope / δ, the slope being the edge's contrast over its width (eq. 11 and 12).
    """
    levels = grey.reshape(grey.size)
    for i in range(rows.size):
        y, x = rows[i], columns[i]
        if not (INDENT <= y < grey.shape[0] - INDENT and INDENT <= x < grey.shape[1] - INDENT):
            continue
        across, down = grey[y, x + 1] - grey[y, x - 1], grey[y + 1, x] - grey[y - 1, x]
        if abs(across) > abs(down):
            slope, step, place, length = across, 1, x, grey.shape[1]
        else:
            slope, step, place, length = down, grey.shape[1], y, grey.shape[0]
        cosine = abs(slope) / math.sqrt(max(across * across + down * down, 1))
        if cosine < _LEAST_COSINE:
            continue
        at, sign = y * grey.shape[1] + x, 1 if slope > 0 else -1
        after, beyond_after = _extremum(levels, at, step, length - 1 - place, sign)
        before, beyond_before = _extremum(levels, at, -step, place, -sign)
        if after < 0 or before < 0:
            continue
        width = max(
            (before + after) / cosine - subpixel * beyond_before - subpixel * beyond_after, 1.0
        )
        if acutance and width > 2:
            width -= abs(levels[at + after * step] - levels[at - before * step]) / width / ACUTANCE
        widths[i] = width
