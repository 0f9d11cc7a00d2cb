"""CommPy's turbo and polar codes. They decode in Python, at some kilobits a second."""

from abc import abstractmethod
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from wirelesssim.phy.codes.base import CODES, Bits, Lengths, Llrs
from wirelesssim.phy.codes.rate_matched import RateMatchedCode

LLR_LIMIT = 100.0
POLAR_CRC_BITS = 8
POLAR_DESIGN_EBN0_DB = 4.5


class CommPyCode(RateMatchedCode):
    """A mother code from CommPy, of which some bits are sent."""

    @abstractmethod
    def mother(self, k: int, n: int) -> tuple[Any, NDArray[np.intp]]:
        """CommPy's code for a block, and the places in its codeword of the n bits on air."""

    @abstractmethod
    def decode_mother(self, mother: Any, sent: NDArray[np.intp], llr: Llrs) -> Bits:
        """One block's message."""

    def encode_blocks(self, bits: Bits, sizes: Lengths) -> Bits:
        words = [np.empty(0, np.uint8)]
        for k, n in zip(sizes.tolist(), self.block_bits(sizes).tolist(), strict=True):
            mother, sent = self.mother(k, n)
            words.append(mother.encode(bits[:k])[sent])
            bits = bits[k:]
        return np.concatenate(words)

    def decode_blocks(self, llr: Llrs, sizes: Lengths) -> Bits:
        llr = np.clip(np.nan_to_num(llr), -LLR_LIMIT, LLR_LIMIT)
        messages = [np.empty(0, np.uint8)]
        for k, n in zip(sizes.tolist(), self.block_bits(sizes).tolist(), strict=True):
            messages.append(self.decode_mother(*self.mother(k, n), llr[:n]))
            llr = llr[n:]
        return np.concatenate(messages)


@CODES.register
class Turbo(CommPyCode):
    """CommPy's turbo code, of rate 1/3 or punctured to 1/2, decoded by log-MAP. Slow.

    It has LTE's 8-state constituent codes, but a random interleaver and no tail. The rate is 1/3
    and k is 1024 unless given.
    """

    name = "turbo"
    usual_rate = Fraction(1, 3)

    iterations: int = Field(6, ge=1, le=100, description="Decoding iterations.")

    def nearest_rate(self, rate: Fraction) -> Fraction:
        return min(Fraction(1, 3), Fraction(1, 2), key=lambda choice: abs(choice - rate))

    @property
    def longest_message(self) -> int:
        return 6144

    def block_bits(self, sizes: Lengths) -> Lengths:
        return sizes * self.exact_rate.denominator

    def mother(self, k: int, n: int) -> tuple[Any, NDArray[np.intp]]:
        return _turbo(k, n)

    def decode_mother(self, mother: Any, sent: NDArray[np.intp], llr: Llrs) -> Bits:
        whole = np.zeros(mother.n)
        whole[sent] = llr
        return mother.decode(whole, iterations=self.iterations)[0]


@lru_cache(maxsize=256)
def _turbo(k: int, n: int) -> tuple[Any, NDArray[np.intp]]:
    from commpy import TurboCode

    places = np.arange(3 * k).reshape(3, k)
    if n < 3 * k:  # the two encoders take turns
        places = np.concatenate([places[0], places[1, ::2], places[2, 1::2]])
    # CommPy puts D^i in bit i: these are 1 + D² + D³ and 1 + D + D³.
    return TurboCode(k, constraint_length=4, feedback=0b1101, feedforward=0b1011), places.ravel()


@CODES.register
class Polar(CommPyCode):
    """CommPy's polar code with an 8-bit CRC, decoded by successive cancellation with a list. Slow.

    Any rate from 1/20 to 9/10; a length that is no power of two is shortened from the next one.
    The rate is 1/2 and k is 512 unless given.
    """

    name = "polar"
    usual_k = 512

    list_size: int = Field(8, ge=1, le=64, description="Paths that the decoder keeps.")

    def nearest_rate(self, rate: Fraction) -> Fraction:
        return min(max(rate, Fraction(1, 20)), Fraction(9, 10))

    @property
    def longest_message(self) -> int:
        return int(16384 * self.exact_rate)

    def block_bits(self, sizes: Lengths) -> Lengths:
        return np.maximum(self.at_rate(sizes), sizes + POLAR_CRC_BITS)

    def mother(self, k: int, n: int) -> tuple[Any, NDArray[np.intp]]:
        return _polar(k, n)

    def decode_mother(self, mother: Any, sent: NDArray[np.intp], llr: Llrs) -> Bits:
        whole = np.full(mother.n, LLR_LIMIT * mother.n)
        whole[sent] = llr
        return mother.decode(whole, list_size=self.list_size)[0]


@lru_cache(maxsize=256)
def _polar(k: int, n: int) -> tuple[Any, NDArray[np.intp]]:
    """Freezing the inputs from n on makes the outputs from n on zero, so they need not be sent."""
    from commpy import CRC, PolarCode

    length, wanted = 1 << (n - 1).bit_length(), k + POLAR_CRC_BITS
    design_snr_db = POLAR_DESIGN_EBN0_DB + 10 * np.log10(wanted / n)
    free, missing = 0, wanted
    while missing:  # CommPy's best channels, until enough of them lie before n
        free += missing
        best = PolarCode(length, free, construction="bhattacharyya", design_snr_db=design_snr_db)
        frozen = best.frozen
        frozen[n:] = True
        missing = wanted - int(np.count_nonzero(~frozen))
    return PolarCode(length, k, crc=CRC.crc8(), frozen=frozen), np.arange(n)
