"""The probability model that the quantiser and the entropy coder share.

It never adapts, so the first coefficient of a packet costs no more than the last. A weighted mean
of its neighbours' magnitudes says how large a node is expected to be, and trained tables turn that
into probabilities. A weighted sum of the neighbours themselves gives the odds of its sign.

A description holds each coefficient times a gain, as a level: a whole number of steps.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.source.mdc.neighbours import NEIGHBOURS, neighbourhood
from wirelesssim.source.mdc.trees import Floats, Transform, Tree

Levels = NDArray[np.int16]
Gains = NDArray[np.int32]

PRIORS_FOLDER = Path(__file__).parent / "priors"

FULL_GAIN = 4096  # a gain of 1
MAX_LEVEL = 32_000
MIN_FLAGGED = 16  # smaller blocks have no flag
CERTAIN = 1 << 16  # a probability of 1
BUCKETS = 64  # of expected magnitude: four an octave, from 2^-7

# An index is coded as its class, in unary, and then its offset within the class in plain bits.
CLASS_STARTS = np.array([0, 1, *(start << shift for shift in range(14) for start in (2, 3))])
CLASS_BITS = np.log2(np.diff(CLASS_STARTS, append=1 << 15)).astype(np.int64)
CLASSES = len(CLASS_STARTS)

SIZERS, SIGNERS = 16, 8  # the neighbours that are consulted for a magnitude and for a sign

# A cell is a node's magnitude above its gain in one integer, so that one sum weighs both.
_GAIN_BITS = 28
_MAGNITUDE_ONE = 64
_WEIGHT_ONE = 256
MAX_WEIGHT = 7.9  # keeps the sum of NEIGHBOURS weighted gains within _GAIN_BITS


@dataclass(frozen=True)
class Priors:
    """What training finds."""

    weights: Floats  # (roles, NEIGHBOURS + 2): the last two weigh 1 and gain/step
    sign_weights: Floats  # (roles, 4 corners, NEIGHBOURS)
    stops: NDArray[np.uint16]  # (KINDS, BUCKETS, 2 quantisers, CLASSES): P(this class | no lower)


class Model(NamedTuple):
    """The priors, laid out node by node for the kernels."""

    block_starts: NDArray[np.int64]
    lowpass_planes: NDArray[np.int64]  # of each coefficient; -1 for a detail
    neighbours: NDArray[np.uint16]
    weights: NDArray[np.uint16]
    biases: Floats
    sign_neighbours: NDArray[np.uint16]
    sign_weights: Floats
    kinds: NDArray[np.uint8]
    stops: NDArray[np.uint16]
    bits: Floats  # like `stops`: what an index of each class costs, without its sign


def priors_name(transform: Transform, interleaved: bool) -> str:
    """Trees whose coefficients are split on the lattice have priors of their own."""
    return f"{transform}_{'lattice' if interleaved else 'trees'}.npz"


@cache
def shipped_model(tree: Tree, interleaved: bool) -> Model:
    """The model with the priors that come with the package."""
    with np.load(PRIORS_FOLDER / priors_name(tree.transform, interleaved)) as arrays:
        return make_model(tree, Priors(**arrays))


def make_model(tree: Tree, priors: Priors) -> Model:
    around = neighbourhood(tree)
    planes = [band.plane if band.depth == 0 else -1 for band in tree.bands]
    weights = priors.weights[around.roles]
    exists = around.neighbours < len(around.neighbours)
    sizers, size_weights = _strongest(around.neighbours, weights[:, :NEIGHBOURS] * exists, SIZERS)
    sign_weights = priors.sign_weights[around.roles, around.corners] * exists
    signers, sign_weights = _strongest(around.neighbours, sign_weights, SIGNERS)
    stop = priors.stops / CERTAIN
    go_on = -np.log2(1 - stop)
    return Model(
        tree.block_starts,
        np.repeat(planes, [band.side**2 for band in tree.bands]),
        sizers,
        np.rint(size_weights * _WEIGHT_ONE).astype(np.uint16),
        weights[:, NEIGHBOURS:].astype(np.float32, order="C"),
        signers,
        sign_weights,
        around.kinds.astype(np.uint8),
        priors.stops,
        (go_on.cumsum(axis=-1) - go_on - np.log2(stop) + CLASS_BITS).astype(np.float32),
    )


def _strongest(
    neighbours: NDArray[np.int64], weights: Floats, count: int
) -> tuple[NDArray[np.uint16], Floats]:
    """The neighbours of each node that weigh most, and their weights."""
    kept = np.arange(len(weights))[:, None], np.argsort(-np.abs(weights), kind="stable")[:, :count]
    return neighbours[kept].astype(np.uint16), weights[kept].astype(np.float32)


def node_gains(tree: Tree, gains: NDArray[np.floating]) -> Gains:
    """Rows of gains from 0 to 1 as the kernels take them: whole numbers, then each block's mean."""
    whole = np.rint(gains * FULL_GAIN)
    means = np.add.reduceat(whole, tree.block_starts[:-1], axis=1) / np.diff(tree.block_starts)
    return np.hstack([whole, np.ceil(means)]).astype(np.int32)


@kernel(_nrt=False, forceinline=True)
def cell(magnitude: float, gain: int) -> int:
    """A node as context for later ones."""
    return (int(min(magnitude, 4095.0) * _MAGNITUDE_ONE) << _GAIN_BITS) + gain


@kernel(_nrt=False, forceinline=True)
def expected_magnitude(
    model: Model, cells: NDArray[np.int64], node: int, gain: int, step: float
) -> float:
    """The neighbours' weighted mean magnitude, in this node's own steps.

    A neighbour counts in proportion to its gain, so one that the packet lacks counts for nothing.
    """
    total = 0
    for k in range(SIZERS):
        total += np.int64(model.weights[node, k]) * cells[model.neighbours[node, k]]
    magnitudes = (total >> _GAIN_BITS) / (_MAGNITUDE_ONE * _WEIGHT_ONE)
    gains = (total & ((1 << _GAIN_BITS) - 1)) / _WEIGHT_ONE
    prior = model.biases[node, 0] + model.biases[node, 1] * gain * (1 / (FULL_GAIN * step))
    return (prior + magnitudes) * gain / (gain + gains)


@kernel(_nrt=False, forceinline=True)
def bucket_of(expected: float) -> int:
    """A logarithm, read from the float's exponent and first two bits."""
    return min(max((np.float32(expected).view(np.int32) >> 21) - 4 * (127 - 7), 0), BUCKETS - 1)


@kernel(_nrt=False, forceinline=True)
def chance_positive(model: Model, values: Floats, node: int, expected: float) -> float:
    """The probability that a non-zero coefficient is positive."""
    lean = np.float32(0)
    for k in range(SIGNERS):
        lean += model.sign_weights[node, k] * values[model.sign_neighbours[node, k]]
    return 0.5 + 0.49 * lean / np.sqrt(lean * lean + (expected + 1) ** 2)
