"""What a codec may know of the losses to come, so that it can design its redundancy for them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

HEDGE, HEDGE_RANGE = 7e-4, (0.007, 0.1)
"""A design for a loss p gives twice that loss the weight HEDGE / p^1.5, within HEDGE_RANGE.

The heavier the loss, the more error doubling it adds, and the less weight it needs to be heeded.
"""
_FAR_HEDGE = 1e-6  # the weight of five times the loss
_HEAVIEST = 0.85


class LossPatterns(NamedTuple):
    """A weighted sample of what may happen to one picture."""

    lost: NDArray[np.bool_]  # (descriptions, packets in order of sending, patterns)
    chances: NDArray[np.float64]  # of each pattern; they sum to 1

    @property
    def share_lost(self) -> float:
        """The mean share of the packets that is lost."""
        return float(self.lost.mean(axis=(0, 1)) @ self.chances)

    def hedged(self) -> "LossPatterns":
        """With some weight on heavier losses, so that a design for these has no cliff."""
        if not 0 < (share := self.share_lost) < _HEAVIEST:
            return self
        weights = {2: np.clip(HEDGE / share**1.5, *HEDGE_RANGE), 5: _FAR_HEDGE}
        lost, chances = [self.lost], [self.chances * (1 - sum(weights.values()))]
        for times, weight in weights.items():
            lost.append(self._heavier(min(times * share, _HEAVIEST)))
            chances.append(np.full(count := lost[-1].shape[2], weight / count))
        return LossPatterns(np.concatenate(lost, axis=2), np.concatenate(chances))

    def _heavier(self, share: float) -> NDArray[np.bool_]:
        """Patterns that lose about a greater share, each being all that several of these lose.

        Together, n of them lose 1 − (1 − p)ⁿ. For a fractional n, the last one spares some paths.
        """
        generator, count = np.random.default_rng(0), max(len(self.chances) // 4, 64)
        n = math.log1p(-share) / math.log1p(-self.share_lost)
        drawn = generator.choice(len(self.chances), (math.ceil(n), count), p=self.chances)
        parts = self.lost[..., drawn]
        parts[:, :, -1] &= generator.random((len(parts), 1, count)) < n + 1 - len(drawn)
        return np.logical_or.reduce(parts, axis=2)


LossLaw = Callable[[int], LossPatterns]
"""The patterns for a picture with so many packets in each description."""


def pattern_count(packets: int) -> int:
    """How many patterns to draw for so many packets in all."""
    return int(np.clip(2_000_000 // packets, 128, 4096))


def simple_law(descriptions: int, packet_loss: float = 0, outage: float = 0) -> LossLaw:
    """Independent losses of packets and of whole descriptions, for a codec with no link."""

    def patterns(packets: int) -> LossPatterns:
        generator, count = np.random.default_rng(0), pattern_count(descriptions * packets)
        lost = generator.random((descriptions, packets, count), np.float32) < packet_loss
        lost |= generator.random((descriptions, 1, count)) < outage
        return LossPatterns(lost, np.full(count, 1 / count))

    return patterns
