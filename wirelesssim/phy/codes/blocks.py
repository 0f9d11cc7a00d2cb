"""Segmentation: how a code with a largest block protects packets of any length."""

from abc import abstractmethod
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.phy.codes.base import Bits, Code, Coder, Lengths, Llrs
from wirelesssim.phy.codes.packet_coder import PacketCoder


def segment(payload_bits: Lengths, most: int, symbol_bits: int = 1) -> Lengths:
    """The message lengths of the fewest blocks of at most `most` bits that hold each packet.

    A packet's blocks differ by one symbol at most, so that none is much weaker than the rest.
    Where it is not a whole number of symbols, its first block is the one that falls short.

    >>> segment(np.array([10, 0, 3]), most=4).tolist()
    [4, 3, 3, 3]
    """
    if payload_bits.min(initial=0) < 0:
        raise ValueError("a packet's length cannot be negative")
    sizes = np.empty(payload_bits.size + payload_bits.sum() // most, np.int64)
    return sizes[: _segment(payload_bits, most, symbol_bits, sizes)]


@kernel
def _segment(payload_bits: Lengths, most: int, symbol_bits: int, sizes: Lengths) -> int:
    count = 0
    for bits in payload_bits:
        if bits > 0:
            blocks, symbols = -(-bits // most), -(-bits // symbol_bits)
            for block in range(blocks):
                sizes[count + block] = (symbols + blocks - 1 - block) // blocks * symbol_bits
            sizes[count] -= symbols * symbol_bits - bits
            count += blocks
    return count


class BlockCode(Code):
    """A code whose blocks are shortened to their message, so that no padding goes on air."""

    @property
    @abstractmethod
    def message_bits(self) -> int:
        """The message length of `coder()`."""

    def split(self, payload_bits: Lengths) -> Lengths:
        """The message lengths of the packets' blocks."""
        return segment(payload_bits, self.message_bits)

    @abstractmethod
    def block_bits(self, sizes: Lengths) -> Lengths:
        """The length on air of blocks with these message lengths."""

    @abstractmethod
    def encode_blocks(self, bits: Bits, sizes: Lengths) -> Bits:
        """The blocks' codewords, end to end."""

    @abstractmethod
    def decode_blocks(self, llr: Llrs, sizes: Lengths) -> Bits:
        """The blocks' messages, end to end."""

    def coder(self) -> Coder:
        return PacketCoder(self, self.message_bits)

    def coded_bits(self, payload_bits: int) -> int:
        return _coded_bits(self, payload_bits)

    def encode_packets(self, bits: Bits, payload_bits: Lengths) -> Bits:
        sizes = self.split(np.asarray(payload_bits, np.int64))
        return self.encode_blocks(_burst(bits, np.uint8, sizes), sizes)

    def decode_packets(self, llr: Llrs, payload_bits: Lengths) -> Bits:
        sizes = self.split(np.asarray(payload_bits, np.int64))
        return self.decode_blocks(_burst(llr, np.float32, self.block_bits(sizes)), sizes)


@lru_cache(maxsize=1 << 14)
def _coded_bits(code: BlockCode, payload_bits: int) -> int:
    return int(code.block_bits(code.split(np.array([payload_bits], np.int64))).sum())


def _burst(values: NDArray, dtype: type, lengths: Lengths) -> NDArray:
    """`values` as the kernels take them. They trust the lengths, so those are checked here."""
    if values.shape != (lengths.sum(),):
        raise ValueError(f"these packets take {lengths.sum()} values, not shape {values.shape}")
    return np.ascontiguousarray(values, dtype)
