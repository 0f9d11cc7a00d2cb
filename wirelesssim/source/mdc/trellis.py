"""Trellis-coded quantisation that weighs squared error against the model's bits.

Two quantisers take turns: one has the even levels, the other the odd levels and zero. The parity
of each index moves an eight-state machine, whose state picks the next quantiser. The Viterbi
algorithm finds the cheapest path through a tree, and with it the blocks best left empty.
"""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.source.mdc.model import (
    CLASS_STARTS,
    FULL_GAIN,
    MAX_LEVEL,
    MIN_FLAGGED,
    Gains,
    Levels,
    Model,
    bucket_of,
    cell,
    chance_positive,
    expected_magnitude,
)
from wirelesssim.source.mdc.trees import Floats

Machine = NDArray[np.int64]
"""The next state, by state and by an index's parity. Odd states use the odd quantiser."""

STATES = 8
TRELLIS: Machine = np.array([[0, 2], [7, 5], [1, 3], [6, 4], [2, 0], [5, 7], [3, 1], [4, 6]])
UNIFORM: Machine = np.zeros_like(TRELLIS)  # never leaves the even quantiser

ERROR_PER_BIT = 0.6  # the squared error, in steps, that one bit is worth
DEAD_ZONE = 1.0  # of the first guess, which supplies the contexts for the search
PASSES = 1
_NEGLIGIBLE = 1.0  # a block with nothing larger is left empty without a search
_CLASS_OF = (np.searchsorted(CLASS_STARTS, np.arange(MAX_LEVEL), "right") - 1).astype(np.uint8)


def quantise(
    forest: Floats, gains: Gains, rows: NDArray[np.int64], step: float, model: Model
) -> Levels:
    """The levels of a forest, where tree t is scaled by `gains[rows[t]]`."""
    size, nodes = forest.shape[1], gains.shape[1]
    levels = np.empty(forest.shape, np.int16)
    cells, values = np.zeros(nodes + 1, np.int64), np.zeros(nodes + 1, np.float32)
    scales = (gains[:, :size] / (FULL_GAIN * step)).astype(np.float32)
    costs, choices = np.empty((3, STATES)), np.empty((size, 4), np.int16)
    origins = np.empty((nodes, STATES), np.uint8)
    batch = 64  # trees: their working arrays stay in the cache
    for first in range(0, len(forest), batch):
        part = slice(first, first + batch)
        targets = np.clip(forest[part] * scales[rows[part]], 4 - MAX_LEVEL, MAX_LEVEL - 4)
        levels[part] = np.rint(targets) * (np.abs(targets) > DEAD_ZONE)
        for target, guess, row in zip(targets, levels[part], rows[part], strict=True):
            for _ in range(PASSES):
                _fill_context(guess, gains[row], model.block_starts, cells, values)
                _search(
                    target, gains[row], step, model, cells, values, ERROR_PER_BIT,
                    costs, choices, origins,
                )  # fmt: skip
                _trace_back(gains[row], model.block_starts, costs[0], choices, origins, guess)
    return levels


