"""CRC-aided successive-cancellation list (CA-SCL) decoding (Tal and Vardy, 2015).

The decoder walks the code's binary tree with min-sum LLRs. It stops at nodes whose inputs are all
frozen, all free, or frozen but for the last, and decides those at once (fast simplified SCL:
Hashemi, Condo and Gross, 2017). A path's metric is Σ|LLR| over the decisions that go against their
LLR. A single path is tried first, and the list only where that fails the CRC.

Arrays are flat, with the paths side by side: value i of path l is at i·paths + l. The node of size
m has its LLRs from value m on, and its bits at its own place in the codeword. When a path forks,
its arrays are not copied: `origins` notes for each level of the tree whose they are, and they are
put in order when that level is next used.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.phy.codes.base import Bits, Llrs
from wirelesssim.phy.codes.polar.construction import PolarBlock, polar_block
from wirelesssim.phy.codes.polar.encoder import crc_remainder, transform

LEFT, RIGHT, COMBINE, FROZEN, REPETITION, FREE = range(6)
"""The steps of the walk. The last three decide a node."""
LLR_LIMIT = np.float32(1e6)
KNOWN = np.float32(1e20)

Schedule = NDArray[np.int64]
"""A row for each step: its kind, its node's level (log2 of its size) and first input."""
u64 = np.uint64


class Paths(NamedTuple):
    """The decoder's list, and room to work in."""

    metrics: Llrs
    llr: Llrs
    bits: Bits
    origins: NDArray[np.uint8]
    """(levels, paths)."""
    fork_costs: Llrs
    """What each path would add to its metric by its cheapest other decision."""
    fork_places: NDArray[np.int64]
    spare_llr: Llrs
    spare_bits: Bits


