"""The K = 7 (171, 133) convolutional code and its punctured rates."""

from fractions import Fraction
from typing import ClassVar

import numpy as np
from pydantic import Field, field_validator

from wirelesssim.jit import kernel
from wirelesssim.phy.codes.base import CODES, Bits, Lengths, Llrs
from wirelesssim.phy.codes.blocks import BlockCode
from wirelesssim.phy.codes.viterbi.decoder import MEMORY, decode
from wirelesssim.settings import Ratio

PUNCTURING = {
    Fraction(1, 2): "11",
    Fraction(2, 3): "1101",
    Fraction(3, 4): "110110",
    Fraction(5, 6): "1101100110",
}
"""Which of the outputs X1 Y1 X2 Y2 ... are sent, as in DVB-S: X is 171 and Y is 133."""

_KEPT = {
    rate.numerator: np.flatnonzero([mark == "1" for mark in pattern])
    for rate, pattern in PUNCTURING.items()
}


@CODES.register
class Convolutional(BlockCode):
    """The K = 7 (171, 133) convolutional code, punctured, with soft Viterbi decoding.

    Each packet is one codeword, which ends with six zero bits. With u the message,
    X = u·(1 + D + D² + D³ + D⁶) and Y = u·(1 + D² + D³ + D⁵ + D⁶).

    >>> Convolutional(k=1).coder().encode([1]).reshape(-1, 2).T.tolist()
    [[1, 1, 1, 1, 0, 0, 1], [1, 0, 1, 1, 0, 1, 1]]
    """

    name: ClassVar[str] = "convolutional"

    rate: Ratio = Field(Fraction(1, 2), description="1/2, or punctured to 2/3, 3/4 or 5/6.")
    k: int = Field(
        2048,
        ge=1,
        le=2**24,
        description="Bits in a frame of `ber` and `make_code`; not a packet's.",
    )

    @field_validator("rate")
    @classmethod
    def _exists(cls, rate: Fraction) -> Fraction:
        if rate not in PUNCTURING:
            nearest = min(PUNCTURING, key=lambda known: abs(known - rate))
            raise ValueError(
                f'the convolutional code has no rate {rate}; the nearest is "{nearest}" '
                f"(it has {', '.join(map(str, PUNCTURING))})"
            )
        return rate

    @property
    def nominal_rate(self) -> float:
        return float(self.rate)

    @property
    def message_bits(self) -> int:
        return self.k

    def split(self, payload_bits: Lengths) -> Lengths:
        return np.ascontiguousarray(payload_bits)

    def block_bits(self, sizes: Lengths) -> Lengths:
        # Every pattern sends one bit a step, and one more at the first step of its period.
        period = self.rate.numerator
        return (sizes * (period + 1) + (MEMORY * (period + 1) + period - 1)) // period

    def encode_blocks(self, bits: Bits, sizes: Lengths) -> Bits:
        coded_bits = self.block_bits(sizes)
        coded = np.empty(coded_bits.sum(), np.uint8)
        _encode(bits, sizes, coded_bits, _KEPT[self.rate.numerator], coded)
        return coded

    def decode_blocks(self, llr: Llrs, sizes: Lengths) -> Bits:
        return decode(llr, sizes, self.block_bits(sizes), _KEPT[self.rate.numerator])


@kernel
def _encode(
    bits: Bits, payload_bits: Lengths, coded_bits: Lengths, kept: Lengths, coded: Bits
) -> None:
    read = written = 0
    for frame in range(payload_bits.size):
        payload = bits[read : read + payload_bits[frame]]
        out = coded[written : written + coded_bits[frame]]
        read, written = read + payload.size, written + out.size
        padded = np.zeros(payload.size + 2 * MEMORY, np.uint8)
        for t in range(payload.size):
            padded[MEMORY + t] = payload[t]
        both = out if kept.size == 2 else np.empty(2 * (payload.size + MEMORY), np.uint8)
        for t in range(payload.size + MEMORY):  # padded[t + 6] is the newest bit
            shared = padded[t + 6] ^ padded[t + 4] ^ padded[t + 3] ^ padded[t]
            both[2 * t], both[2 * t + 1] = shared ^ padded[t + 5], shared ^ padded[t + 1]
        if kept.size > 2:
            _puncture(both, kept, out)


@kernel
def _puncture(both: Bits, kept: Lengths, sent: Bits) -> None:
    period = np.uint64(2 * (kept.size - 1))
    for first in range(kept.size):
        place = np.uint64(kept[first])
        for i in range(first, sent.size, kept.size):
            sent[np.uint64(i)] = both[place]
            place += period