def quantise_uniformly(
    forest: Floats, gains: Gains, rows: NDArray[np.int64], step: float
) -> Levels:
    """The nearest even levels: plain rounding, for the `UNIFORM` machine."""
    scales = (gains[:, : forest.shape[1]] / (2 * FULL_GAIN * step)).astype(np.float32)
    indices = np.clip(np.rint(forest * scales[rows]), -MAX_LEVEL // 2, MAX_LEVEL // 2)
    return 2 * indices.astype(np.int16)


@kernel(_nrt=False)
def _fill_context(
    guess: Levels, gains: Gains, starts: NDArray[np.int64], cells: NDArray[np.int64], values: Floats
) -> None:
    for block in range(len(starts) - 1):
        total = 0.0
        for at in range(starts[block], starts[block + 1]):
            values[at] = guess[at]
            cells[at] = cell(float(abs(guess[at])), gains[at]) if guess[at] else gains[at]
            total += abs(guess[at])
        node = len(guess) + block
        cells[node] = cell(total / (starts[block + 1] - starts[block]), gains[node])


@kernel(_nrt=False)
def _search(
    target: Floats,
    gains: Gains,
    step: float,
    model: Model,
    cells: NDArray[np.int64],
    values: Floats,
    error_per_bit: float,
    costs: NDArray[np.float64],
    choices: Levels,
    origins: NDArray[np.uint8],
) -> None:
    """The forward pass. It leaves each state's cost in `costs[0]`.

    `choices` gets each coefficient's best level by quantiser and parity. `origins` gets, by state,
    twice the former state plus the parity for a coefficient, and whether it is empty for a block.
    """
    cost, emptied, scratch = costs[0], costs[1], costs[2]
    for state in range(STATES):
        cost[state] = 1e30 if state else 0.0
    for block in range(len(model.block_starts) - 1):
        start, stop = model.block_starts[block], model.block_starts[block + 1]
        node = len(target) + block
        energy, peak, if_empty, if_coded = 0.0, 0.0, 1e30, 0.0
        if stop - start >= MIN_FLAGGED:
            for at in range(start, stop):
                energy += target[at] ** 2
                peak = max(peak, abs(target[at]))
            if peak < _NEGLIGIBLE:
                for state in range(STATES):
                    origins[node, state] = 1
                continue
            bucket = bucket_of(expected_magnitude(model, cells, node, gains[node], step))
            if_empty = energy + error_per_bit * model.bits[model.kinds[node], bucket, 0, 0]
            if_coded = error_per_bit * model.bits[model.kinds[node], bucket, 0, 1]
        for state in range(STATES):
            emptied[state] = cost[state] + if_empty
            cost[state] += if_coded
        for at in range(start, stop):
            if gains[at] == 0:
                continue
            expected = expected_magnitude(model, cells, at, gains[at], step)
            bits = model.bits[model.kinds[at], bucket_of(expected)]
            size, sign, sign_bits = abs(target[at]), 1 if target[at] > 0 else -1, 1.0
            if size > 0.5:
                positive = chance_positive(model, values, at, expected)
                sign_bits = -np.log2(positive if sign > 0 else 1 - positive)
            price = error_per_bit if model.lowpass_planes[at] < 0 else 0.0
            for odd in range(2):
                below = int((size + odd) / 2)
                for index in range(below, below + 2):
                    level = max(2 * index - odd, 0)
                    spent = bits[odd, _CLASS_OF[index]] + (sign_bits if index else 0.0)
                    scratch[2 * odd + index % 2] = (size - level) ** 2 + price * spent
                    choices[at, 2 * odd + index % 2] = sign * level
                if below == 1 and size**2 + price * bits[odd, 0] < scratch[2 * odd]:
                    scratch[2 * odd], choices[at, 2 * odd] = size**2 + price * bits[odd, 0], 0
            _advance(cost, scratch, origins[at])
        for state in range(STATES):
            origins[node, state] = emptied[state] < cost[state]
            cost[state] = min(cost[state], emptied[state])


# The two branches into each state, each as twice its former state plus its parity.
_BRANCHES = np.argsort(TRELLIS.ravel(), kind="stable").reshape(STATES, 2)


@kernel(_nrt=False, forceinline=True)
def _advance(
    cost: NDArray[np.float64], branch_costs: NDArray[np.float64], origins: NDArray[np.uint8]
) -> None:
    """Add, compare and select."""
    former = cost[0], cost[1], cost[2], cost[3], cost[4], cost[5], cost[6], cost[7]
    for state in range(STATES):
        one, other = _BRANCHES[state, 0], _BRANCHES[state, 1]
        by_one = former[one >> 1] + branch_costs[one & 3]
        by_other = former[other >> 1] + branch_costs[other & 3]
        cost[state] = min(by_one, by_other)
        origins[state] = one if by_one <= by_other else other


@kernel(_nrt=False)
def _trace_back(
    gains: Gains,
    starts: NDArray[np.int64],
    cost: NDArray[np.float64],
    choices: Levels,
    origins: NDArray[np.uint8],
    levels: Levels,
) -> None:
    state = 0
    for other in range(STATES):
        state = other if cost[other] < cost[state] else state
    for block in range(len(starts) - 2, -1, -1):
        empty = origins[len(levels) + block, state]
        for at in range(starts[block + 1] - 1, starts[block] - 1, -1):
            levels[at] = 0
            if gains[at] and not empty:
                branch = np.int64(origins[at, state])
                levels[at], state = choices[at, branch & 3], branch >> 1
