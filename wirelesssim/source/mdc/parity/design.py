"""The tiers of parity that give the least expected squared error under a loss law."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wirelesssim.source.losses import LossPatterns
from wirelesssim.source.mdc.parity.allocation import (
    Doubles,
    Hull,
    concave_hull,
    falling_slopes,
    share_out,
)
from wirelesssim.source.mdc.parity.layout import FIELD_SIZE, ParityLayout, Tier

LEAST_TIER_BYTES = 48  # of parity; a tier that adds less is not worth its place in the header
_SLICED_SYMBOLS = 64  # with more source symbols than this, slicing gains nothing


@dataclass(frozen=True)
class Designer:
    """Finds tiers for the groups of a layout that has none yet.

    Blocks are alike, so the first stands for all.
    """

    bare: ParityLayout
    errors: Doubles  # the picture's added squared error, if all groups had only 0, 1, 2 … bytes
    patterns: LossPatterns
    parity_packets: int  # about how many each description will have

    def design(self, parity_bytes: float) -> ParityLayout:
        """The layout with about so many bytes of parity, or as many as are of any use."""
        hull, tiers, covered = self._hull, [], 0
        widths = share_out(self._slopes, hull, parity_bytes / self.bare.blocks)
        for option, width in zip(hull.options[::-1].tolist(), widths[::-1].tolist(), strict=True):
            slices, rows = option // FIELD_SIZE + 1, option % FIELD_SIZE + 1
            length = round((width - covered) / slices)
            last = width == widths[0]
            if length > 0 and (last or length * rows * self.bare.blocks >= LEAST_TIER_BYTES):
                tiers.append(Tier(length, slices, rows))
                covered += length * slices
        return replace(self.bare, tiers=tuple(tiers))

    def expected_error(self, layout: ParityLayout) -> float:
        """The squared error that losses add on average, with the parity as it is really placed."""
        (groups, shares), lost = self._losses, self.patterns.lost
        solved, widths = np.ones(len(groups), np.bool_), np.zeros(len(groups), np.int64)
        for stripe in layout.stripes[0]:
            descriptions, packets, _ = np.array(stripe.places).T
            missing = lost[descriptions, self._sequence(descriptions, packets)].sum(axis=0)
            solved &= len(packets) - missing >= stripe.slices * groups
            widths[solved] = stripe.stop
        return float(shares @ self.errors[np.minimum(widths, len(self.errors) - 1)])

    @cached_property
    def _slopes(self) -> Doubles:
        return falling_slopes(self.errors)

    @cached_property
    def _losses(self) -> tuple[NDArray[np.int64], Doubles]:
        """By pattern: the groups lost, and its chance times the share of source packets lost."""
        block, lost = self.bare.groups[0], self.patterns.lost
        counts = np.array([lost[d, p.start : p.stop].sum(axis=0, dtype="i4") for d, p in block])
        shares = counts.sum(axis=0) / sum(len(group.packets) for group in block)
        return (counts > 0).sum(axis=0), self.patterns.chances * shares

    @cached_property
    def _hull(self) -> Hull:
        """Over every count of slices and of rows, numbered in that order."""
        (groups, shares), count = self._losses, len(self.bare.source_packets)
        symbols = max(map(len, self.bare.groups))
        nth, descriptions = np.divmod(np.arange(FIELD_SIZE), count)
        packets = self._sequence(descriptions, nth % self.parity_packets)
        arrived = (~self.patterns.lost[descriptions, packets]).cumsum(axis=0, dtype=np.int16)
        most = count - 1 if symbols <= count else min(count - 1, _SLICED_SYMBOLS // symbols)
        slices = np.arange(1, max(most, 1) + 1)
        benefits = np.zeros((len(slices), FIELD_SIZE))
        for row, each in zip(benefits, slices.tolist(), strict=True):
            needed = (arrived < (each * groups).astype(np.int16)).sum(axis=0, dtype=np.int16)
            usable = FIELD_SIZE - each * symbols
            row[:usable] = np.bincount(needed, shares, FIELD_SIZE).cumsum()[:usable]
        costs = np.arange(1, FIELD_SIZE + 1) / slices[:, None]
        return concave_hull(costs.ravel(), benefits.ravel())

    def _sequence(
        self, descriptions: NDArray[np.int64], packets: NDArray[np.int64]
    ) -> NDArray[np.int64]:
        """The places of parity packets in their descriptions, which the patterns must cover."""
        if self.bare.packet_bytes is None:
            return np.zeros_like(packets)
        places = np.take(self.bare.source_packets, descriptions) + packets
        return places % self.patterns.lost.shape[1]
