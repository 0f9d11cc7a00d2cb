"""The transmitter: puts each picture's packets on their paths, and answers the feedback."""

from collections.abc import Callable, Sequence

import simpy

from wirelesssim.link.loss.base import PictureLoss
from wirelesssim.link.loss.outage import paths_down
from wirelesssim.simulation.clock import Clock, Process
from wirelesssim.simulation.feedback import Request
from wirelesssim.simulation.path import Path
from wirelesssim.simulation.transmission import Transmission


class Transmitter:
    """`announce` gives the receiver a picture's schedule, as a control channel would."""

    def __init__(
        self, clock: Clock, paths: Sequence[Path], announce: Callable[[Transmission], None]
    ) -> None:
        self.queue = simpy.Store(clock)
        self._paths, self._announce = paths, announce
        self._sent: dict[int, tuple[Transmission, list[PictureLoss]]] = {}

    def send_pictures(self) -> Process:
        """Send the first attempts of each picture in the queue."""
        while True:
            sent = yield self.queue.get()
            down = paths_down(sent.network.loss, len(self._paths), sent.streams)
            losses = [path.send(sent, sent.capture_ms, down[path.index]) for path in self._paths]
            self._sent[sent.number] = sent, losses
            self._announce(sent)

    def answer(self, request: Request, now_ms: float) -> None:
        """Send a packet again, on the path that it took before."""
        sent, losses = self._sent[request.picture]
        path = sent.plan.packets[request.sequence].path
        self._paths[path].resend(sent, request.sequence, request.attempt, now_ms, losses[path])
