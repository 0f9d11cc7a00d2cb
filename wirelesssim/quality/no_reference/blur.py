"""Marziliano's blur, and the two metrics that weigh his edge widths by what a viewer notices.

Ferzli and Karam, "A no-reference objective image sharpness metric based on the notion of just
noticeable blur (JNB)", 2009; Narvekar and Karam, "A no-reference image blur metric based on the
cumulative probability of blur detection (CPBD)", 2011.
"""

import math

import numpy as np
from numpy.typing import NDArray

from wirelesssim.quality.base import METRICS, NoReference
from wirelesssim.quality.edges import MAX_HALF_WIDTH, vertical_edge_widths
from wirelesssim.quality.grey_levels import grey_levels
from wirelesssim.quality.picture import Picture

BLOCK = 64
BETA = 3.6
EDGE_BLOCK_SHARE = 0.002
CPBD_THRESHOLD = 2.0  # grey levels per pixel
NO_EDGES = 2.0 * MAX_HALF_WIDTH


def mean_edge_width(picture: Picture) -> float:
    """Marziliano's blur in pixels; a picture without vertical edges has the most there can be."""
    widths = picture.derive(vertical_edge_widths, None).widths
    return float(widths.mean()) if widths.size else NO_EDGES


@METRICS.register
class Marziliano(NoReference):
    """Marziliano's blur: the mean width of vertical edges, in pixels.

    An edge's width is the distance along its row between the extrema of luma on either side
    (Marziliano et al., 2002).
    """

    name = "marziliano"
    axis_label = "Edge width (pixels)"
    higher_is_better = False
    range = (2.0, NO_EDGES)
    min_size = 3

    def assess(self, received: Picture) -> float:
        return mean_edge_width(received)


@METRICS.register
class Jnb(NoReference):
    """Sharpness as the inverse of the blur pooled in units of just noticeable blur.

    JNB = L / (Σ (w / w_JNB)^β)^(1/β), over the edges of the picture's L blocks of 64×64 pixels,
    with β = 3.6 (Ferzli and Karam, 2009). w is an edge's width in pixels, and w_JNB is 5 in a block
    whose contrast is at most 50 grey levels and 3 in the others. The authors find edges block by
    block, and here they are found in the whole picture.
    """

    name = "jnb"
    axis_label = "JNB sharpness"
    higher_is_better = True
    range = (0.0, math.inf)
    min_size = BLOCK

    def assess(self, received: Picture) -> float:
        blur = _noticeable_blur(received, None)
        if not blur.size:
            return 0.0
        blocks = math.prod(side // BLOCK for side in received.pixels.shape[:2])
        return float(blocks / np.sum(blur**BETA) ** (1 / BETA))


@METRICS.register
class Cpbd(NoReference):
    """Cumulative probability of blur detection: the share of edges that do not look blurred.

    CPBD = P(P_BLUR ≤ 63%), where P_BLUR = 1 − exp(−(w / w_JNB)^β) for an edge of width w (Narvekar
    and Karam, 2011). `Jnb` defines w_JNB and β.
    """

    name = "cpbd"
    axis_label = "CPBD"
    higher_is_better = True
    range = (0.0, 1.0)
    min_size = BLOCK

    def assess(self, received: Picture) -> float:
        """P_BLUR = 1 − exp(−(w / w_JNB)^β) is at most P_JNB = 63% exactly where w ≤ w_JNB."""
        blur = _noticeable_blur(received, CPBD_THRESHOLD)
        return float(np.mean(blur <= 1)) if blur.size else 0.0


def _noticeable_blur(picture: Picture, threshold: float | None) -> NDArray[np.float64]:
    """w / w_JNB for each edge pixel of the whole blocks that have enough of them."""
    edges = picture.derive(vertical_edge_widths, threshold)
    noticeable = picture.derive(_just_noticeable_widths).ravel()
    blocks = edges.by_block(picture.pixels.shape, BLOCK)
    enough = np.bincount(blocks, minlength=noticeable.size) > EDGE_BLOCK_SHARE * BLOCK**2
    counted = (enough & (noticeable > 0))[blocks]
    return edges.widths[counted] / noticeable[blocks[counted]]


def _just_noticeable_widths(picture: Picture) -> NDArray[np.float64]:
    """w_JNB by each block's contrast; 0 for the partial blocks at the right and the bottom."""
    grey = picture.derive(grey_levels)
    rows, columns = (side // BLOCK for side in grey.shape)
    blocks = grey[: rows * BLOCK, : columns * BLOCK].reshape(rows, BLOCK, columns, BLOCK)
    contrast = blocks.max(axis=1).max(axis=2) - blocks.min(axis=1).min(axis=2)
    widths = np.zeros([-(-side // BLOCK) for side in grey.shape])
    widths[:rows, :columns] = np.where(contrast <= 50, 5, 3)
    return widths
