"""Which packets the network loses in one trial.

Every law compares the same uniform numbers with its own probability, so the losses at a higher
rate include those at a lower one, and curves against loss come out smooth.
"""

from collections.abc import Iterator
from itertools import count, islice
from typing import Protocol

import numpy as np

from wirelesssim.inputs.traces import read_trace
from wirelesssim.link.settings import Loss
from wirelesssim.randomness import RandomStreams


class PathLoss(Protocol):
    """The losses of one path, asked for in the order of sending."""

    def first(self, packets: int) -> list[bool]:
        """Whether each first attempt is lost."""

    def again(self, place: int, attempt: int) -> bool:
        """Whether a retransmission is lost, of the packet at `place` among the first attempts."""


def open_paths(loss: Loss, paths: int, streams: RandomStreams) -> list[PathLoss]:
    """The loss process of each path for one trial."""
    down = paths_down(loss, paths, streams)
    return [_Always(True) if down[path] else _open(loss, path, streams) for path in range(paths)]


def paths_down(loss: Loss, paths: int, streams: RandomStreams) -> list[bool]:
    """Whether each path is down for the whole picture."""
    if not loss.outage and not loss.paths_down:
        return [False] * paths
    luck = streams.generator("outage").random(paths)
    if loss.paths_down:
        return list((luck.argsort().argsort() < loss.paths_down).tolist())
    return list((luck < (loss.outage or 0)).tolist())


def loss_chances(rate: float, burst: float | None) -> tuple[float, float]:
    """The chance that a packet is lost after one that arrived, and after one that was lost."""
    if burst is None or rate in (0, 1):
        return rate, rate
    return min(rate / (burst * (1 - rate)), 1), 1 - 1 / burst


def _open(loss: Loss, path: int, streams: RandomStreams) -> PathLoss:
    if loss.trace is None and loss.rate in (0, 1):
        return _Always(loss.rate == 1)
    random = streams.generator("loss", path)
    if loss.trace is not None:
        trace = read_trace(loss.trace)
        start = int(random.integers(len(trace)))
        return _InTurn(trace.item(place % len(trace)) for place in count(start))
    if loss.burst is None:
        return _Independent(loss.rate, random)
    return _InTurn(_gilbert_elliott(loss.rate, loss.burst, random))


def _gilbert_elliott(rate: float, burst: float, random: np.random.Generator) -> Iterator[bool]:
    """A two-state chain that loses every packet in its bad state, started in equilibrium."""
    after_arrival, after_loss = loss_chances(rate, burst)
    chance = rate
    while True:
        for luck in random.random(128).tolist():
            lost = luck < chance
            chance = after_loss if lost else after_arrival
            yield lost


class _Always:
    def __init__(self, lost: bool) -> None:
        self._lost = lost

    def first(self, packets: int) -> list[bool]:
        return [self._lost] * packets

    def again(self, place: int, attempt: int) -> bool:
        return self._lost


class _Independent:
    """Each attempt of each packet has its own number, whatever else is retransmitted."""

    def __init__(self, rate: float, random: np.random.Generator) -> None:
        self._rate, self._random = rate, random
        self._rounds: list[list[bool]] = []

    def first(self, packets: int) -> list[bool]:
        self._rounds.append((self._random.random(packets) < self._rate).tolist())
        return self._rounds[-1]

    def again(self, place: int, attempt: int) -> bool:
        while len(self._rounds) <= attempt:
            self.first(len(self._rounds[0]))
        return self._rounds[attempt][place]


class _InTurn:
    """A process with memory, which takes one step for each packet sent."""

    def __init__(self, losses: Iterator[bool]) -> None:
        self._losses = losses

    def first(self, packets: int) -> list[bool]:
        return list(islice(self._losses, packets))

    def again(self, place: int, attempt: int) -> bool:
        return next(self._losses)
