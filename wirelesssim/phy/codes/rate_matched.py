"""The settings of codes that fit any message to a rate: LDPC, turbo and polar."""

import math
from abc import abstractmethod
from fractions import Fraction
from typing import ClassVar

from pydantic import Field, model_validator

from wirelesssim.errors import SettingError
from wirelesssim.phy.codes.base import Bits, Lengths, Llrs
from wirelesssim.phy.codes.blocks import BlockCode
from wirelesssim.settings import Ratio


class RateMatchedCode(BlockCode):
    """A code given by its rate, by k and n, or by any two of the three."""

    usual_rate: ClassVar[Fraction] = Fraction(1, 2)
    usual_k: ClassVar[int] = 1024

    rate: Ratio | None = Field(None, description="Message bits per coded bit.")
    k: int | None = Field(
        None, ge=1, description="Message bits in a codeword; longer packets are split."
    )
    n: int | None = Field(None, ge=2, description="Bits in a codeword.")

    @abstractmethod
    def nearest_rate(self, rate: Fraction) -> Fraction:
        """The rate nearest to `rate` that this kind of code has."""

    @property
    @abstractmethod
    def longest_message(self) -> int:
        """The most message bits that a codeword of this rate can hold."""

    @property
    def exact_rate(self) -> Fraction:
        if self.k and self.n:
            return Fraction(self.k, self.n)
        return self.rate or self.usual_rate

    @property
    def nominal_rate(self) -> float:
        return float(self.exact_rate)

    @property
    def message_bits(self) -> int:
        if self.n and not self.k:
            return max(1, math.floor(self.n * self.exact_rate))
        return self.k or self.usual_k

    def at_rate(self, sizes: Lengths) -> Lengths:
        """The least lengths that carry messages of `sizes` bits at no more than the rate."""
        top, bottom = (self.message_bits, self.n) if self.n else self.exact_rate.as_integer_ratio()
        return -(-sizes * bottom // top)

    @model_validator(mode="after")
    def _exists(self) -> "RateMatchedCode":
        rate, k = self.exact_rate, self.message_bits
        if self.rate and self.k and self.n and abs(self.n - self.k / self.rate) >= 1:
            raise SettingError("rate", f"is {self.rate}, but k/n is {rate}; remove one of them")
        if (nearest := self.nearest_rate(rate)) != rate:
            problem = f"there is no {self.name} code of rate {rate}; the nearest is {nearest}"
            if self.k and self.n:
                rounded = math.ceil if nearest < rate else math.floor
                raise SettingError("n", f"{problem}, with n = {rounded(k / nearest)}")
            raise SettingError("rate", problem)
        if k > (most := self.longest_message):
            key, value = ("k", most) if self.k else ("n", math.ceil(most / rate))
            raise SettingError(
                key,
                f"a {self.name} codeword of rate {rate} holds at most {most} message bits; "
                f"the nearest has {key} = {value}, and longer packets are split",
            )
        if self.n and (least := self.coded_bits(k)) != self.n:
            raise SettingError(
                "n", f"there is no {self.name} code ({self.n}, {k}); the nearest is ({least}, {k})"
            )
        return self


class CircularBufferCode(RateMatchedCode):
    """A code that reads its bits on air from a circular buffer, which holds a low-rate codeword.

    A retransmission can start elsewhere in the buffer (a redundancy version), and so bring new
    parity. Places in the buffer are counted from the start of version 0, without filler bits.
    """

    @abstractmethod
    def version_starts(self, sizes: Lengths, version: int) -> Lengths:
        """Where redundancy version 0, 1, 2 or 3 starts in each block's buffer."""

    @abstractmethod
    def encode_buffers(self, bits: Bits, sizes: Lengths, lengths: Lengths) -> Bits:
        """The first `lengths` bits of each block's buffer, going round again where it ends."""

    @abstractmethod
    def decode_buffers(self, llr: Llrs, sizes: Lengths, lengths: Lengths) -> Bits:
        """The blocks' messages, from LLRs laid out as `encode_buffers` gives the bits."""

    def encode_blocks(self, bits: Bits, sizes: Lengths) -> Bits:
        return self.encode_buffers(bits, sizes, self.block_bits(sizes))

    def decode_blocks(self, llr: Llrs, sizes: Lengths) -> Bits:
        return self.decode_buffers(llr, sizes, self.block_bits(sizes))
