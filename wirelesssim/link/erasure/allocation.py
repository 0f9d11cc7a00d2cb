"""The unequal protection that minimises expected MSE.

The stream is cut at layer boundaries into tiers. A tier of strength k is spread over the first k
packets of each block, and the others carry its parity; k grows from tier to tier. The receiver
gets a layer if k packets of each block arrive. Failing that, it still gets the layer if it has the
tier before and the leading packets that hold the layer itself, since the code is systematic.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.link.erasure.survival import Survival


@dataclass(frozen=True)
class Tier:
    """The stream up to byte `end`, from the end of the tier before, which any `k` packets give."""

    end: int
    k: int


@dataclass(frozen=True)
class Allocation:
    """Tiers in the order of the stream, and the MSE that they give on average."""

    tiers: tuple[Tier, ...]
    expected_mse: float


def allocate(
    layers: Sequence[tuple[int, float]], survival: Survival, width: int, tier_overhead: int
) -> Allocation:
    """The best tiers for packets of `width` bytes, by dynamic programming.

    A tier of b bytes takes ⌈(b + tier_overhead) / (k · blocks)⌉ bytes of every packet. Of equally
    good allocations, the one with the strongest last tier is chosen.
    """
    ends = np.array([end for end, _ in layers], np.int64)
    mse = np.array([error for _, error in layers], np.float64)
    strengths = survival.strengths
    shape = len(ends), len(strengths), width + 1
    gains, origins = np.full(shape, -np.inf), np.zeros(shape, np.int64)
    gains[0, 0, 0] = 0
    _search(ends, mse, strengths, survival.chances, survival.blocks, tier_overhead, gains, origins)
    by_strength = gains.transpose(1, 0, 2)
    ties = by_strength >= gains.max() * (1 - 1e-12)
    strength, layer, used = map(int, np.unravel_index(ties.argmax(), by_strength.shape))
    expected_mse = float(mse[0] - gains[layer, strength, used])
    tiers = []
    while layer:
        tiers.append(Tier(int(ends[layer]), int(strengths[strength])))
        layer, strength, used = map(int, np.unravel_index(origins[layer, strength, used], shape))
    return Allocation(tuple(reversed(tiers)), expected_mse)


@kernel
def _search(
    ends: NDArray[np.int64],
    mse: NDArray[np.float64],
    strengths: NDArray[np.int64],
    chances: NDArray[np.float64],
    blocks: int,
    overhead: int,
    gains: NDArray[np.float64],
    origins: NDArray[np.int64],
) -> None:
    """Fill `gains[layer, strength, used]`, and in `origins` the state that each came from.

    A gain is the most that the expected MSE can fall with tiers up to `layer`, the last of that
    strength, in `used` bytes of each packet. A state is extended only if it beats all that have
    a tier as strong in as few bytes.
    """
    layers, count, span = gains.shape
    rival = np.empty(span)
    kept = np.empty((count, span), np.int64)
    kept_count = np.empty(count, np.int64)
    tier_gain = np.empty(count)
    for start in range(layers - 1):
        for used in range(span):
            rival[used] = -np.inf
        for before in range(count):
            kept_count[before], best = 0, -np.inf
            for used in range(span):
                gain = gains[start, before, used]
                if gain > best and gain > rival[used]:
                    kept[before, kept_count[before]] = used
                    kept_count[before] += 1
                best = max(best, gain)
                rival[used] = max(rival[used], best)
        fewest = span  # the bytes used by any state that this strength can follow
        for now in range(1, count):
            if kept_count[now - 1]:
                fewest = min(fewest, kept[now - 1, 0])
            for end in range(start + 1, layers):
                spread = strengths[now] * blocks
                width = (ends[end] - ends[start] + overhead + spread - 1) // spread
                if width + fewest >= span:
                    break
                for before in range(now):
                    tier_gain[before] = 0.0
                for layer in range(start + 1, end + 1):
                    lead = (ends[layer] - ends[start] + width * blocks - 1) // (width * blocks)
                    fall, chance = mse[layer - 1] - mse[layer], chances[lead, now]
                    for before in range(now):
                        tier_gain[before] += fall * chance[before]
                for before in range(now):
                    for state in range(kept_count[before]):
                        used = kept[before, state]
                        if used + width >= span:
                            break
                        gain = gains[start, before, used] + tier_gain[before]
                        if gain > gains[end, now, used + width]:
                            gains[end, now, used + width] = gain
                            origins[end, now, used + width] = (start * count + before) * span + used
