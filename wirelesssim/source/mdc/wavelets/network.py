"""The restoration network of `effort = "best"`: a small residual convolutional network.

It works at half resolution, on the four pixels of each 2×2 square. It sees the decoded plane, what
the edge filters changed, and the two finest levels of coefficients, all in units of the local
quantiser step, and it returns a correction in the same units. NumPy runs it.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from wirelesssim.source.mdc.priors import PRIORS_FOLDER
from wirelesssim.source.mdc.wavelets.trees import TREE_SIDE, Floats
from wirelesssim.transforms import cdf97

INPUTS, CHANNELS, BLOCKS = 17, 48, 4
MAX_STEP = 96.0  # in grey levels; a coarser tree, or a lost one, is treated as having this step
_REACH = 2 * BLOCKS + 2  # of the whole network, in squares
_BAND_ROWS = 256  # a taller picture is restored in bands, which bounds the memory
_STRIP_SQUARES = 1024  # the windows of so many squares fit the cache

Layers = Sequence[tuple[Floats, Floats]]
"""Each 3×3 convolution's weights, shaped (9 · inputs, outputs), and its biases."""


@cache
def shipped_layers() -> Layers:
    with np.load(PRIORS_FOLDER / "network.npz") as arrays:
        packed = [arrays[name].astype(np.float32) for name in arrays.files]
    return [(layer[:-1], layer[-1]) for layer in packed]


def restore(coded: Floats, filtered: Floats, steps: Floats, layers: Layers) -> Floats:
    """A better plane, from the inverse transform's and the edge filters'.

    `steps` is the grid of each tree's step. All are in grey levels.
    """
    if min(coded.shape) < TREE_SIDE // 2:
        return filtered
    inputs, units = features(coded, filtered, steps)
    bands = []
    for top in range(0, len(inputs), _BAND_ROWS):
        above = min(top, _REACH)
        band = forward(inputs[top - above : top + _BAND_ROWS + _REACH], layers)
        bands.append(band[above : above + _BAND_ROWS])
    squares = (np.concatenate(bands) * units).reshape(*units.shape[:2], 2, 2)
    correction = squares.swapaxes(1, 2).reshape(2 * len(units), -1)
    return filtered + correction[: coded.shape[0], : coded.shape[1]]


def features(coded: Floats, filtered: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """The network's input, (rows, columns, INPUTS), and each square's step, (rows, columns, 1)."""
    from scipy.ndimage import uniform_filter

    detail = to_squares(filtered - uniform_filter(filtered, 5))
    rows, columns = detail.shape[:2]

    def enlarged(values: Floats, factor: int) -> Floats:
        whole = np.pad(values, (0, 1), "edge").repeat(factor, 0).repeat(factor, 1)
        return whole[:rows, :columns]

    units = enlarged(np.minimum(steps, MAX_STEP), TREE_SIDE // 2)[..., None]
    bands = [enlarged(band, 2 - at // 3) for at, band in enumerate(cdf97.forward(coded, 2)[1:])]
    inputs = np.empty((rows, columns, INPUTS), np.float32)
    inputs[..., :4] = np.arcsinh(detail / units)
    inputs[..., 4:8] = np.arcsinh(4 * to_squares(filtered - coded) / units)
    inputs[..., 8:14] = np.clip(np.stack(bands, axis=-1) / units, -2, 2) / 2
    inputs[..., 14:15] = np.log(units / 10) / 2
    inputs[..., 15], inputs[..., 16] = np.indices((rows, columns)) % 2 - 0.5  # the wavelet's phase
    return inputs, units


def to_squares(plane: Floats) -> Floats:
    """A plane as (rows, columns, 4): the pixels of each 2×2 square."""
    even = np.pad(plane, [(0, side % 2) for side in plane.shape], "edge")
    return np.stack([even[y::2, x::2] for y in (0, 1) for x in (0, 1)], axis=-1)


def forward(inputs: Floats, layers: Layers) -> Floats:
    """One convolution in, residual blocks of h ← h + conv(relu(conv(h))), and one out."""
    hidden = _convolve(inputs, *layers[0])
    for first, second in zip(layers[1:-1:2], layers[2:-1:2], strict=True):
        inner = _convolve(hidden, *first)
        hidden += _convolve(np.maximum(inner, 0, out=inner), *second)
    return _convolve(hidden, *layers[-1])


def _convolve(maps: Floats, weights: Floats, biases: Floats) -> Floats:
    """A 3×3 convolution with zeros around, as a matrix product for each strip of rows."""
    rows, columns, depth = maps.shape
    padded = np.pad(maps, [(1, 1), (1, 1), (0, 0)]).reshape(rows + 2, -1)
    windows = np.lib.stride_tricks.sliding_window_view(padded, (3, 3 * depth))[:, ::depth]
    result = np.empty((rows, columns, len(biases)), np.float32)
    height = max(_STRIP_SQUARES // columns, 1)
    for top in range(0, rows, height):
        strip = result[top : top + height].reshape(-1, len(biases))
        np.matmul(windows[top : top + height].reshape(-1, 9 * depth), weights, out=strip)
        strip += biases
    return result
