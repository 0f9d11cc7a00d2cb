"""A binary range coder. One function both writes and reads, so the two cannot drift apart.

Its registers are an array: the interval's low end (when reading, the code's offset from it), the
interval's width, the bytes shifted so far, and whether it writes.

>>> registers, buffer = start_writing(), np.zeros(8, np.uint8)
>>> for bit in [False] * 99 + [True]:
...     _ = code_bit(registers, buffer, 64880, bit)  # a zero has a chance of 0.99
>>> len(finish_writing(registers, buffer))
2
"""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel

Registers = NDArray[np.int64]
Bytes = NDArray[np.uint8]

LOW, WIDTH, SHIFTED, WRITING = range(4)
_TOP = 1 << 32
BOTTOM = 1 << 24  # a narrower interval shifts a byte


def start_writing() -> Registers:
    return np.array([0, _TOP, 0, 1])


def start_reading(code: bytes) -> Registers:
    return np.array([int.from_bytes(code[:4].ljust(4, b"\0")), _TOP, 0, 0])


def finish_writing(registers: Registers, buffer: Bytes) -> bytes:
    """The code: the bytes shifted out, and one more that lands inside the interval."""
    shifted = int(registers[SHIFTED])
    last = -(-int(registers[LOW]) // BOTTOM)
    return ((int.from_bytes(buffer[:shifted].tobytes()) << 8) + last).to_bytes(shifted + 1)


def ended_cleanly(registers: Registers, code: bytes) -> bool:
    """Whether reading ended just as `finish_writing` leaves a code. Damage seldom does."""
    return bool(registers[SHIFTED] + 1 == len(code) and registers[LOW] < BOTTOM)


@kernel(_nrt=False, forceinline=True)
def code_bit(
    registers: Registers, buffer: Bytes, chance_of_zero: int | np.int64, bit: bool
) -> bool:
    """Write `bit`, or read one; return it. The chance is in 65536ths, and neither 0 nor 1.

    Past the buffer's end nothing is written and zeros are read.
    """
    low, width, shifted = registers[LOW], registers[WIDTH], registers[SHIFTED]
    writing = registers[WRITING] != 0
    split = (width >> 16) * chance_of_zero
    if not writing:
        bit = low >= split
    taken = -np.int64(bit)  # a mask, since a sign is a branch that no processor predicts
    low += (split if writing else -split) & taken
    width = split + ((width - 2 * split) & taken)
    while width < BOTTOM:
        if writing:
            carry, at = low >> 24, shifted
            while 0 <= at < len(buffer) and (carry or at == shifted):
                carry += buffer[at] if at < shifted else 0
                buffer[at] = carry & 255
                carry, at = carry >> 8, at - 1
            low = (low & (BOTTOM - 1)) << 8
        else:
            low = (low << 8) + (buffer[shifted + 4] if shifted + 4 < len(buffer) else 0)
        width <<= 8
        shifted += 1
    registers[LOW], registers[WIDTH], registers[SHIFTED] = low, width, shifted
    return bit
