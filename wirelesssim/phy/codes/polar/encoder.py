"""The CRC, the polar transform (Arıkan, 2009) and bit selection."""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.phy.codes.base import Bits
from wirelesssim.phy.codes.polar.construction import PolarBlock


@kernel
def encode(bits: Bits, starts: NDArray[np.int64], block: PolarBlock, coded: Bits) -> None:
    """Encode blocks of one code. A row of `starts` says where in `bits` and in `coded` one is."""
    k, word = block.free.size - block.crc_bits, np.empty(block.length, np.uint8)
    for start in starts:
        message, out = bits[start[0] :], coded[start[1] :]
        word.fill(0)
        for i in range(k):
            word[block.free[i]] = message[i] & 1
        remainder = crc_remainder(word, block)
        for i in range(block.crc_bits):
            word[block.free[k + i]] = remainder >> (block.crc_bits - 1 - i) & 1
        transform(word)
        for i in range(block.sent.size):
            out[i] = word[block.sent[i]]


@kernel
def crc_remainder(inputs: Bits, block: PolarBlock) -> int:
    """The free inputs as a polynomial, modulo the CRC's generator: 0 if they meet the CRC."""
    register = 0
    for place in block.free:
        register = register << 1 | inputs[place]
        register ^= block.crc_polynomial & -(register >> block.crc_bits)
    return register


@kernel
def transform(word: Bits) -> None:
    """x = u·F^⊗n with F = [[1, 0], [1, 1]], in place. It is its own inverse.

    >>> word = np.uint8([0, 0, 0, 0, 0, 1, 0, 0])
    >>> transform(word)
    >>> word.tolist()
    [1, 1, 0, 0, 1, 1, 0, 0]
    """
    eights = word.view(np.uint64)  # the first three stages work within eight bytes
    for i in range(eights.size):
        eight = eights[i]
        eight ^= eight >> np.uint64(8) & np.uint64(0x00FF00FF00FF00FF)
        eight ^= eight >> np.uint64(16) & np.uint64(0x0000FFFF0000FFFF)
        eights[i] = eight ^ eight >> np.uint64(32)
    half = 1
    while half < eights.size:
        for first in range(0, eights.size, 2 * half):
            for i in range(first, first + half):
                eights[i] ^= eights[i + half]
        half *= 2
