"""What the restoration network sees: other guesses at a decoded plane, in its own wavelet's terms.

A quantiser's error is sparse in no basis but the one it was made in. So shrinking the plane's DCT
at many shifts removes some of it, and suggests values for the wavelet coefficients that were sent
as zero. It says much less about the others, so each guess is given apart for the two kinds.
"""

from collections.abc import Sequence

import numpy as np

from wirelesssim.source.mdc.wavelets.trees import TREE_SIDE, Floats
from wirelesssim.transforms import cdf97

DCT_SIDES = (4, 8, 16)
SHIFTS = 4  # of the DCT's grid, each way; every other row of them starts one pixel further on
THRESHOLD = 1.0  # in steps
GUESSES = 8 * (len(DCT_SIDES) + 1)  # the leading inputs, which are corrections in `GUESS_UNIT`s
INPUTS = GUESSES + 16
GUESS_UNIT = 0.15  # in steps
MAX_STEP = 96.0  # in grey levels; a coarser tree, or a lost one, is treated as having this step
_LEVELS = 3  # a coarser correction is left with those of the coefficients that were sent
_ZERO = 0.3  # in steps: a smaller coefficient was sent as zero


def features(coded: Floats, filtered: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """The network's input, (rows, columns, INPUTS), and each site's step, (rows, columns, 1).

    `coded` is the inverse transform's plane, `filtered` that of the edge filters, and `steps` the
    grid of each tree's step, all in grey levels. A site is a place in the finest subbands.
    """
    from scipy.ndimage import uniform_filter

    steps = np.minimum(steps, np.float32(MAX_STEP))
    sent = cdf97.forward(coded, _LEVELS)
    sent = [
        band / _spread(steps, band.shape, _LEVELS - max(n - 1, 0) // 3)
        for n, band in enumerate(sent)
    ]
    zeros = [np.abs(band) < _ZERO for band in sent]
    zeros[0][:] = False
    lowpass, *details = cdf97.forward(filtered, 1)
    units, guesses = _spread(steps, lowpass.shape, 1), []
    for change in (filtered - coded, *(dct_shrinkage(filtered, steps, n) for n in DCT_SIDES)):
        low, *high = cdf97.forward(change, 1)
        coarser = zip(cdf97.forward(low, _LEVELS - 1), zeros, strict=False)
        guesses += [low, *high, cdf97.inverse([band * zero for band, zero in coarser])]
        guesses += [band * zero for band, zero in zip(high, zeros[-3:], strict=True)]
    shown = [lowpass - uniform_filter(lowpass, 3), *details]
    doubled = [band.repeat(2, 0).repeat(2, 1) for band in sent[-6:-3]]
    inputs = [
        np.clip(to_sites(guesses, units.shape) / (GUESS_UNIT * units), -12, 12),
        np.arcsinh(to_sites(shown, units.shape) / units),
        np.clip(to_sites([*doubled, *sent[-3:]], units.shape), -2, 2),
        to_sites([~zero for zero in zeros[-3:]], units.shape),
        np.log(units / 10)[None] / 2,
        np.indices(units.shape, np.float32) % 2 - 0.5,  # the phase of the next coarser level
    ]
    return np.ascontiguousarray(np.concatenate(inputs).transpose(1, 2, 0)), units[..., None]


def dct_shrinkage(plane: Floats, steps: Floats, side: int) -> Floats:
    """The change that shrinking a plane's block DCT makes, averaged over shifts of the blocks.

    A coefficient c loses c / (1 + (c/T)⁴), where T is `THRESHOLD` steps. A block keeps its mean,
    and its weight in the average is one over the number of coefficients that it keeps.
    """
    from scipy.fft import dct

    basis = dct(np.eye(side, dtype=np.float32), norm="ortho", axis=0)
    rows, columns = (-(-length // side) + 1 for length in plane.shape)
    margins = [(side, -length % side + side) for length in plane.shape]
    padded = np.pad(plane, margins, "reflect")
    scales = np.pad(1 / (THRESHOLD * _spread(steps, plane.shape, 0)), margins, "edge")
    (change, total), height, width = np.zeros((2, *padded.shape), "f4"), rows * side, columns * side
    for y in range(0, side, side // SHIFTS):
        down = basis @ padded[y : y + height].reshape(rows, side, -1)
        removed, weights = np.zeros_like(down), np.zeros_like(down[:, :1])
        for x in range(y * SHIFTS // side % 2, side, side // SHIFTS):
            both = (down[..., x : x + width].reshape(-1, side) @ basis.T).reshape(rows, side, -1)
            ratio = both * scales[y + side // 2 :: side, None, x : x + width][:rows]
            lost = 1 / (np.square(np.square(ratio, out=ratio), out=ratio) + 1)
            lost[:, 0, ::side] = 0
            kept = side**2 - lost.sum(axis=1).reshape(rows, 1, columns, side) @ np.ones(side, "f4")
            weight = (1 / kept).repeat(side, axis=2)
            both *= np.multiply(lost, weight, out=lost)
            removed[..., x : x + width] += (both.reshape(-1, side) @ basis).reshape(both.shape)
            weights[..., x : x + width] += weight
        change[y : y + height] -= (basis.T @ removed).reshape(height, -1)
        total[y : y + height] += weights.repeat(side, axis=1).reshape(height, -1)
    inside = np.s_[side : side + plane.shape[0], side : side + plane.shape[1]]
    return change[inside] / total[inside]


def to_sites(bands: Sequence[np.ndarray], shape: tuple[int, ...]) -> Floats:
    """Bands as one array, each cut to `shape` or filled out to it with zeros."""
    stacked = np.zeros((len(bands), *shape), np.float32)
    for into, band in zip(stacked, bands, strict=True):
        into[: band.shape[0], : band.shape[1]] = band[: shape[0], : shape[1]]
    return stacked


def _spread(steps: Floats, shape: tuple[int, ...], level: int) -> Floats:
    """The step at each place of a subband of this level; level 0 is the plane itself."""
    side = TREE_SIDE >> level
    return steps.repeat(side, 0).repeat(side, 1)[: shape[0], : shape[1]]
