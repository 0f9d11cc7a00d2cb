"""Dealing whole trees to the descriptions so that all are alike in size and in worth.

Trees differ too much for the lattice alone to do that. The forest is cut into a few runs, and
each run's lattice labels are turned by an amount that the header states.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirelesssim.errors import DecodeError
from wirelesssim.source.base import Encoded
from wirelesssim.source.mdc.estimation import (
    LOWPASS_SURPRISE,
    ZERO_TRUST,
    neighbour_mean,
    smooth_gaps,
)
from wirelesssim.source.mdc.model import FULL_GAIN, shipped_model
from wirelesssim.source.mdc.partition import Indices, lattice_labels, share_trees
from wirelesssim.source.mdc.trees import Floats, Tree
from wirelesssim.source.mdc.trellis import ERROR_PER_BIT, search

Reals = NDArray[np.float64]

RUNS_PER_DESCRIPTION = 8
MIN_TREES_EACH = 6
# The widest spreads that are accepted between descriptions, as shares of their means: in size,
# and in the error of one alone. The third, of the error without one, only steers the search.
_SPREADS = (0.042, 0.095, 0.3)
_RESTARTS = 12
_MOVES = 60
_ATTEMPTS = 8
_NEGLIGIBLE_MSE = 0.1


def owners_of(grid: tuple[int, int], count: int, turns: Indices) -> Indices:
    """The description that owns each tree of a grid."""
    return (lattice_labels(grid, count).ravel() + turns[_runs(grid, count)]) % count


@dataclass(frozen=True)
class _Copies:
    """Each tree at each gain, by tree and rank; rank 0 is the owner's copy."""

    bits: Reals
    detail_errors: Reals
    lowpass_errors: Reals  # a guess: they depend on which other trees arrive
    lowpass: Floats  # as quantised, with a last axis for the low-pass bands
    trust: Floats  # in those, as the decoder has it


def deal_evenly(
    tree: Tree,
    forest: Floats,
    shapes: Sequence[tuple[int, int]],
    gains: tuple[float, ...],
    step: float,
    attempt: Callable[[bytes], tuple[Encoded, Reals]],
) -> Encoded | None:
    """The best balanced of a few attempts, or None where whole trees cannot be balanced.

    `attempt` encodes with the packed turns, and gives the error of each description alone. The
    search runs on trees quantised at `step`; each attempt corrects its picture of the totals.
    """
    grid, count = shapes[0], len(gains)
    if len(forest) < MIN_TREES_EACH * count:
        return None
    lowpass = forest[:, [band.start for band in tree.bands if band.depth == 0]]
    copies = _quantise_copies(tree, forest, shapes, gains, step)
    turned, generator = _loads(copies, grid), np.random.default_rng(0)
    descents = (
        _descend(turned, generator.integers(count, size=len(turned))) for _ in range(_RESTARTS)
    )
    starts = (turns for turns in descents if _spread(_chosen(turned, turns).sum(axis=0)) < 0.7)
    if (turns := next(starts, None)) is None:
        return None
    correction = np.zeros((count, 2))

    def totals_at(turns: Indices) -> Reals:
        """With each description's low-pass band interpolated as the decoder does it."""
        ranks = (np.arange(count) - owners_of(grid, count, turns)[:, None]) % count
        held = np.arange(len(forest))[:, None], ranks
        values, trust = (part[held].reshape(*grid, -1) for part in (copies.lowpass, copies.trust))
        misses = smooth_gaps(values, trust).reshape(copies.trust.shape) - lowpass[:, None]
        errors = (np.square(misses).sum(axis=-1) + copies.detail_errors[held]).sum(axis=0) + 1e-9
        totals = _chosen(turned, turns).sum(axis=0)
        totals[:, 1] = errors / errors.mean() / _SPREADS[1]
        totals[:, :2] += correction
        return totals

    results = []
    for _ in range(_ATTEMPTS):
        turns = _polish(turned, turns, totals_at)
        while _spread(totals_at(turns)) > 0.9 and (start := next(starts, None)) is not None:
            other = _polish(turned, start, totals_at)
            turns = min(turns, other, key=lambda turns: _spread(totals_at(turns)))
        encoded, errors = attempt(pack_turns(turns, count))
        sizes = [sum(map(len, packets)) for packets in encoded.descriptions]
        measured = np.column_stack([sizes, errors + _NEGLIGIBLE_MSE])
        measured /= measured.mean(axis=0) * _SPREADS[:2]
        results.append((_spread(measured), encoded))
        if _spread(measured) < 1:
            break
        correction += measured - totals_at(turns)[:, :2]
    return min(results, key=lambda result: result[0])[1]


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


