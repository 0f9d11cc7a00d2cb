"""The camera, and the queue in which its pictures wait for the link."""

from collections.abc import Callable
from typing import NamedTuple

import simpy

from wirelesssim.link.stream import Stream
from wirelesssim.randomness import RandomStreams
from wirelesssim.simulation.processes.clock import Clock, Process


class Capture(NamedTuple):
    """A picture as the camera took it. It is encoded only when its turn comes."""

    number: int
    time_ms: float
    waiting: int = 0
    """How many pictures were in the queue at that time."""


class PictureQueue(simpy.Store):
    """Pictures that wait for the transmitter. `drop` is told of each that has to give way."""

    def __init__(
        self, clock: Clock, stream: Stream, drop: Callable[[Capture, float], None]
    ) -> None:
        super().__init__(clock)
        self._stream, self._drop = stream, drop

    def offer(self, number: int, now_ms: float) -> None:
        """Queue a fresh picture, by the stream's discipline."""
        capture = Capture(number, now_ms, len(self.items))
        if self.get_queue:  # the transmitter is waiting for it
            self.put(capture)
            return
        self.items.insert(0 if self._stream.queue == "newest" else len(self.items), capture)
        if len(self.items) > self._stream.places:
            self._drop(self.items.pop(), now_ms)


def take_pictures(
    clock: Clock, stream: Stream, streams: RandomStreams, to: PictureQueue
) -> Process:
    """Capture the stream's pictures, the first of them at time 0."""
    period_ms, time_ms = 1000 / stream.rate_hz, 0.0
    random = streams.generator("captures") if stream.arrivals == "poisson" else None
    for number in range(stream.pictures):
        if number:
            time_ms = time_ms + random.exponential(period_ms) if random else number * period_ms
            yield clock.until(time_ms)
        to.offer(number, time_ms)
