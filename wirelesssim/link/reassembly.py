"""One picture as the receiver has it so far. This is all that an ARQ policy can see and do."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Protocol

from wirelesssim.link.attempt import Attempt
from wirelesssim.link.message import Arrival
from wirelesssim.link.plan import PacketPlan

NEVER = float("inf")


@dataclass(slots=True)
class PathSchedule:
    """What the receiver knows of a path's timing, from the schedule and its own requests."""

    symbol_ms: float
    delay_ms: float
    busy_until_ms: float = 0.0


class Requester(Protocol):
    """The receiver's end of the feedback path."""

    schedules: list[PathSchedule]
    feedback_ms: float
    retries: int

    def request(self, picture: "Reassembly", sequence: int, due_ms: float) -> None: ...


class Reassembly:
    """The packets of one picture that have arrived, those that are missing, and requests for them.

    Packets are named by their sequence number, which is their place in `plan.packets`.
    """

    def __init__(
        self,
        number: int,
        plan: PacketPlan,
        cutoff_ms: float,
        receiver: Requester,
        judge: Callable[[Arrival], bool],
    ) -> None:
        count = len(plan.packets)
        self.number, self.plan, self._receiver, self._judge = number, plan, receiver, judge
        self.cutoff_ms = cutoff_ms
        """The deadline on the model's clock; infinite where there is none."""
        self.now_ms = 0.0
        self.intact = [packet.payload if packet.protected else None for packet in plan.packets]
        self.damaged: list[bytes | None] = [None] * count
        self.arrived_ms = [NEVER] * count
        """When each packet's payload, intact or else damaged, arrived."""
        self.due_ms = [NEVER] * count
        """When each packet's latest attempt arrived or failed to; infinite while it is awaited."""
        self.requests = [0] * count
        """How often each packet has been requested."""
        self.missing: dict[int, list[int]] = {}
        """For each group of packets, those that are missing and have not been requested since."""
        self.attempts: list[Attempt] = []
        """The attempts that have been due so far."""
        self.awaited = count
        self._verdict: bool | None = None

    def arrival(self) -> Arrival:
        """The message as it stands, with what parity can rebuild."""
        return self.plan.unpack(self.intact, self.damaged)[0]

    def meets_target(self) -> bool:
        """Whether the picture, decoded from what has arrived, is as good as `link.target`."""
        if self._verdict is None:
            self._verdict = self._judge(self.arrival())
        return self._verdict

    def shortfall(self, group: int) -> int:
        """How many more packets a group needs than have arrived or are on their way."""
        whole = self.plan.groups[group]
        return whole.needed - len(whole.members) + len(self.missing.get(group, ()))

    def requestable(self, group: int) -> list[int]:
        """The missing packets of a group that have a retry left and could meet the deadline."""
        return [i for i in self.missing.get(group, ()) if self._can_request(i)]

    def request(self, sequence: int) -> None:
        """Ask for a missing packet again, unless it has no retry left or would be late."""
        missing = self.missing.get(self.plan.group_of[sequence], [])
        if sequence in missing and self._can_request(sequence):
            missing.remove(sequence)
            self.requests[sequence] += 1
            self.due_ms[sequence] = NEVER
            self.awaited += 1
            schedule = self._schedule(sequence)
            schedule.busy_until_ms = self._sent_by_ms(sequence)
            self._receiver.request(self, sequence, schedule.busy_until_ms + schedule.delay_ms)

    def round_ms(self, sequences: Iterable[int]) -> float:
        """How long it takes to request these packets and get them, on paths that are idle."""
        path_ms: dict[int, float] = {}
        for i in sequences:
            path, schedule = self.plan.packets[i].path, self._schedule(i)
            airtime_ms = self.plan.symbols[i] * schedule.symbol_ms
            path_ms[path] = path_ms.get(path, schedule.delay_ms) + airtime_ms
        return self._receiver.feedback_ms + max(path_ms.values(), default=0)

    def take(self, attempt: Attempt) -> None:
        """Keep what an attempt has brought, at the time when it is due."""
        sequence = attempt.sequence
        self.attempts.append(attempt)
        self.stop_waiting(sequence, attempt.arrival_ms)
        if attempt.payload is not None:
            store = self.intact if attempt.fate == "delivered" else self.damaged
            store[sequence], self.arrived_ms[sequence] = attempt.payload, attempt.arrival_ms
            self._verdict = None

    def stop_waiting(self, sequence: int, now_ms: float) -> None:
        """A packet is due, whether it has come or not."""
        self.now_ms = self.due_ms[sequence] = now_ms
        self.awaited -= 1

    def miss(self, sequence: int) -> None:
        """Count a packet as missing."""
        self.missing.setdefault(self.plan.group_of[sequence], []).append(sequence)

    def _schedule(self, sequence: int) -> PathSchedule:
        return self._receiver.schedules[self.plan.packets[sequence].path]

    def _sent_by_ms(self, sequence: int) -> float:
        """When a packet that is requested now will have left the transmitter."""
        schedule = self._schedule(sequence)
        start_ms = max(schedule.busy_until_ms, self.now_ms + self._receiver.feedback_ms)
        return start_ms + self.plan.symbols[sequence] * schedule.symbol_ms

    def _can_request(self, sequence: int) -> bool:
        if self.requests[sequence] >= self._receiver.retries:
            return False
        return self._sent_by_ms(sequence) + self._schedule(sequence).delay_ms <= self.cutoff_ms
