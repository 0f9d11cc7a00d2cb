"""The receiver: reassembles each picture, lets the ARQ policy act, and tells when it is final."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import simpy

from wirelesssim.link.arq.base import ArqPolicy
from wirelesssim.link.message import Arrival
from wirelesssim.link.reassembly import PathSchedule, Reassembly
from wirelesssim.link.settings import Link
from wirelesssim.simulation.clock import Clock, Process
from wirelesssim.simulation.feedback import FeedbackPath, Request
from wirelesssim.simulation.path import Path
from wirelesssim.simulation.transmission import Transmission


class _Open(NamedTuple):
    sent: Transmission
    picture: Reassembly
    policy: ArqPolicy | None


class Receiver:
    """It knows the schedule, so it notices a missing packet at the time when that was due."""

    def __init__(
        self,
        clock: Clock,
        link: Link,
        paths: Sequence[Path],
        feedback: FeedbackPath,
        judge: Callable[[Arrival], bool] | None,
        show: Callable[[Transmission, Reassembly], None],
    ) -> None:
        self.inbox = simpy.Store(clock)
        """The times at which a path has something for it."""
        self.schedules = [PathSchedule(path.symbol_ms, path.delay_ms) for path in paths]
        self.feedback_ms, self.retries = feedback.delay_ms, link.retries
        self._clock, self._link, self._paths, self._feedback = clock, link, paths, feedback
        self._judge, self._show = judge, show
        self._open: dict[int, _Open] = {}

    def expect(self, sent: Transmission) -> None:
        """Take note of a picture's schedule, which already tells which packets will be late."""
        picture = Reassembly(sent.number, sent.plan, sent.cutoff_ms, self, self._judge)
        policy = self._link.arq_policy.fresh() if self.retries else None
        self._open[sent.number] = _Open(sent, picture, policy)
        for schedule, path in zip(self.schedules, self._paths, strict=True):
            schedule.busy_until_ms = max(schedule.busy_until_ms, path.free_ms)
        if not picture.awaited:
            self._close(sent.number)
        elif sent.cutoff_ms < math.inf:
            for attempt in sent.pending:
                if attempt.arrival_ms > sent.cutoff_ms:
                    picture.miss(attempt.sequence)
            self._clock.process(self._keep_deadline(sent.number, sent.cutoff_ms))

    def receive(self) -> Process:
        """Collect packets whenever a path has some."""
        while True:
            self._collect((yield self.inbox.get()))

    def request(self, picture: Reassembly, sequence: int, due_ms: float) -> None:
        """Send a request of the ARQ policy."""
        request = Request(picture.number, sequence, picture.requests[sequence])
        self._feedback.send(request, picture.now_ms)

    def _collect(self, now_ms: float) -> None:
        due = [item for path in self._paths for item in path.collect(now_ms)]
        due.sort(key=lambda item: (item[0].arrival_ms, item[0].order))
        for attempt, sent in due:
            if attempt.arrival_ms > sent.cutoff_ms:
                continue
            _, picture, policy = entry = self._open[sent.number]
            picture.now_ms = attempt.arrival_ms
            picture.take(attempt)
            if policy and attempt.fate != "delivered":
                picture.miss(attempt.sequence)
                policy.on_missing(picture, attempt.sequence)
            if not picture.awaited:
                self._close_if_idle(entry)

    def _close_if_idle(self, entry: _Open) -> None:
        if entry.policy:
            entry.policy.on_idle(entry.picture)
        if not entry.picture.awaited:
            self._close(entry.sent.number)

    def _keep_deadline(self, number: int, cutoff_ms: float) -> Process:
        yield self._clock.until(cutoff_ms)
        self._collect(cutoff_ms)
        if number in self._open:
            self._open[number].picture.now_ms = cutoff_ms
            self._close(number)

    def _close(self, number: int) -> None:
        sent, picture, _ = self._open.pop(number)
        if sent.pending:  # late packets count in the error rates too
            sent.run_radio()
        self._show(sent, picture)
