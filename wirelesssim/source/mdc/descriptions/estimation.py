"""The coefficients that best explain the copies that arrived."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.source.mdc.coding.context_model import FULL_GAIN, Gains
from wirelesssim.source.mdc.descriptions.stream import DecodedRun, Stream
from wirelesssim.source.mdc.wavelets.trees import Floats, Indices, TreeLayout

ZERO_WEIGHT = 0.3  # of a zero beside another level, times its gain squared
LOWPASS_SPREAD = 1000.0  # how far a low-pass coefficient lies from its neighbours' mean
DETAIL_LIKENESS = 0.6  # the share of its two neighbours' mean that a lost detail gets
_RELAXATIONS = 7
_SURE = 100.0  # a trust that neighbours hardly sway
_LOST = 1e-19  # a precision that nothing added to


@dataclass(frozen=True)
class Estimate:
    """Subbands, and for each tree in its grid the step of one quantiser that would do as well."""

    subbands: list[Floats]
    steps: Floats


def estimate(
    runs: Iterable[DecodedRun], stream: Stream, shapes: Sequence[tuple[int, int]], step: float
) -> Estimate:
    """Merge the copies, and estimate what is lost or very coarse from its neighbours.

    A copy with level q at gain g is divided by its gain and weighted by its precision:
    x = step · Σ g·q / Σ g². A zero says only that the coefficient is small on that copy's scale,
    so it counts for less in the denominator.
    """
    tree, shares = stream.tree, stream.shares
    forest, precision = np.empty((2, shares.rows.shape[1], tree.size), np.float32)
    forest[:], precision[:] = 0, _LOST / 2
    arrived = np.zeros(len(forest), np.float32)
    sums = forest, precision, arrived
    for run in runs:
        _merge(run, shares.gains, shares.rows[run.description], step, sums)
    forest /= precision
    inside, outlines = tree.outlines(tuple(shapes))
    arrived /= inside.sum(axis=1)[outlines]
    steps = step / np.sqrt(arrived + np.float32(1e-6))
    return Estimate(_interpolate(tree, forest, precision, shapes, step), steps.reshape(shapes[0]))


def merge_as_printed(runs: Iterable[DecodedRun], stream: Stream, step: float) -> Floats:
    """Section 3.1.3: the owner's copy or, without it, the mean of the others, still scaled."""
    size, shares = stream.tree.size, stream.shares
    totals, counts = np.zeros((2, 2, shares.rows.shape[1], size), np.float32)
    for run in runs:
        trees, places = run.places(size)
        is_copy = shares.gains[shares.rows[run.description, trees], places] < FULL_GAIN
        at = np.ravel_multi_index((is_copy, trees, places), totals.shape)
        totals.ravel()[at] += run.levels
        counts.ravel()[at] += 1
    own, copied = totals / np.maximum(counts, 1)
    return np.where(counts[0], own, copied) * np.float32(step)


def _interpolate(
    tree: TreeLayout,
    forest: Floats,
    precision: Floats,
    shapes: Sequence[tuple[int, int]],
    step: float,
) -> list[Floats]:
    """As in dispersive packetisation, a low-pass band is interpolated both ways, HL and LH along
    their low-pass direction, and HH not at all.
    """
    subbands, gaps = tree.to_subbands(forest, shapes), precision.min() < _LOST
    for number, band in enumerate(tree.bands):
        if band.depth == 0:
            trust = precision[:, band.start].reshape(shapes[0]) * (LOWPASS_SPREAD / step) ** 2
            subbands[number] = fill_gaps(subbands[number], trust)
        elif gaps and tree.transform == "dwt" and band.orientation < 2:
            values = subbands[number]
            lost = band.spread(precision[:, band.span], shapes[0], shapes[number]) < _LOST
            _fill_down_columns(*((values.T, lost.T) if band.orientation else (values, lost)))
    return subbands


def _fill_down_columns(values: Floats, lost: NDArray[np.bool_]) -> None:
    beside = np.zeros_like(values)
    beside[1:] = values[:-1]
    beside[:-1] += values[1:]
    values += np.float32(DETAIL_LIKENESS / 2) * beside * lost


def fill_gaps(values: Floats, trust: Floats) -> Floats:
    """Each value drawn to its neighbours' mean, which has a trust of 1.

    The grid is the first two axes. Wide gaps are filled from a grid of half the size first.
    """
    height, width = values.shape[:2]
    if height == width == 1 or trust.min() > _SURE:
        return values
    sums, trusts = (
        np.add.reduceat(np.add.reduceat(grid, range(0, height, 2)), range(0, width, 2), axis=1)
        for grid in (values * np.minimum(trust, _SURE), np.minimum(trust, _SURE))
    )
    coarse = fill_gaps((sums / np.maximum(trusts, 1e-20)).astype(np.float32), trusts)
    smoothed = around = coarse.repeat(2, axis=0).repeat(2, axis=1)[:height, :width]
    given, free = trust * values / (trust + 1), 1 / (trust + 1)
    for _ in range(_RELAXATIONS):
        smoothed = np.add(given, free * around, dtype=np.float32)
        around = neighbour_mean(smoothed)
    return smoothed


def neighbour_mean(grid: Floats) -> Floats:
    """The mean of the four neighbours on the first two axes; an edge is its own neighbour."""
    tall = np.concatenate([grid[:1], grid, grid[-1:]])
    wide = np.concatenate([grid[:, :1], grid, grid[:, -1:]], axis=1)
    return (tall[:-2] + tall[2:] + wide[:, :-2] + wide[:, 2:]) / 4


@kernel(_nrt=False, fastmath=True)
def _merge(
    run: DecodedRun,
    all_gains: Gains,
    rows: Indices,
    step: float,
    sums: tuple[Floats, Floats, Floats],
) -> None:
    """Add a run of levels to the weighted sums, and their squared gains to each tree's total."""
    (_, trees, start, levels), (forest, precision, arrived) = run, sums
    size = forest.shape[1]
    for nth, tree in enumerate(trees):
        skipped = 0 if nth else start
        copy, gains = levels[nth * size + skipped - start :], all_gains[rows[tree], skipped:]
        totals, weights, power = forest[tree, skipped:], precision[tree, skipped:], np.float32(0)
        for at in range(min(len(copy), len(totals))):
            gain = np.float32(gains[at]) * np.float32(1 / FULL_GAIN)
            trust = np.float32(1) if copy[at] else np.float32(ZERO_WEIGHT) * gain * gain
            totals[at] += gain * np.float32(step) * np.float32(copy[at])
            weights[at] += gain * gain * trust
            power += gain * gain
        arrived[tree] += power
