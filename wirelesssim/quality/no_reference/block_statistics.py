"""Feichtenhofer's two basic sharpness measures, on 16×16 blocks (§2.1 of his thesis)."""

import math

import numpy as np
from numpy.typing import NDArray

from wirelesssim.quality.base import METRICS, NoReference
from wirelesssim.quality.grey_levels import is_flat
from wirelesssim.quality.picture import Picture

BLOCK = 16
POOLED_SHARE = 0.15


@METRICS.register
class Variance(NoReference):
    """The mean variance of luma in the busiest 15% of 16×16 blocks.

    A block's variance is mean((B − mean B)²), in squared grey levels (Feichtenhofer, 2011, eq. 1).
    """

    name = "variance"
    axis_label = "Block variance"
    higher_is_better = True
    range = (0.0, 127.5**2)
    min_size = BLOCK

    def assess(self, received: Picture) -> float:
        """Eq. 1, divided by the pixels of a block."""
        variances = np.sort(received.derive(_centred_blocks)[1], axis=None) / BLOCK**2
        busiest = variances[-math.ceil(POOLED_SHARE * variances.size) :]
        return min(float(busiest.mean()), self.range[1])


@METRICS.register
class Autocorrelation(NoReference):
    """The mean correlation of each 16×16 block with its eight neighbours, which blur raises.

    Feichtenhofer (2011, §2.1.1) does not say how the coefficients are pooled; here their absolute
    values are averaged.
    """

    name = "autocorrelation"
    axis_label = "Block autocorrelation"
    higher_is_better = False
    range = (0.0, 1.0)
    min_size = 2 * BLOCK

    def assess(self, received: Picture) -> float:
        """The mean size of Pearson's coefficient, taken as 1 where either block is constant."""
        if received.derive(is_flat):
            return 1.0
        blocks, energy = received.derive(_centred_blocks)
        whole, head, tail = slice(None), slice(None, -1), slice(1, None)
        pairs = (
            ((whole, head), (whole, tail)),
            ((head, whole), (tail, whole)),
            ((head, head), (tail, tail)),
            ((head, tail), (tail, head)),
        )
        sizes = []
        for one, other in pairs:
            product = np.abs(np.vecdot(blocks[one], blocks[other]))
            scale = np.sqrt(energy[one] * energy[other])
            sizes.append(np.divide(product, scale, out=np.ones_like(scale), where=scale > 0))
        return min(float(np.concatenate(sizes, axis=None).mean()), 1.0)


def _centred_blocks(picture: Picture) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The whole blocks less their means, as (rows, columns, 256), and their sums of squares."""
    rows, columns = (side // BLOCK for side in picture.luma.shape)
    tiles = picture.luma[: rows * BLOCK, : columns * BLOCK].reshape(rows, BLOCK, columns, BLOCK)
    blocks = tiles.swapaxes(1, 2).copy().reshape(rows, columns, BLOCK**2)
    blocks -= blocks[..., :1].copy()  # so that a constant block is exactly 0
    blocks -= blocks.mean(axis=2, keepdims=True)
    return blocks, np.vecdot(blocks, blocks)
