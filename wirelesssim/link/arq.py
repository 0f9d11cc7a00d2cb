"""The receiver's side of selective-repeat ARQ, as a SimPy model."""

import math
from collections.abc import Callable

import simpy

from wirelesssim.link.message import Arrival
from wirelesssim.link.sender import Attempt, Sender

INSTALMENT = 1 / 3
"""The share of what is missing that quality-driven ARQ asks for before it looks again."""


class Receiver:
    """Notices each missing packet when it is due, and decides whether to ask for it.

    Each group of packets has a slack: how many may stay missing. A request goes out only when
    more are known to be missing, so nothing is asked for that parity or a copy, arrived or still
    on its way, can replace.
    """

    def __init__(self, sender: Sender) -> None:
        self._sender, self._prepared = sender, sender.prepared
        self._clock = simpy.Environment()
        self._least_slack = [len(group.members) - group.needed for group in self._prepared.groups]
        self._slack = list(self._least_slack)
        self._missing: dict[int, list[int]] = {}  # by group: known to be missing, and not asked for

    def recover_all(self) -> None:
        """Ask for what is missing until it is there, or out of retries or time."""
        for attempt in self._sender.latest:
            if attempt.fate != "delivered":
                self._expect(attempt)
        # Nothing is sent again that would be late, so the events run out by themselves. Stopping
        # the clock with `until` would skip those that fall exactly on the deadline.
        self._clock.run()

    def recover_until(self, satisfied: Callable[[Arrival], bool]) -> None:
        """Recover what is vital, and then the rest in instalments while the picture falls short."""
        sender = self._sender
        for number, group in enumerate(self._prepared.groups):
            if not group.vital:
                self._slack[number] = len(group.members)
        last_ms = max((attempt.arrival_ms for attempt in sender.latest), default=0.0)
        self._clock.timeout(min(last_ms, sender.cutoff_ms))
        self.recover_all()
        judged: list[float] | None = None
        while wanted := self._wanted():
            if judged != sender.arrived_ms:  # the same picture would get the same verdict
                judged = list(sender.arrived_ms)
                if satisfied(self._prepared.unpack(sender.intact, sender.damaged)[0]):
                    return
            for sequence in self._instalment(wanted):
                group_number = self._prepared.group_of[sequence]
                self._slack[group_number] = len(self._missing[group_number]) - 1
                self._ask(group_number, self._clock.now)
            self._clock.run()

    def _expect(self, attempt: Attempt) -> None:
        late = attempt.arrival_ms > self._sender.cutoff_ms  # which the schedule tells beforehand
        wait_ms = 0 if late else max(attempt.arrival_ms - self._clock.now, 0)
        self._clock.timeout(wait_ms, attempt).callbacks.append(self._due)

    def _due(self, event: simpy.Event) -> None:
        attempt: Attempt = event.value  # type: ignore[assignment]
        if attempt.fate is None:
            self._sender.run_radio()
        if attempt.fate != "delivered":
            group = self._prepared.group_of[attempt.sequence]
            self._missing.setdefault(group, []).append(attempt.sequence)
            self._ask(group, self._clock.now)

    def _ask(self, group: int, now_ms: float) -> None:
        """Bring a group back within its slack."""
        missing = self._missing[group]
        while len(missing) > self._slack[group] and (choices := self._askable(group, now_ms)):
            missing.remove(choices[0])
            self._expect(self._sender.resend(choices[0], now_ms))

    def _askable(self, group: int, now_ms: float) -> list[int]:
        """A group's missing packets that can still come, the least tried and earliest first."""
        sender = self._sender
        choices = [i for i in self._missing[group] if sender.can_resend(i, now_ms)]
        if len(choices) > 1:
            choices.sort(key=lambda i: (sender.latest[i].number, i))
        return choices

    def _wanted(self) -> list[int]:
        """The packets that ordinary ARQ would ask for now."""
        wanted = []
        for group, missing in self._missing.items():
            if (short := len(missing) - self._least_slack[group]) > 0:
                wanted += self._askable(group, self._clock.now)[:short]
        return sorted(wanted)

    def _instalment(self, wanted: list[int]) -> list[int]:
        """The packets to ask for next: all, where the deadline leaves no time to look again."""
        sender, prepared = self._sender, self._prepared
        busy_ms = [0.0] * prepared.paths
        for i in wanted:
            busy_ms[prepared.packets[i].path] += prepared.symbols[i] * sender.symbol_ms
        if self._clock.now + 2 * (2 * sender.link.delay_ms + max(busy_ms)) > sender.cutoff_ms:
            return wanted
        return wanted[: math.ceil(INSTALMENT * len(wanted))]
