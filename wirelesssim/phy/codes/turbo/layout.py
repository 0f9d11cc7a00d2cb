"""The interleaver and the circular buffer of a turbo block. Clauses are those of TS 36.212.

The mother codeword is an array of shape (4, K + 3): the input x and the parity z of the first
encoder, then x′ and z′ of the second. The last three columns are the tails. A message shorter than
K is led by zero filler bits, which are not sent, and nor is their parity z.
"""

from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.phy.codes.base import Lengths

TAIL = 3
SHORTEST = 40
LONGEST = 6144
_COLUMNS = np.array([int(f"{column:05b}"[::-1], 2) for column in range(32)])
"""Table 5.1.4-1: the sub-block interleaver reads its 32 columns in bit-reversed order."""

Places = NDArray[np.int32]


class TurboBlock(NamedTuple):
    """What all messages with one interleaver size K have in common."""

    interleaver: Places
    """(K,): the second encoder's input i is the first's `interleaver[i]`."""
    buffer: Places
    """(3K + 12,): places in the flattened mother codeword, from redundancy version 0 on."""
    version_starts: Places
    """(4,): where each redundancy version starts in `buffer`."""


@cache
def _interleavers() -> NDArray[np.int64]:
    lines = files(__package__).joinpath("interleavers.csv").read_text("utf-8").splitlines()
    return np.loadtxt(lines, np.int64, delimiter=",", skiprows=2)


def interleaver_sizes(k: Lengths) -> Lengths:
    """The least of the 188 sizes K that holds each message.

    >>> interleaver_sizes(np.array([1, 41, 1024, 2049])).tolist()
    [40, 48, 1024, 2112]
    """
    sizes = _interleavers()[:, 0]
    return sizes[np.searchsorted(sizes, k)]


@lru_cache(maxsize=256)
def turbo_block(size: int, short: bool) -> TurboBlock:
    """The block of size K. Its interleaver is π(i) = (f1·i + f2·i²) mod K (clause 5.1.3.2.3).

    `short` is for messages below the standard's 40 bits. They would be lost among the tails and
    parity, so their buffer starts with the message.
    """
    table, i = _interleavers(), np.arange(size)
    _, f1, f2 = table[np.searchsorted(table[:, 0], size)]
    buffer, rows = _circular_buffer(size)
    buffer = np.roll(buffer, -2 * rows)  # k0 = R·(24·version + 2), clause 5.1.4.1.2
    starts = [np.count_nonzero(buffer[: 24 * rows * version] >= 0) for version in range(4)]
    buffer = buffer[buffer >= 0]
    if short:
        buffer = buffer[np.argsort(buffer >= size, kind="stable")]
    parts = (f1 * i + f2 * i * i) % size, buffer, starts
    return TurboBlock(*(np.array(part, np.int32) for part in parts))


def _circular_buffer(size: int) -> tuple[NDArray[np.int64], int]:
    """The buffer w of clause 5.1.4.1, with −1 for a dummy bit, and the interleaver's rows R."""
    mother = np.arange(4 * (size + TAIL)).reshape(4, -1)
    # The twelve tail bits, in the order that the encoders give them, go round the three streams.
    tails = np.concatenate([mother[:2, size:].T.ravel(), mother[2:, size:].T.ravel()])
    streams = np.hstack([mother[[0, 1, 3], :size], tails.reshape(4, 3).T])
    rows = -(-streams.shape[1] // 32)
    padded = np.pad(streams, ((0, 0), (32 * rows - streams.shape[1], 0)), constant_values=-1)
    order = (_COLUMNS[:, None] + 32 * np.arange(rows)).ravel()
    parity = np.column_stack([padded[1, order], padded[2, (order + 1) % order.size]])
    return np.concatenate([padded[0, order], parity.ravel()]), rows


@kernel
def sent_places(block: TurboBlock, k: int, end: int) -> Places:
    """`block.buffer[:end]` without the filler bits of a message of k bits, and their parity."""
    size = block.interleaver.size
    fillers, places, count = size - k, np.empty(end, np.int32), 0
    if fillers == 0:
        return block.buffer[:end]
    for place in block.buffer[:end]:
        places[count] = place
        count += not (place < fillers or 0 <= place - (size + TAIL) < fillers)
    return places[:count]
