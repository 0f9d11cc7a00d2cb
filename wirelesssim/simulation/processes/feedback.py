"""The path from the receiver back to the transmitter, and the messages that it carries."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import simpy

from wirelesssim.link.adaptation.base import Report
from wirelesssim.link.settings import Link
from wirelesssim.randomness import RandomStreams
from wirelesssim.simulation.processes.clock import Clock, Process
from wirelesssim.simulation.processes.transmission import Transmission


class Request(NamedTuple):
    """A negative acknowledgement (NACK): the receiver asks for a packet of a picture again."""

    picture: Transmission
    sequence: int
    attempt: int


class FeedbackPath:
    """Delays every message alike, and loses each independently. Messages cost no channel uses."""

    def __init__(self, clock: Clock, link: Link, streams: RandomStreams) -> None:
        self.delay_ms = link.feedback_ms
        self._clock, self._loss = clock, link.feedback_loss
        self._messages = simpy.Store(clock)
        self._random = cache(streams.generator) if self._loss else None

    def send(self, message: Request | Report, now_ms: float) -> bool:
        """Put a message on its way. Returns whether it will arrive."""
        purpose = "reports" if isinstance(message, Report) else "requests"
        if self._random and self._random(purpose).random() < self._loss:
            return False
        self._messages.put((now_ms + self.delay_ms, message))
        return True

    def carry(self, to: Callable[[Request | Report, float], None]) -> Process:
        """Hand each message over with the time of its arrival."""
        while True:
            arrival_ms, message = yield self._messages.get()
            yield self._clock.until(arrival_ms)
            to(message, arrival_ms)
