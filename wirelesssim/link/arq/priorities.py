"""Which missing packets quality-driven ARQ asks for first, knowing nothing of their content."""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.link.reassembly import Reassembly

FORGETTING = 0.2
"""The weight of a path's latest packet in the estimate of its chance to deliver the next."""
_GOLDEN = (5**0.5 - 1) / 2  # its multiples modulo 1 spread ties evenly over the picture


class Priorities:
    """Ranks packets by their chance to arrive, times how crowded their gap is.

    A codec hides a loss with its neighbours, or with the same part of another description, so a
    packet matters more when those are missing too. A packet's place in the picture is taken from
    its place in its description. A layered stream is simply asked for in order.
    """

    def __init__(self, picture: Reassembly) -> None:
        plan = picture.plan
        self._picture, self._seen = picture, 0
        self._chance = [0.5] * plan.paths
        self._paths = np.array([packet.path for packet in plan.packets])
        self._places = np.full(len(plan.packets), np.nan)  # from 0 to 1; parity has none
        descriptions = [list(packets) for packets in plan.descriptions if packets]
        for packets in descriptions:
            sizes = np.array([len(plan.frames[i]) or plan.symbols[i] for i in packets])
            self._places[packets] = (sizes.cumsum() - sizes / 2) / sizes.sum()
        self._in_order = plan.layered and bool(descriptions)
        # One packet's span across descriptions; in a single stream, as far as the next but one.
        self._reach = max(len(descriptions), 2) / max(sum(map(len, descriptions)), 1)

    def rank(self, missing: list[int]) -> list[int]:
        """The missing packets, the most promising first. Nothing may be on its way."""
        if self._in_order:
            return sorted(missing)
        self._learn()
        packets = np.array(missing)
        chance = np.array(self._chance)[self._paths[packets]]
        rank = chance + 1e-9 * (packets * _GOLDEN % 1)
        worth = chance * (1 + _crowding(self._places[packets], rank, self._reach))
        return list(packets[np.lexsort((-rank, -worth))].tolist())

    def _learn(self) -> None:
        for attempt in sorted(self._picture.attempts[self._seen :], key=lambda a: a.order):
            if attempt.reception is not None:
                path = self._paths[attempt.sequence]
                delivered = attempt.fate == "delivered"
                self._chance[path] += FORGETTING * (delivered - self._chance[path])
        self._seen = len(self._picture.attempts)


def _crowding(
    places: NDArray[np.float64], rank: NDArray[np.float64], reach: float
) -> NDArray[np.float64]:
    """How near each place is to the others. Of each pair, only the higher `rank` counts it."""
    order = places.argsort()
    crowding = np.zeros(len(places))
    for apart in range(1, len(places)):
        left, right = order[:-apart], order[apart:]
        nearness = 1 - (places[right] - places[left]) / reach
        if not (near := nearness > 0).any():
            break
        np.add.at(
            crowding,
            np.where(rank[left] > rank[right], left, right)[near],
            nearness[near],
        )
    return crowding