@lru_cache(maxsize=1024)
def schedule(k: int, n: int, crc_bits: int) -> Schedule:
    """The walk through the tree of `polar_block(k, n, crc_bits)`."""
    block = polar_block(k, n, crc_bits)
    before = np.searchsorted(block.free, np.arange(block.length + 1)).tolist()

    def walk(level: int, first: int) -> list[tuple[int, int, int]]:
        end = first + 2**level
        free = before[end] - before[first]
        if free in (0, end - first):
            return [(FREE if free else FROZEN, level, first)]
        if free == 1 and before[end - 1] == before[first]:
            return [(REPETITION, level, first)]
        left, right = walk(level - 1, first), walk(level - 1, (first + end) // 2)
        return [(LEFT, level, first), *left, (RIGHT, level, first), *right, (COMBINE, level, first)]

    return np.array(walk(block.length.bit_length() - 1, 0))


def new_paths(length: int, count: int) -> Paths:
    """Room for a list of `count` paths through a code of this length."""
    values = length * count
    return Paths(
        metrics=np.empty(count, np.float32),
        llr=np.empty(2 * values, np.float32),
        bits=np.empty(values, np.uint8),
        origins=np.empty((length.bit_length(), count), np.uint8),
        fork_costs=np.empty(count, np.float32),
        fork_places=np.empty(count, np.int64),
        spare_llr=np.empty(values, np.float32),
        spare_bits=np.empty(values, np.uint8),
    )


@kernel
def decode(
    llr: Llrs,
    starts: NDArray[np.int64],
    block: PolarBlock,
    steps: Schedule,
    lists: tuple[Paths, ...],
    bits: Bits,
) -> None:
    """Decode blocks of one code, with `lists` of one path and of the full size in turn.

    A row of `starts` says where in `bits` and in `llr` a block is.
    """
    channel, inputs = np.empty(block.length, np.float32), np.empty(block.length, np.uint8)
    for start in starts:
        _gather(llr[start[1] :], block, channel)
        for attempt in range(0 if block.crc_bits and lists[1].metrics.size > 1 else 1, 2):
            _walk(channel, steps, lists[attempt])
            if _choose_path(lists[attempt], block, inputs):
                break
        message = bits[start[0] :]
        for i in range(block.free.size - block.crc_bits):
            message[i] = inputs[block.free[i]]


@kernel
def _gather(llr: Llrs, block: PolarBlock, channel: Llrs) -> None:
    """Undo bit selection: repeats add up, punctured bits are 0, and shortened ones are known."""
    channel.fill(0)
    for i in range(block.sent.size):
        if llr[i] == llr[i]:
            channel[block.sent[i]] += min(max(llr[i], -LLR_LIMIT), LLR_LIMIT)
    for place in block.shortened:
        channel[place] = KNOWN


@kernel
def _choose_path(paths: Paths, block: PolarBlock, inputs: Bits) -> bool:
    """Fill `inputs` from the best path that meets the CRC, if any does, and else from the best."""
    count, bits = paths.metrics.size, paths.bits
    ranked = np.argsort(paths.metrics)
    for attempt in range(count + (count > 1)):
        path = ranked[attempt % count]
        for i in range(inputs.size):
            inputs[i] = bits[u64(i * count + path)]
        transform(inputs)
        if paths.metrics[path] < np.inf and crc_remainder(inputs, block) == 0:
            return True
    return False


@kernel(_nrt=False)  # no reference counts: they would cost more than the small nodes do
def _walk(channel: Llrs, steps: Schedule, paths: Paths) -> None:
    """Leave each path's codeword in `paths.bits`.

    With a and b the halves of a node's LLRs, its left child gets sign(a·b)·min(|a|, |b|). Given
    that child's bits v, the right child gets b + (−1)^v·a, and with its bits w the node's are
    (v ⊕ w, w).
    """
    count, llr = paths.metrics.size, paths.llr
    for path in range(count):
        paths.metrics[path] = np.inf if path else 0
        for i in range(channel.size):
            llr[u64((channel.size + i) * count + path)] = channel[i]
    for step in range(len(steps)):
        kind, level, size = steps[step, 0], steps[step, 1], count << steps[step, 1]
        node, half = llr[size : 2 * size], size // 2
        bits = paths.bits[steps[step, 2] * count :][:size]
        a, b, child, origins = node[:half], node[half:], llr[half:size], paths.origins[level]
        if kind == LEFT:
            for i in range(half):
                least = min(abs(a[i]), abs(b[i]))
                child[i] = -least if (a[i] < 0) != (b[i] < 0) else least
        elif kind == RIGHT:
            _follow_forks(node, origins, paths.spare_llr)
            for i in range(half):
                child[i] = b[i] - a[i] if bits[i] else b[i] + a[i]
        elif kind == COMBINE:
            left, right = bits[:half], bits[half:]
            _follow_forks(left, origins, paths.spare_bits)
            for i in range(half):
                left[i] ^= right[i]
        elif kind == FREE:
            _decide_free(node, bits, paths)
        else:
            _decide_repetition(node, bits, paths, kind == FROZEN)
        for path in range(count):
            origins[path] = path


@kernel(_nrt=False)
def _follow_forks(values: NDArray, origins: NDArray[np.uint8], spare: NDArray) -> None:
    """Give each path the values of the path that it has since forked from."""
    count, copied = origins.size, False
    for path in range(count):
        if origins[path] != path:
            if not copied:
                for i in range(values.size):
                    spare[i] = values[i]
                copied = True
            _copy_path(spare, origins[path], values, path, count)


@kernel(_nrt=False, inline="always")
def _copy_path(source: NDArray, parent: int, target: NDArray, path: int, count: int) -> None:
    read, write = u64(parent), u64(path)
    while write < u64(target.size):
        target[write] = source[read]
        read, write = read + u64(count), write + u64(count)


@kernel(_nrt=False)
def _decide_repetition(llr: Llrs, bits: Bits, paths: Paths, frozen: bool) -> None:
    """A node whose bits are all 0 or, unless it is frozen, all 1."""
    count = paths.metrics.size
    if frozen and count == 1:
        bits[:] = 0
        return
    for path in range(count):
        as_zeros = as_ones = np.float32(0)
        for i in range(path, llr.size, count):
            as_zeros -= min(llr[u64(i)], np.float32(0))
            as_ones += max(llr[u64(i)], np.float32(0))
        ones = as_ones < as_zeros and not frozen
        paths.metrics[path] += as_ones if ones else as_zeros
        paths.fork_costs[path] = abs(as_ones - as_zeros)
        for i in range(path, llr.size, count):
            bits[u64(i)] = ones
    while not frozen:
        parent, child = _fork(paths)
        if child < 0:
            break
        for i in range(0, llr.size, count):
            bits[u64(i + child)] = bits[u64(i + parent)] ^ 1


@kernel(_nrt=False)
def _decide_free(llr: Llrs, bits: Bits, paths: Paths) -> None:
    """A node with no frozen input: hard decisions, then forks from the least reliable bit up."""
    count = paths.metrics.size
    for i in range(llr.size):
        bits[i], llr[i] = llr[i] < 0, abs(llr[i])
    for _ in range(min(count - 1, llr.size // count)):
        for path in range(count):
            weakest, least = path, llr[path]
            for i in range(path + count, llr.size, count):
                weakest = i if llr[u64(i)] < least else weakest
                least = min(least, llr[u64(i)])
            paths.fork_places[path], paths.fork_costs[path] = weakest - path, least
            llr[weakest] = np.inf
        parent, child = _fork(paths)
        if child < 0:  # the bits that remain are surer still
            break
        while child >= 0:
            _copy_path(llr, parent, llr, child, count)
            _copy_path(bits, parent, bits, child, count)
            bits[paths.fork_places[parent] + child] ^= 1
            parent, child = _fork(paths)


@kernel(_nrt=False)
def _fork(paths: Paths) -> tuple[int, int]:
    """Let the best other decision replace the worst path, if it beats it: (parent, child or −1)."""
    metrics, costs = paths.metrics, paths.fork_costs
    parent = child = 0
    best, worst = metrics[0] + costs[0], metrics[0]
    for path in range(1, metrics.size):
        forked = metrics[path] + costs[path]
        parent, best = (path, forked) if forked < best else (parent, best)
        child, worst = (path, metrics[path]) if metrics[path] > worst else (child, worst)
    if not best < worst:
        return parent, -1
    metrics[child] = best
    costs[parent] = costs[child] = np.inf
    for level in range(len(paths.origins)):
        paths.origins[level, child] = paths.origins[level, parent]
    return parent, child
