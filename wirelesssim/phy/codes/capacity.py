"""The ideal code: Shannon's limit, packet by packet."""

from fractions import Fraction
from functools import cache
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from wirelesssim.errors import InputError
from wirelesssim.phy.codes.base import CODES, Bits, Code, Coder, Lengths, Llrs
from wirelesssim.phy.codes.packet_coder import PacketCoder
from wirelesssim.settings import Ratio

MAX_RATE = 32
MIN_RATE = Fraction(1, 1000)
ROUNDING = 1e-6
"""A rate that equals the capacity is carried, though the SNR has only single precision."""

_NO_CODEWORDS = (
    "the capacity code is a bound and has no codewords; "
    "use it in a scenario, or choose a real code such as ldpc"
)


@CODES.register
class Capacity(Code):
    """An ideal code that delivers a packet exactly when the channel it met could carry it.

    A packet arrives if Σ log2(1 + SNR) over its symbols is at least its length in bits. This is
    the capacity with Gaussian input and no penalty for short packets, so the modulation only
    sets the number of symbols: the packet is sent at rate × bits per symbol.

    >>> carried_bits(np.float32([1, 3, 15]), edges=np.array([0, 2, 3])).round(3).tolist()
    [3.0, 4.0]
    """

    name: ClassVar[str] = "capacity"

    rate: Ratio = Field(
        Fraction(1, 2),
        description="Payload bits per coded bit, above 1 too; with bpsk, bits per channel use. "
        '`"auto"` follows the capacity at each SNR.',
    )
    k: int = Field(2048, ge=1, le=2**24, description="Bits in a frame of `ber`; not a packet's.")

    @field_validator("rate")
    @classmethod
    def _in_range(cls, rate: Fraction) -> Fraction:
        if not MIN_RATE <= rate <= MAX_RATE:
            nearest = MIN_RATE if rate < MIN_RATE else MAX_RATE
            raise ValueError(f'{rate} is out of range; the nearest rate is "{nearest}"')
        return rate

    @property
    def nominal_rate(self) -> float:
        return float(self.rate)

    def coder(self) -> Coder:
        return PacketCoder(self, self.k)

    def coded_bits(self, payload_bits: int) -> int:
        return -(-payload_bits * self.rate.denominator // self.rate.numerator)

    def encode_packets(self, bits: Bits, payload_bits: Lengths) -> Bits:
        raise InputError(_NO_CODEWORDS)

    def decode_packets(self, llr: Llrs, payload_bits: Lengths) -> Bits:
        raise InputError(_NO_CODEWORDS)


def carried_bits(snr: NDArray[np.float32], edges: Lengths) -> NDArray[np.float64]:
    """Σ log2(1 + SNR) over the symbols of each frame; frames lie end to end between `edges`."""
    nats = np.add.reduceat(np.log1p(np.append(snr, np.float32(0))), edges[:-1], dtype=float)
    return np.where(edges[1:] > edges[:-1], nats / np.log(2), 0.0)


def garble_outages(bits: Bits, payload_bits: Lengths, carried: NDArray[np.float64]) -> Bits:
    """The packets as the ideal decoder gives them: intact, or else with half their bits wrong."""
    decoded = bits.copy()
    ends = payload_bits.cumsum()
    for packet in np.flatnonzero(carried * (1 + ROUNDING) < payload_bits):
        end = ends[packet]
        decoded[end - payload_bits[packet] : end] ^= np.resize(_half_wrong(), payload_bits[packet])
    return decoded


def garbled_share(length: int) -> float:
    """The share of a lost packet's bits that are wrong: one half, to the nearest bit."""
    return float(np.resize(_half_wrong(), length).mean())


@cache
def _half_wrong() -> Bits:
    """An irregular error pattern with one bit of every pair wrong, starting with the first."""
    first = (np.random.PCG64(0).random_raw(2048) & 1).astype(np.uint8)
    first[0] = 1
    return np.column_stack([first, 1 - first]).ravel()
