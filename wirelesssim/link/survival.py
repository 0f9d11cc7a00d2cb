"""The chances that unequal protection is designed for: how much of a block will arrive."""

from math import comb

import numpy as np
from numpy.typing import NDArray

from wirelesssim.link.loss import loss_chances
from wirelesssim.link.settings import Loss
from wirelesssim.link.trace import read_trace

Table = NDArray[np.float64]


def survival(loss: Loss, paths: int, depth: int, blocks: int) -> Table:
    """`[k, t]`: the chance that at least k packets of each block arrive, its first t among them.

    A block has `depth` packets on each path, numbered path by path, and the blocks take turns on
    each path. The result is exact, except that several blocks under bursts or a trace are taken
    to lose their packets independently of each other.
    """
    n = paths * depth
    one_path = _trace_law(loss, depth, blocks) if loss.trace else _chain_law(loss, depth, blocks)
    free = [np.ones(1)]  # the arrivals on so many paths that are up
    for _ in range(paths):
        free.append(np.convolve(free[-1], one_path[0]))
    table = np.zeros((n + 1, n + 1))
    for up, chance in enumerate(_paths_up(loss, paths)):
        for lead in range(up * depth + 1 if chance else 0):
            whole, part = divmod(lead, depth)
            used = whole + (part > 0)
            rest = np.convolve(free[up - used], one_path[part]) if part else free[up - used]
            exactly = np.zeros(n + 1)
            exactly[whole * depth :][: len(rest)] = one_path[depth, depth] ** whole * rest
            at_least = exactly[::-1].cumsum()[::-1]
            leading_paths_up = comb(paths - used, up - used) / comb(paths, up)
            table[:, lead] += chance * leading_paths_up * at_least**blocks
    return table


def _paths_up(loss: Loss, paths: int) -> list[float]:
    """The chance of each number of working paths."""
    if loss.paths_down:
        return [float(up == paths - loss.paths_down) for up in range(paths + 1)]
    down = loss.outage or 0.0
    return [comb(paths, up) * (1 - down) ** up * down ** (paths - up) for up in range(paths + 1)]


def _chain_law(loss: Loss, depth: int, stride: int) -> Table:
    """`[t, x]`: the chance that x of `depth` packets, `stride` apart, arrive, the first t too."""
    after_arrival, after_loss = loss_chances(loss.rate, loss.burst)
    step = np.linalg.matrix_power(
        np.array([[1 - after_arrival, after_arrival], [1 - after_loss, after_loss]]), stride
    )
    arrived, lost = np.zeros((2, depth + 1, depth + 1))  # split by the fate of the last packet
    arrived[:, 0], lost[:, 0] = 1 - loss.rate, loss.rate
    for place in range(depth):
        arrived, lost = (
            np.roll(arrived * step[0, 0] + lost * step[1, 0], 1, axis=1),
            arrived * step[0, 1] + lost * step[1, 1],
        )
        lost[place + 1 :] = 0
    return arrived + lost


def _trace_law(loss: Loss, depth: int, stride: int) -> Table:
    """As `_chain_law`, over every place at which a trace can start."""
    assert loss.trace is not None
    arrives = ~read_trace(loss.trace)
    count, lead = np.zeros((2, len(arrives)), np.int32)
    for place in range(depth):
        now = np.roll(arrives, -place * stride)
        count += now
        lead += now & (lead == place)
    exactly = np.bincount(lead * (depth + 1) + count, minlength=(depth + 1) ** 2) / len(arrives)
    return exactly.reshape(depth + 1, depth + 1)[::-1].cumsum(axis=0)[::-1]
