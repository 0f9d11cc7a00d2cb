"""The paths of one trial: when each attempt is on air, and what becomes of it."""

import math
from dataclasses import dataclass

from wirelesssim.link.loss import PathLoss
from wirelesssim.link.packets import unframe
from wirelesssim.link.plan import PacketPlan
from wirelesssim.link.settings import Link
from wirelesssim.link.timeline import Fate
from wirelesssim.phy.radio import ChannelState, Frame, Reception

ROUNDING = 1e-12  # of a sum of times, so that a packet due exactly at the deadline is in time


@dataclass(slots=True)
class Attempt:
    """One packet on air once. Its fate is None until the radio has been run for it."""

    sequence: int
    number: int
    start_ms: float
    end_ms: float
    arrival_ms: float
    lost: bool = False
    fate: Fate | None = None
    reception: Reception | None = None


class Sender:
    """A first-in, first-out queue for each path.

    An attempt's times are fixed as soon as it is queued. The radio is run later, for all queued
    attempts of all paths at once, so that its decoders get whole bursts.
    """

    def __init__(
        self, prepared: PacketPlan, link: Link, air: ChannelState, losses: list[PathLoss]
    ) -> None:
        self.prepared, self.link = prepared, link
        self._air, self._losses = air, losses
        count = len(prepared.packets)
        self.cutoff_ms = (link.deadline_ms or math.inf) * (1 + ROUNDING)
        self.symbol_ms = 1000 / link.symbol_rate
        self.attempts: list[Attempt] = []
        self.latest: list[Attempt] = []
        self.intact: list[bytes | None] = [None] * count
        self.damaged: list[bytes | None] = [None] * count
        self.arrived_ms = [math.inf] * count
        """When each packet's payload, intact or else damaged, arrived."""
        self._soft: list[object | None] = [None] * count
        self._place = [0] * count
        self._free_ms = [0.0] * prepared.paths
        self._burst: list[Attempt] = []

    def send_all(self) -> None:
        """Queue every packet at time 0, and run the radio for them."""
        prepared, free_ms, delay_ms = self.prepared, self._free_ms, self.link.delay_ms
        for sequence, packet in enumerate(prepared.packets):
            start_ms = free_ms[packet.path]
            end_ms = free_ms[packet.path] = start_ms + prepared.symbols[sequence] * self.symbol_ms
            attempt = Attempt(sequence, 0, start_ms, end_ms, end_ms + delay_ms)
            self.latest.append(attempt)
            if packet.protected:
                attempt.fate = "delivered"
                self.intact[sequence] = packet.payload
                self.arrived_ms[sequence] = attempt.arrival_ms
        self.attempts += self.latest
        for queue, loss in zip(prepared.queues, self._losses, strict=True):
            for place, lost in enumerate(loss.first(len(queue))):
                self._place[queue[place]] = place
                self.latest[queue[place]].lost = lost
        self._burst = [attempt for attempt in self.latest if attempt.fate is None]
        self.run_radio()

    def can_resend(self, sequence: int, asked_ms: float) -> bool:
        """Whether a packet asked for now has a retry left, and would arrive by the deadline."""
        if self.latest[sequence].number >= self.link.retries:
            return False
        return self._slot(sequence, asked_ms)[1] + self.link.delay_ms <= self.cutoff_ms

    def resend(self, sequence: int, asked_ms: float) -> Attempt:
        """Queue a packet again, as the receiver asked at `asked_ms`."""
        path = self.prepared.packets[sequence].path
        start_ms, end_ms = self._slot(sequence, asked_ms)
        self._free_ms[path] = end_ms
        number = self.latest[sequence].number + 1
        lost = self._losses[path].again(self._place[sequence], number)
        attempt = Attempt(sequence, number, start_ms, end_ms, end_ms + self.link.delay_ms, lost)
        self.latest[sequence] = attempt
        self.attempts.append(attempt)
        self._burst.append(attempt)
        return attempt

    def _slot(self, sequence: int, asked_ms: float) -> tuple[float, float]:
        free_ms = self._free_ms[self.prepared.packets[sequence].path]
        start_ms = max(free_ms, asked_ms + self.link.delay_ms)
        return start_ms, start_ms + self.prepared.symbols[sequence] * self.symbol_ms

    def run_radio(self) -> None:
        """Settle the fate of every queued attempt.

        Lost and late packets meet the radio too, so that the others meet the same noise at every
        loss rate and deadline.
        """
        burst, self._burst = self._burst, []
        if not burst:
            return
        packets, frames, soft = self.prepared.packets, self.prepared.frames, self._soft
        receptions = self._air.send(
            [
                Frame(packets[i].path, frames[i], attempt.start_ms / 1000, soft[i])
                for attempt in burst
                for i in (attempt.sequence,)
            ],
            combine=self.link.combining == "chase" and self.link.retries > 0,
        )
        for attempt, reception in zip(burst, receptions, strict=True):
            attempt.reception = reception
            attempt.fate = self._receive(attempt, reception)

    def _receive(self, attempt: Attempt, reception: Reception) -> Fate:
        if attempt.lost:
            return "lost"
        if attempt.arrival_ms > self.cutoff_ms:
            return "late"
        sequence = attempt.sequence
        payload, passed = unframe(reception.data)
        if passed:
            self.intact[sequence], self.arrived_ms[sequence] = payload, attempt.arrival_ms
            return "delivered"
        self._soft[sequence] = reception.soft
        kind = self.prepared.packets[sequence].kind
        if self.link.on_error == "drop" or kind in ("side_info", "parity"):
            return "corrupt"
        self.damaged[sequence], self.arrived_ms[sequence] = payload, attempt.arrival_ms
        return "damaged"
