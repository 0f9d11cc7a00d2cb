"""Paths that are down: for a whole picture, or for a time."""

import math

from wirelesssim.link.loss.base import Loss
from wirelesssim.randomness import RandomStreams


def paths_down(loss: Loss, paths: int, streams: RandomStreams) -> list[bool]:
    """Whether each path is down for the whole of one picture."""
    if loss.outage_ms or not (loss.outage or loss.paths_down):
        return [False] * paths
    draws = streams.generator("outage").random(paths)
    if loss.paths_down:
        return list((draws.argsort().argsort() < loss.paths_down).tolist())
    return list((draws < (loss.outage or 0)).tolist())


class Outages:
    """A path that fails and recovers in time: a two-state Markov process in equilibrium.

    It stays down for a mean of `outage_ms`, and up for as long as makes `outage` the share of the
    time that it is down.
    """

    def __init__(self, loss: Loss, streams: RandomStreams, path: int) -> None:
        share, down_ms = loss.outage or 0.0, loss.outage_ms or math.inf
        self._mean_ms = {
            True: down_ms if share < 1 else math.inf,
            False: down_ms * (1 - share) / share if share else math.inf,
        }
        self._random = streams.lasting.generator("outage in time", path)
        self._down = bool(self._random.random() < share)
        self._change_ms = self._stay_ms()

    def is_down(self, time_ms: float) -> bool:
        """Whether the path is down at a time, which is no earlier than the last one asked for."""
        while self._change_ms <= time_ms:
            self._down = not self._down
            self._change_ms += self._stay_ms()
        return self._down

    def _stay_ms(self) -> float:
        return self._mean_ms[self._down] * self._random.standard_exponential()
