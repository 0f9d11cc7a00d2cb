"""Dealing whole trees to the descriptions so that all are alike in size and in worth.

Trees differ too much for the lattice alone to do that. The forest is cut into a few runs, and
each run's lattice labels are turned by an amount that the header states.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wirelesssim.errors import DecodeError
from wirelesssim.source.mdc.partition import Indices, lattice_labels
from wirelesssim.source.mdc.stream import rough_bits
from wirelesssim.source.mdc.trees import Floats

RUNS_PER_DESCRIPTION = 8
MAX_SIZE_SPREAD = 0.03
MAX_ERROR_SPREAD = 0.08
_RESTARTS = 12


def owners_of(grid: tuple[int, int], count: int, turns: Indices) -> Indices:
    """The description that owns each tree of a grid."""
    return (lattice_labels(grid, count).ravel() + turns[_runs(grid, count)]) % count


def balance(
    forest: Floats, grid: tuple[int, int], gains: Sequence[float], step: float
) -> Indices | None:
    """The turn of each run, or None where no turns that were tried balance the descriptions."""
    count, runs = len(gains), _runs(grid, len(gains))
    bits = np.stack([rough_bits(forest, step / gain if gain else np.inf) for gain in gains], 1)
    energy = np.square(forest)
    ceilings = [(step / gain) ** 2 if gain else np.inf for gain in gains]
    errors = np.stack([np.minimum(energy, np.float32(top)).sum(axis=1) for top in ceilings], 1)
    by_rank = np.stack([bits + 1e-9, errors + 1e-9], axis=-1)
    by_rank *= count / by_rank.sum(axis=(0, 1)) / (MAX_SIZE_SPREAD, MAX_ERROR_SPREAD)
    ranks = (np.arange(count) - lattice_labels(grid, count).reshape(-1, 1)) % count
    loads = np.zeros((runs[-1] + 1, count, 2))
    np.add.at(loads, runs, np.take_along_axis(by_rank, ranks[..., None], axis=1))
    turned = np.stack([np.roll(loads, turn, axis=1) for turn in range(count)], axis=1)
    generator = np.random.default_rng(0)
    best, least = None, 1.0
    for _ in range(_RESTARTS):
        turns = _descend(turned, generator.integers(count, size=len(loads)))
        spread = np.ptp(turned[np.arange(len(turns)), turns].sum(axis=0), axis=0).max()
        if spread < least:
            best, least = turns, spread
        if least < 0.25:
            break
    return best


def pack_turns(turns: Indices, count: int) -> bytes:
    """The turns as one number in base `count`."""
    number = sum(int(turn) * count**place for place, turn in enumerate(turns))
    return number.to_bytes(_packed_length(len(turns), count))


def unpack_turns(packed: bytes, grid: tuple[int, int], count: int) -> Indices:
    runs = int(_runs(grid, count)[-1]) + 1
    if len(packed) != _packed_length(runs, count):
        raise DecodeError("the header is damaged: it does not say who owns each tree")
    number = int.from_bytes(packed)
    return np.array([number // count**place % count for place in range(runs)])


def _packed_length(runs: int, count: int) -> int:
    return ((count**runs - 1).bit_length() + 7) // 8


def _runs(grid: tuple[int, int], count: int) -> Indices:
    trees = grid[0] * grid[1]
    return np.arange(trees) * min(trees, RUNS_PER_DESCRIPTION * count) // trees


def _descend(turned: NDArray[np.float64], turns: Indices) -> Indices:
    """Turn one run at a time while that evens the loads, `turned[run, turn, description]`."""
    runs = np.arange(len(turns))
    while True:
        chosen = turned[runs, turns]
        unevenness = (chosen.sum(axis=0) - chosen[:, None] + turned).var(axis=2).sum(axis=-1)
        run, turn = np.unravel_index(unevenness.argmin(), unevenness.shape)
        if unevenness[run, turn] > unevenness[0, turns[0]] - 1e-9:
            return turns
        turns[run] = turn