def _quantise_copies(
    tree: Tree,
    forest: Floats,
    shapes: Sequence[tuple[int, int]],
    gains: tuple[float, ...],
    step: float,
) -> _Copies:
    shares = share_trees(tree, shapes, gains, np.zeros(len(forest), np.int64))
    places = [band.start for band in tree.bands if band.depth == 0]
    grid = forest[:, places].reshape(*shapes[0], -1)
    surprise = 2 * np.square(grid - neighbour_mean(grid)).reshape(len(forest), -1)
    bits, detail_errors, lowpass_errors = np.zeros((3, len(forest), len(gains)))
    lowpass, trust = np.zeros((2, *bits.shape, len(places)), np.float32)
    for rank, rows in enumerate(shares.rows):
        if gain := shares.gains[rows[0], 0] / FULL_GAIN:
            levels, costs = search(forest, shares.gains, rows, step, shipped_model(tree, False))
            error = np.square(forest - levels * np.float32(step / gain))
            bits[:, rank] = (costs - error.sum(axis=1) * (gain / step) ** 2) / ERROR_PER_BIT
            # The search leaves out the low-pass levels, which are predicted.
            bits[:, rank] += np.log2(1 + 16 * surprise * (gain / step) ** 2).sum(axis=1) / 2
            lowpass[:, rank] = levels[:, places] * (step / gain)
            doubt = np.where(levels[:, places], 1, ZERO_TRUST * gain**2)
            trust[:, rank] = doubt * (gain * LOWPASS_SURPRISE / step) ** 2
        else:
            error = np.square(forest)
        lowpass_errors[:, rank] = np.minimum(error[:, places], surprise).sum(axis=1)
        error[:, places] = 0
        detail_errors[:, rank] = error.sum(axis=1)
    return _Copies(bits.clip(0), detail_errors, lowpass_errors, lowpass, trust)


def _loads(copies: _Copies, grid: tuple[int, int]) -> Reals:
    """By run, turn and description: its three measures, each in units of its accepted spread."""
    count, errors = copies.bits.shape[1], copies.detail_errors + copies.lowpass_errors
    if_lost = np.where(np.arange(count), errors[:, :1], errors[:, 1:2])
    by_rank = np.stack([copies.bits, errors, if_lost], axis=-1) + 1e-9
    by_rank *= count / by_rank.sum(axis=(0, 1)) / _SPREADS
    ranks = (np.arange(count) - lattice_labels(grid, count).reshape(-1, 1)) % count
    runs = _runs(grid, count)
    loads = np.zeros((runs[-1] + 1, count, len(_SPREADS)))
    np.add.at(loads, runs, np.take_along_axis(by_rank, ranks[..., None], axis=1))
    return np.stack([np.roll(loads, turn, axis=1) for turn in range(count)], axis=1)


def _packed_length(runs: int, count: int) -> int:
    return ((count**runs - 1).bit_length() + 7) // 8


def _runs(grid: tuple[int, int], count: int) -> Indices:
    trees = grid[0] * grid[1]
    return np.arange(trees) * min(trees, RUNS_PER_DESCRIPTION * count) // trees


def _chosen(turned: Reals, turns: Indices) -> Reals:
    return turned[np.arange(len(turns)), turns]


def _spread(totals: Reals) -> float:
    return float(np.ptp(totals[:, :2], axis=0).max())


def _unevenness(totals: Reals) -> Reals:
    """The sum of squares. No move changes the plain sum, so this falls as the totals even out."""
    return np.einsum("...dm,...dm->...", totals, totals)


def _after_each_move(turned: Reals, turns: Indices, totals: Reals) -> Reals:
    """How uneven the totals would be, by the run that is turned and its new turn."""
    return _unevenness(totals - _chosen(turned, turns)[:, None] + turned)


def _descend(turned: Reals, turns: Indices) -> Indices:
    """Turn one run at a time while that evens the loads."""
    while True:
        after = _after_each_move(turned, turns, _chosen(turned, turns).sum(axis=0))
        run, turn = np.unravel_index(after.argmin(), after.shape)
        if after[run, turn] > after[0, turns[0]] - 1e-6:
            return turns
        turns[run] = turn


def _polish(turned: Reals, turns: Indices, totals_at: Callable[[Indices], Reals]) -> Indices:
    """Descend on truer totals, which are slow to find: try the likeliest moves first."""
    totals, tried = totals_at(turns), np.zeros(turned.shape[:2])
    for _ in range(_MOVES):
        if _spread(totals) < 0.5:
            break
        after = _after_each_move(turned, turns, totals) + tried
        after[np.arange(len(turns)), turns] = np.inf
        run, turn = np.unravel_index(after.argmin(), after.shape)
        tried[run, turn] += _spread(totals) ** 2
        moved = np.where(np.arange(len(turns)) == run, turn, turns)
        result = totals_at(moved)
        if _unevenness(result) < _unevenness(totals):
            turns, totals = moved, result
    return turns
