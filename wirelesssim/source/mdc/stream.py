"""Forests to descriptions and back, at the step that fills a budget."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirelesssim.errors import DecodeError
from wirelesssim.source.base import Budget, Encoded, Received
from wirelesssim.source.mdc.model import Levels, Model, shipped_model
from wirelesssim.source.mdc.packets import PacketCoder
from wirelesssim.source.mdc.partition import Shares
from wirelesssim.source.mdc.trees import Floats, Tree
from wirelesssim.source.mdc.trellis import TRELLIS, UNIFORM, quantise, quantise_uniformly
from wirelesssim.source.rate import fit_budget

STEP_BYTES = 2
COARSEST_STEP = 16384.0  # every level is zero
FINEST_STEP = 0.25  # about lossless; the low-pass levels of a white picture just fit
_TICKS = 4096  # steps for each factor of e
_MOST_TICKS = int(_TICKS * math.log(COARSEST_STEP / FINEST_STEP))


@dataclass(frozen=True)
class Piece:
    """The levels in one packet: a run of its description's flattened forest."""

    description: int
    start: int
    levels: Levels

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + len(self.levels))


@dataclass(frozen=True)
class Stream:
    """How the trees of one picture are quantised, shared out and coded."""

    tree: Tree
    shares: Shares
    uniform: bool = False  # plain rounding in place of the trellis

    @property
    def model(self) -> Model:
        return shipped_model(self.tree, self.shares.interleaved)

    def quantise(self, forests: Sequence[Floats], step: float) -> Iterator[Levels]:
        """The levels of each description, from that description's forest."""
        for forest, rows in zip(forests, self.shares.rows, strict=True):
            if self.uniform:
                yield quantise_uniformly(forest, self.shares.gains, rows, step)
            else:
                yield quantise(forest, self.shares.gains, rows, step, self.model)

    def write(self, forests: Sequence[Floats], step: float, packet_bytes: int | None) -> Encoded:
        """The descriptions, with the step as their header."""
        pairs = zip(self._coders(step), self.quantise(forests, step), strict=True)
        packets = [coder.write(levels, packet_bytes) for coder, levels in pairs]
        return Encoded(write_step(step), packets)

    def read(self, descriptions: Received, step: float) -> Iterator[Piece]:
        """What each sound packet holds. Raises `DecodeError` at the end if there was none."""
        sound = False
        for number, (coder, packets) in enumerate(
            zip(self._coders(step), descriptions, strict=False)
        ):
            for packet in packets:
                if packet and (held := coder.read(packet)):
                    sound = True
                    yield Piece(number, *held)
        if not sound:
            raise DecodeError("every packet that arrived is damaged")

    def _coders(self, step: float) -> list[PacketCoder]:
        machine, gains = UNIFORM if self.uniform else TRELLIS, self.shares.gains
        return [PacketCoder(self.model, machine, gains, rows, step) for rows in self.shares.rows]


def write_step(step: float) -> bytes:
    return round(_TICKS * math.log(COARSEST_STEP / step)).to_bytes(STEP_BYTES)


def read_step(header: bytes) -> float:
    """The step that a header starts with."""
    ticks = int.from_bytes(header[:STEP_BYTES])
    if len(header) < STEP_BYTES or ticks > _MOST_TICKS:
        raise DecodeError("the header is damaged: it does not state the quantiser's step")
    return _step_at(ticks)


def fit_step(
    encode: Callable[[float], Encoded], budget: Budget, guess: float, finest: float = 0
) -> Encoded:
    """`encode(step)` at the finest step that the budget allows, and no finer than `finest`."""
    return fit_budget(
        lambda ticks: encode(_step_at(round(ticks))),
        budget,
        0,
        int(_TICKS * math.log(COARSEST_STEP / max(finest, FINEST_STEP))),
        start=_TICKS * math.log(COARSEST_STEP / guess),
        resolution=1,
        tolerance=0.004,
    )


def rough_bits(forest: Floats, step: float) -> NDArray[np.float32]:
    """About what each tree costs at a step, with no model and no search."""
    ratio = np.square(forest * np.float32(0.5 / step))
    significant = 1 - 1 / (1 + ratio * ratio)
    return 5.5 * significant.sum(axis=1) + 0.5 * np.log2(1 + ratio / 64).sum(axis=1)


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
