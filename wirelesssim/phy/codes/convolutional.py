"""The K = 7 (171, 133) convolutional code and its punctured rates."""

from fractions import Fraction
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from wirelesssim.jit import kernel
from wirelesssim.phy.codes import viterbi
from wirelesssim.phy.codes.base import CODES, Bits, Code, Coder, Lengths, Llrs
from wirelesssim.phy.codes.packet_coder import PacketCoder
from wirelesssim.phy.codes.viterbi import MEMORY
from wirelesssim.settings import Ratio

PUNCTURING = {
    Fraction(1, 2): "11",
    Fraction(2, 3): "1101",
    Fraction(3, 4): "110110",
    Fraction(5, 6): "1101100110",
}
"""Which of the outputs X1 Y1 X2 Y2 ... are sent, as in DVB-S: X is 171 and Y is 133."""


@CODES.register
class Convolutional(Code):
    """The K = 7 (171, 133) convolutional code, punctured, with soft Viterbi decoding.

    Each packet is one codeword, which ends with six zero bits.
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

    def coder(self) -> Coder:
        return PacketCoder(self, self.k)

    def coded_bits(self, payload_bits: int) -> int:
        # Every pattern sends one bit a step, and one more at the first step of its period.
        steps = payload_bits + MEMORY
        return steps - (-steps // self.rate.numerator)

    def encode_packets(self, bits: Bits, payload_bits: Lengths) -> Bits:
        steps = payload_bits + MEMORY
        coded = np.empty((steps - (-steps // self.rate.numerator)).sum(), np.uint8)
        _encode(bits, payload_bits, self._sent(), coded)
        return coded

    def decode_packets(self, llr: Llrs, payload_bits: Lengths) -> Bits:
        bits = np.empty(payload_bits.sum(), np.uint8)
        viterbi.decode(llr, payload_bits, self._sent(), bits)
        return bits

    def _sent(self) -> NDArray[np.bool_]:
        return np.array([mark == "1" for mark in PUNCTURING[self.rate]])


@kernel
def _encode(bits: Bits, payload_bits: Lengths, sent: NDArray[np.bool_], coded: Bits) -> None:
    first = written = 0
    for length in payload_bits:
        w = 0
        for t in range(length + MEMORY):
            w = w << 1 & 127 | (bits[first + t] if t < length else 0)
            if sent[2 * t % sent.size]:
                coded[written] = (w ^ w >> 1 ^ w >> 2 ^ w >> 3 ^ w >> 6) & 1
                written += 1
            if sent[(2 * t + 1) % sent.size]:
                coded[written] = (w ^ w >> 2 ^ w >> 3 ^ w >> 5 ^ w >> 6) & 1
                written += 1
        first += length
