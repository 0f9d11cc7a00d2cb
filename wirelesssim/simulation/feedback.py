"""The path from the receiver back to the transmitter, and the messages that it carries."""

from collections.abc import Callable
from typing import NamedTuple

import simpy

from wirelesssim.link.settings import Link
from wirelesssim.simulation.clock import Clock, Process


class Request(NamedTuple):
    """A negative acknowledgement (NACK): the receiver asks for a packet again."""

    picture: int
    sequence: int
    attempt: int


class FeedbackPath:
    """Delivers each message after the same delay. Messages cost no channel uses."""

    def __init__(self, clock: Clock, link: Link) -> None:
        self.delay_ms = link.delay_ms
        self._clock = clock
        self._messages = simpy.Store(clock)

    def send(self, message: Request, now_ms: float) -> None:
        """Put a message on its way."""
        self._messages.put((now_ms + self.delay_ms, message))

    def carry(self, to: Callable[[Request, float], None]) -> Process:
        """Hand each message over with the time of its arrival."""
        while True:
            arrival_ms, message = yield self._messages.get()
            yield self._clock.until(arrival_ms)
            to(message, arrival_ms)
