"""Paths that are down."""

from wirelesssim.link.loss.base import Loss
from wirelesssim.randomness import RandomStreams


def paths_down(loss: Loss, paths: int, streams: RandomStreams) -> list[bool]:
    """Whether each path is down for the whole of one picture."""
    if not loss.outage and not loss.paths_down:
        return [False] * paths
    draws = streams.generator("outage").random(paths)
    if loss.paths_down:
        return list((draws.argsort().argsort() < loss.paths_down).tolist())
    return list((draws < (loss.outage or 0)).tolist())
