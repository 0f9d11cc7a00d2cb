"""Hybrid ARQ with incremental redundancy (IR): each copy of a packet brings other coded bits."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from wirelesssim.phy.codes.base import Bits, Lengths, Llrs
from wirelesssim.phy.codes.rate_matched import CircularBufferCode

Combining = Literal["none", "chase", "incremental"]

VERSION_ORDER = (0, 2, 3, 1)
"""The redundancy versions of successive copies, in NR's usual order."""


class SoftBuffer(NamedTuple):
    """What the receiver keeps of one packet between its copies."""

    copies: int = 0
    blocks: tuple[Llrs, ...] = ()
    """For each code block, the sum of the LLRs so far at each place of its circular buffer."""
    carried_bits: float = 0.0
    """For the `capacity` code, the mutual information so far."""


class IncrementalBurst:
    """The next copy of each packet of a burst.

    The version follows from the copies that the receiver holds, as its request would say. So a copy
    that never arrived is sent again as it was.
    """

    def __init__(
        self, code: CircularBufferCode, payload_bits: Lengths, earlier: Sequence[SoftBuffer]
    ) -> None:
        self._code, self._earlier = code, earlier
        self._sizes = sizes = code.split(payload_bits)
        self._last_blocks = np.searchsorted(sizes.cumsum(), payload_bits.cumsum(), side="right")
        self._counts = np.diff(self._last_blocks, prepend=0)
        versions = np.repeat([VERSION_ORDER[held.copies % 4] for held in earlier], self._counts)
        self._starts = np.zeros_like(sizes)
        for version in set(versions.tolist()) - {0}:
            chosen = versions == version
            self._starts[chosen] = code.version_starts(sizes[chosen], version)
        self._lengths = code.block_bits(sizes)

    def encode(self, bits: Bits) -> Bits:
        """The coded bits of these copies, end to end."""
        ends = self._starts + self._lengths
        buffers = self._code.encode_buffers(bits, self._sizes, ends)
        spans = zip(ends.cumsum().tolist(), self._lengths.tolist(), strict=True)
        return np.concatenate([buffers[:0], *(buffers[end - n : end] for end, n in spans)])

    def decode(self, llr: Llrs) -> tuple[Bits, list[SoftBuffer]]:
        """The payloads from all copies so far, and what to keep of each packet."""
        held = [
            block
            for buffer, count in zip(self._earlier, self._counts, strict=True)
            for block in buffer.blocks or [llr[:0]] * count
        ]
        blocks, new = [], np.split(llr, self._lengths.cumsum())
        for before, start, part in zip(held, self._starts.tolist(), new[:-1], strict=True):
            total = np.zeros(max(before.size, start + part.size), np.float32)
            total[: before.size] = before
            total[start : start + part.size] += part
            blocks.append(total)
        lengths = np.array([block.size for block in blocks], np.int64)
        decoded = self._code.decode_buffers(
            np.concatenate([llr[:0], *blocks]), self._sizes, lengths
        )
        return decoded, [
            SoftBuffer(buffer.copies + 1, tuple(blocks[end - count : end]))
            for buffer, end, count in zip(
                self._earlier, self._last_blocks, self._counts, strict=True
            )
        ]
