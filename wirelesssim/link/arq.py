"""The receiver's side of selective-repeat ARQ, as a SimPy model."""

import math
from collections.abc import Callable

import simpy

from wirelesssim.link.message import Arrival
from wirelesssim.link.priorities import Priorities
from wirelesssim.link.sender import Attempt, Sender

INSTALMENT = 1 / 4
"""The share of what is missing that quality-driven ARQ recovers before it looks again."""


class Receiver:
    """Notices each missing packet when it is due, and decides whether to ask for it.

    A request goes out only when a group has more packets missing than it can spare, so nothing
    is asked for that parity or a copy, arrived or still on its way, can replace.
    """

    def __init__(self, sender: Sender) -> None:
        self._sender, self._prepared = sender, sender.prepared
        self._clock = simpy.Environment()
        self._missing: dict[int, list[int]] = {}  # by group: known to be missing, and not asked for
        self._only_vital = False

    def recover_all(self) -> None:
        """Ask for what is missing until it is there, or out of retries or time."""
        for attempt in self._sender.latest:
            if attempt.fate != "delivered":
                self._expect(attempt)
        # Nothing is sent again that would be late, so the events run out by themselves. Stopping
        # the clock with `until` would skip those that fall exactly on the deadline.
        self._clock.run()

    def recover_until(self, satisfied: Callable[[Arrival], bool]) -> None:
        """Recover what is vital, and then the rest in instalments while the picture falls short.

        An instalment is a number of packets, not a list: when one fails again, another on a
        better path may take its place.
        """
        sender = self._sender
        self._only_vital = True
        last_ms = max((attempt.arrival_ms for attempt in sender.latest), default=0.0)
        self._clock.timeout(min(last_ms, sender.cutoff_ms))
        self.recover_all()
        priorities = Priorities(sender)
        judged: list[float] | None = None
        goal = len(sender.latest)  # how many are still wanted when the instalment is done
        while wanted := self._wanted(priorities):
            if len(wanted) <= goal:
                if judged != sender.arrived_ms and satisfied(self._arrival()):
                    return
                judged = list(sender.arrived_ms)  # the same picture would get the same verdict
                goal = math.floor(len(wanted) * (1 - INSTALMENT))
            if self._is_last_chance(wanted):
                self._only_vital, goal = False, 0
            for sequence in wanted[: len(wanted) - goal]:
                if sender.can_resend(sequence, self._clock.now):  # the queue has grown meanwhile
                    self._request(sequence)
            self._clock.run()

    def _expect(self, attempt: Attempt) -> None:
        late = attempt.arrival_ms > self._sender.cutoff_ms  # which the schedule tells beforehand
        wait_ms = 0 if late else max(attempt.arrival_ms - self._clock.now, 0)
        self._clock.timeout(wait_ms).callbacks.append(lambda _: self._due(attempt))

    def _due(self, attempt: Attempt) -> None:
        if attempt.fate is None:
            self._sender.run_radio()
        if attempt.fate == "delivered":
            return
        group = self._prepared.group_of[attempt.sequence]
        self._missing.setdefault(group, []).append(attempt.sequence)
        if self._prepared.groups[group].vital or not self._only_vital:
            latest = self._sender.latest
            while self._shortfall(group) > 0 and (choices := self._askable(group)):
                self._request(min(choices, key=lambda i: (latest[i].number, i)))

    def _request(self, sequence: int) -> None:
        self._missing[self._prepared.group_of[sequence]].remove(sequence)
        self._expect(self._sender.resend(sequence, self._clock.now))

    def _shortfall(self, group: int) -> int:
        """How many more packets a group needs than have arrived or are on their way."""
        whole = self._prepared.groups[group]
        return whole.needed - len(whole.members) + len(self._missing[group])

    def _askable(self, group: int) -> list[int]:
        now_ms = self._clock.now
        return [i for i in self._missing[group] if self._sender.can_resend(i, now_ms)]

    def _wanted(self, priorities: Priorities) -> list[int]:
        """As many packets as ordinary ARQ would ask for now, the most promising first."""
        short = {group: self._shortfall(group) for group in self._missing}
        askable = [i for group in short if short[group] > 0 for i in self._askable(group)]
        wanted = []
        for sequence in priorities.rank(askable) if askable else ():
            if short[group := self._prepared.group_of[sequence]] > 0:
                short[group] -= 1
                wanted.append(sequence)
        return wanted

    def _is_last_chance(self, wanted: list[int]) -> bool:
        """Whether the deadline leaves less time than asking for everything twice would take."""
        sender, prepared = self._sender, self._prepared
        busy_ms = [0.0] * prepared.paths
        for i in wanted:
            busy_ms[prepared.packets[i].path] += prepared.symbols[i] * sender.symbol_ms
        return self._clock.now + 2 * (2 * sender.link.delay_ms + max(busy_ms)) > sender.cutoff_ms

    def _arrival(self) -> Arrival:
        return self._prepared.unpack(self._sender.intact, self._sender.damaged)[0]
