"""The coefficients that best explain the copies that arrived."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.source.mdc.model import FULL_GAIN, Gains, Levels
from wirelesssim.source.mdc.packets import MISSING
from wirelesssim.source.mdc.partition import Shares
from wirelesssim.source.mdc.trees import Floats, Tree

ZERO_TRUST = 0.5
LOWPASS_SURPRISE = 500.0  # how far a low-pass coefficient lies from its neighbours' mean
DETAIL_LIKENESS = 0.5  # the share of its two neighbours' mean that a lost detail gets
_RELAXATIONS = 8


def merge_copies(levels: Levels, shares: Shares, step: float) -> tuple[Floats, Floats]:
    """The forest, and each coefficient's precision relative to its owner's copy alone.

    A copy is divided by its gain and weighted by its precision, the gain squared. A zero says
    only that the coefficient is small on that copy's scale, so it counts for less.
    """
    forest, precision = np.zeros((2, *levels.shape[1:]), np.float32)
    _merge(levels, shares.gains, shares.rows, step, ZERO_TRUST, forest, precision)
    return forest, precision


def merge_as_printed(levels: Levels, shares: Shares, step: float, owned: bool) -> Floats:
    """Section 3.1.3: the owner's copy or, without it, the mean of the others, still scaled.

    With `owned` false, all copies are at full gain and none is preferred.
    """
    total, count = np.zeros((2, *levels.shape[1:]), np.float32)
    own, has_own = np.zeros_like(total), np.zeros(total.shape, np.bool_)
    for copy, rows in zip(levels, shares.rows, strict=True):
        arrived = copy != MISSING
        total += copy * arrived
        count += arrived
        is_own = arrived & (shares.gains[:, : total.shape[1]] == FULL_GAIN)[rows] & owned
        own, has_own = np.where(is_own, copy, own), has_own | is_own
    return np.where(has_own, own, total / np.maximum(count, 1)) * np.float32(step)


def interpolate(
    tree: Tree, forest: Floats, precision: Floats, shapes: Sequence[tuple[int, int]], step: float
) -> list[Floats]:
    """The subbands, with what is lost or very coarse estimated from its neighbours.

    As in dispersive packetisation, a low-pass band is interpolated both ways, HL and LH along
    their low-pass direction, and HH not at all.
    """
    subbands = tree.scatter(forest, shapes)
    for number, band in enumerate(tree.bands):
        if band.depth == 0:
            trust = precision[:, band.start].reshape(shapes[0]) * (LOWPASS_SURPRISE / step) ** 2
            subbands[number] = _smooth_gaps(subbands[number], trust)
        elif tree.transform == "dwt" and band.orientation < 2 and not precision[:, band.span].all():
            lost = band.cut_from(precision, shapes[0], shapes[number]) == 0
            along = (lambda values: values.T) if band.orientation else (lambda values: values)
            _fill_down_columns(along(subbands[number]), along(lost))
    return subbands


def _fill_down_columns(values: Floats, lost: NDArray[np.bool_]) -> None:
    beside = np.zeros_like(values)
    beside[1:] = values[:-1]
    beside[:-1] += values[1:]
    values += np.float32(DETAIL_LIKENESS / 2) * beside * lost


def _smooth_gaps(values: Floats, trust: Floats) -> Floats:
    """Each value drawn to its neighbours' mean, which has a trust of 1. Wide gaps are filled
    from a grid of half the size first.
    """
    if values.size == 1 or trust.min() > 100:
        return values
    even = [(0, side % 2) for side in values.shape]
    sums, trusts = (
        np.pad(grid, even).reshape(-1, 2, (values.shape[1] + 1) // 2, 2).sum(axis=(1, 3))
        for grid in (values * np.minimum(trust, 100), np.minimum(trust, 100))
    )
    coarse = _smooth_gaps(sums / np.maximum(trusts, 1e-20), trusts)
    around = coarse.repeat(2, axis=0).repeat(2, axis=1)[: len(values), : values.shape[1]]
    ys, xs = (np.arange(-1, side + 1).clip(0, side - 1) for side in values.shape)
    for _ in range(_RELAXATIONS):
        edged = ((trust * values + around) / (trust + 1))[ys][:, xs]
        around = (edged[:-2, 1:-1] + edged[2:, 1:-1] + edged[1:-1, :-2] + edged[1:-1, 2:]) / 4
    return (trust * values + around) / (trust + 1)


@kernel(_nrt=False)
def _merge(
    levels: Levels,
    all_gains: Gains,
    rows: NDArray[np.int64],
    step: float,
    zero_trust: float,
    forest: Floats,
    precision: Floats,
) -> None:
    for tree in range(len(forest)):
        total, weights = forest[tree], precision[tree]
        for description in range(len(levels)):
            copy, gains = levels[description, tree], all_gains[rows[description, tree]]
            for at in range(len(total)):
                gain = np.float32(gains[at]) * np.float32(1 / FULL_GAIN)
                gain = gain if copy[at] != MISSING else np.float32(0)
                trust = np.float32(1) if copy[at] else np.float32(zero_trust) * gain * gain
                total[at] += gain * np.float32(copy[at])
                weights[at] += gain * gain * trust
        for at in range(len(total)):
            total[at] *= np.float32(step) / max(weights[at], np.float32(1e-20))
