"""Forests to descriptions and back, at the step that fills a budget."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirelesssim.errors import DecodeError
from wirelesssim.source.base import Budget, Encoded, Received
from wirelesssim.source.mdc.model import Levels, shipped_model
from wirelesssim.source.mdc.packets import MISSING, PacketCoder
from wirelesssim.source.mdc.partition import Shares
from wirelesssim.source.mdc.trees import Floats, Tree
from wirelesssim.source.mdc.trellis import TRELLIS, UNIFORM, quantise, quantise_uniformly
from wirelesssim.source.rate import fit_budget

STEP_BYTES = 2
COARSEST_STEP = 16384.0  # every level is zero
FINEST_STEP = 0.25  # the low-pass levels of a white picture just fit
_TICKS = 4096  # steps for each factor of e
_MOST_TICKS = int(_TICKS * math.log(COARSEST_STEP / FINEST_STEP))


@dataclass(frozen=True)
class Stream:
    """How the trees of one picture are quantised, shared out and coded."""

    tree: Tree
    shares: Shares
    uniform: bool = False  # plain rounding in place of the trellis

    def quantise(self, forests: Sequence[Floats], step: float) -> list[Levels]:
        """The levels of each description, from that description's forest."""
        gains, pairs = self.shares.gains, zip(forests, self.shares.rows, strict=True)
        if self.uniform:
            return [quantise_uniformly(forest, gains, rows, step) for forest, rows in pairs]
        model = shipped_model(self.tree)
        return [quantise(forest, gains, rows, step, model) for forest, rows in pairs]

    def write(self, forests: Sequence[Floats], step: float, packet_bytes: int | None) -> Encoded:
        """The descriptions, with the step as their header."""
        pairs = zip(self._coders(step), self.quantise(forests, step), strict=True)
        header = round(_TICKS * math.log(COARSEST_STEP / step)).to_bytes(STEP_BYTES)
        return Encoded(header, [coder.write(levels, packet_bytes) for coder, levels in pairs])

    def read(self, header: bytes, descriptions: Received) -> tuple[Levels, float]:
        """The levels by description and tree, `MISSING` where none came, and their step."""
        ticks = int.from_bytes(header[:STEP_BYTES])
        if len(header) < STEP_BYTES or ticks > _MOST_TICKS:
            raise DecodeError("the header is damaged: it does not state the quantiser's step")
        step = _step_at(ticks)
        levels = np.full((*self.shares.rows.shape, self.tree.size), MISSING, np.int16)
        parts = list(zip(self._coders(step), descriptions, levels, strict=False))
        if not sum(coder.read(packets, into) for coder, packets, into in parts):
            raise DecodeError("every packet that arrived is damaged")
        return levels, step

    def _coders(self, step: float) -> list[PacketCoder]:
        model, machine = shipped_model(self.tree), UNIFORM if self.uniform else TRELLIS
        gains = self.shares.gains
        return [PacketCoder(model, machine, gains, rows, step) for rows in self.shares.rows]


def fit_step(encode: Callable[[float], Encoded], budget: Budget, guess: float) -> Encoded:
    """`encode(step)` at the finest step that the budget allows."""
    return fit_budget(
        lambda ticks: encode(_step_at(round(ticks))),
        budget,
        0,
        _MOST_TICKS,
        start=_TICKS * math.log(COARSEST_STEP / guess),
        resolution=1,
        tolerance=0.002,
    )


def rough_bits(forest: Floats, step: float) -> NDArray[np.float32]:
    """About what each tree costs at a step, with no model and no search."""
    ratio = np.square(forest * np.float32(0.5 / step))
    return 0.9 * np.log2(1 + ratio * ratio / (ratio + np.float32(0.5))).sum(axis=1)


def rough_step(forest: Floats, gains: Sequence[float], budget_bytes: float) -> float:
    """About the step at which copies of a forest at these gains fill a budget."""
    stride = 1 + 2 * (forest.size >> 16)  # odd, so it meets every part of a tree
    sample = forest.reshape(1, -1)[:, ::stride]
    fine, coarse = FINEST_STEP, COARSEST_STEP
    for _ in range(10):
        step = math.sqrt(fine * coarse)
        bits = stride * sum(rough_bits(sample, step / gain)[0] for gain in gains if gain)
        fine, coarse = (step, coarse) if bits > 8 * budget_bytes else (fine, step)
    return coarse


def _step_at(ticks: int) -> float:
    return COARSEST_STEP * math.exp(-ticks / _TICKS)
