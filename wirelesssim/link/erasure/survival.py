"""The chances that unequal protection is designed for: how much of a block will arrive."""

from dataclasses import dataclass
from math import comb

import numpy as np
from numpy.typing import NDArray

from wirelesssim.link.erasure.design_law import design_law
from wirelesssim.link.loss.base import Loss

Chances = NDArray[np.float64]

NEGLIGIBLE = 1e-7
"""A strength k is tried only if the chance that exactly k packets arrive is above this."""


@dataclass(frozen=True)
class Survival:
    """The chance of getting a layer, by where it lies (see `allocation`).

    `chances[t, now, before]` is for a layer that ends in packet t of a tier of `strengths[now]`,
    after a tier of `strengths[before]`. The first strength is 0, for the start of the stream.
    """

    strengths: NDArray[np.int64]
    chances: Chances
    blocks: int


def survival(loss: Loss, paths: int, depth: int, blocks: int) -> Survival:
    """The chances for blocks with `depth` packets on each path, numbered path by path.

    The blocks are interleaved on each path. The result is exact, except that several blocks under
    bursts or a trace are taken to lose their packets independently of each other.
    """
    design = design_law(loss, paths)
    if transitions := design.transition_chances():
        one_path = _chain_law(design.loss.rate, transitions, depth, blocks)
    else:
        one_path = _trace_law(design.pattern(), depth, blocks)
    cases = [
        (up, chance, _block_law(one_path, paths, up))
        for up, chance in enumerate(design.paths_up())
        if chance
    ]
    at_least = sum(chance * law[0] ** blocks for _, chance, law in cases)
    likely = np.flatnonzero(-np.diff(at_least, append=0) > NEGLIGIBLE)
    strengths = np.union1d(likely, [0]).astype(np.int64)
    chances = np.zeros((strengths[-1] + 1, len(strengths), len(strengths)))
    for up, chance, law in cases:
        by_parity = law[0, strengths][:, None]
        for lead, table in enumerate(chances):
            used = -(-lead // depth)
            leading_paths_up = comb(up, used) / comb(paths, used)
            table += chance * (1 - leading_paths_up) * by_parity**blocks
            if leading_paths_up:
                with_lead = law[lead, strengths]
                either_way = by_parity + with_lead[None, :] - with_lead[:, None]
                table += chance * leading_paths_up * either_way**blocks
    return Survival(strengths, chances, blocks)


def _block_law(one_path: Chances, paths: int, up: int) -> Chances:
    """`[t, k]`: the chance that k or more of a block arrive, its first t too.

    Only the first `up` paths are working.
    """
    depth = len(one_path) - 1
    arrivals = [np.ones(1)]  # their distribution on so many paths
    for _ in range(up):
        arrivals.append(np.convolve(arrivals[-1], one_path[0]))
    exactly = np.zeros((up * depth + 1, paths * depth + 1))
    for lead, row in enumerate(exactly):
        whole, part = divmod(lead, depth)
        rest = np.convolve(arrivals[up - whole - 1], one_path[part]) if whole < up else np.ones(1)
        row[whole * depth :][: len(rest)] = one_path[depth, depth] ** whole * rest
    return exactly[:, ::-1].cumsum(axis=1)[:, ::-1]


def _chain_law(rate: float, transitions: tuple[float, float], depth: int, stride: int) -> Chances:
    """`[t, x]`: the chance that x of `depth` packets, `stride` apart, arrive, the first t too."""
    after_arrival, after_loss = transitions
    step = np.linalg.matrix_power(
        np.array([[1 - after_arrival, after_arrival], [1 - after_loss, after_loss]]), stride
    )
    arrived, lost = np.zeros((2, depth + 1, depth + 1))  # split by the fate of the last packet
    arrived[:, 0], lost[:, 0] = 1 - rate, rate
    for place in range(depth):
        arrived, lost = (
            np.roll(arrived * step[0, 0] + lost * step[1, 0], 1, axis=1),
            arrived * step[0, 1] + lost * step[1, 1],
        )
        lost[place + 1 :] = 0
    return arrived + lost


def _trace_law(lost: NDArray[np.bool_], depth: int, stride: int) -> Chances:
    """As `_chain_law`, over every place at which a trace can start."""
    arrives = ~lost
    count, lead = np.zeros((2, len(arrives)), np.int32)
    for place in range(depth):
        now = np.roll(arrives, -place * stride)
        count += now
        lead += now & (lead == place)
    exactly = np.bincount(lead * (depth + 1) + count, minlength=(depth + 1) ** 2) / len(arrives)
    return exactly.reshape(depth + 1, depth + 1)[::-1].cumsum(axis=0)[::-1]
