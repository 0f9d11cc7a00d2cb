"""The built-in ARQ policies."""

import math

from wirelesssim.link.arq.base import ARQ_POLICIES, ArqPolicy
from wirelesssim.link.arq.priorities import Priorities
from wirelesssim.link.reassembly import Reassembly

INSTALMENT = 1 / 4
"""The share of what is missing that quality-driven ARQ recovers before it looks again."""


@ARQ_POLICIES.register
class SelectiveRepeat(ArqPolicy):
    """Ordinary ARQ: request each missing packet at once, unless parity or a copy can replace it."""

    name = "selective_repeat"

    def on_missing(self, picture: Reassembly, sequence: int) -> None:
        group = picture.plan.group_of[sequence]
        while picture.shortfall(group) > 0 and (choices := picture.requestable(group)):
            picture.request(min(choices, key=lambda i: (picture.requests[i], i)))


@ARQ_POLICIES.register
class QualityDriven(SelectiveRepeat):
    """Request missing packets only while the picture misses `link.target`.

    What is vital (side information, an exposed header) is recovered by ordinary ARQ, and the rest
    in instalments. An instalment is a number of packets, not a list: when one fails again,
    another on a better path may take its place. Engelke and Zepernick propose this use of a
    reduced-reference metric.
    """

    name = "quality"
    needs_target = True

    _priorities: Priorities | None = None
    _goal: float = math.inf
    """How many packets are still wanted when the present instalment is done."""
    _ordinary: bool = False
    """Whether the deadline is so near that it has turned to ordinary ARQ."""

    def on_missing(self, picture: Reassembly, sequence: int) -> None:
        if self._ordinary or picture.plan.groups[picture.plan.group_of[sequence]].vital:
            super().on_missing(picture, sequence)

    def on_idle(self, picture: Reassembly) -> None:
        if not (wanted := self._wanted(picture)):
            return
        if len(wanted) <= self._goal:
            if picture.meets_target():
                return
            self._goal = math.floor(len(wanted) * (1 - INSTALMENT))
        if picture.now_ms + 2 * picture.round_ms(wanted) > picture.cutoff_ms:
            self._ordinary, self._goal = True, 0
        for sequence in wanted[: len(wanted) - int(self._goal)]:
            picture.request(sequence)

    def _wanted(self, picture: Reassembly) -> list[int]:
        """As many packets as ordinary ARQ would request now, the most promising first."""
        short = {group: picture.shortfall(group) for group in picture.missing}
        possible = [i for group in short if short[group] > 0 for i in picture.requestable(group)]
        if not possible:
            return []
        self._priorities = self._priorities or Priorities(picture)
        wanted = []
        for sequence in self._priorities.rank(possible):
            if short[group := picture.plan.group_of[sequence]] > 0:
                short[group] -= 1
                wanted.append(sequence)
        return wanted
