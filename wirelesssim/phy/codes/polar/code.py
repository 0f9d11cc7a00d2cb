"""The `polar` component."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from wirelesssim.phy.codes.base import CODES, Bits, Lengths, Llrs
from wirelesssim.phy.codes.polar import decoder, encoder
from wirelesssim.phy.codes.polar.construction import CRC_POLYNOMIALS, LONGEST, polar_block
from wirelesssim.phy.codes.rate_matched import RateMatchedCode

LEAST_PARITY = 8
"""The bits that a block adds to its message, at least, unless `crc_bits` is given."""


@CODES.register
class Polar(RateMatchedCode):
    """5G NR polar code of any rate from 1/20 to 9/10, with CRC-aided list decoding.

    The frozen bits, CRC and rate matching are those of the uplink in 3GPP TS 38.212, clauses 5.3.1
    and 5.4.1. The CRC counts as parity. The rate is 1/2 and k is 512 unless given.

    >>> Polar(k=64, n=128).coder().encode(np.zeros((5, 64))).shape
    (5, 128)
    """

    name = "polar"
    usual_k = 512

    list_size: int = Field(8, ge=1, le=64, description="Paths that the decoder keeps.")
    crc_bits: int | None = Field(
        None, description="0, 6, 11, 16 or 24. By default 11, or 6 in a block with no room for 11."
    )

    @field_validator("crc_bits")
    @classmethod
    def _is_a_standard_crc(cls, bits: int | None) -> int | None:
        if bits is not None and bits not in CRC_POLYNOMIALS:
            raise ValueError(f"5G NR has no CRC of {bits} bits; choose from 0, 6, 11, 16, 24")
        return bits

    def nearest_rate(self, rate: Fraction) -> Fraction:
        return min(max(rate, Fraction(1, 20)), Fraction(9, 10))

    @property
    def longest_message(self) -> int:
        return int(LONGEST * self.exact_rate)

    def block_bits(self, sizes: Lengths) -> Lengths:
        parity = LEAST_PARITY if self.crc_bits is None else self.crc_bits
        return np.maximum(self.at_rate(sizes), sizes + parity)

    def encode_blocks(self, bits: Bits, sizes: Lengths) -> Bits:
        coded = np.empty(self.block_bits(sizes).sum(), np.uint8)
        for shape, starts in self._by_size(sizes):
            encoder.encode(bits, starts, polar_block(*shape), coded)
        return coded

    def decode_blocks(self, llr: Llrs, sizes: Lengths) -> Bits:
        bits = np.empty(sizes.sum(), np.uint8)
        for shape, starts in self._by_size(sizes):
            block = polar_block(*shape)
            lists = tuple(decoder.new_paths(block.length, count) for count in (1, self.list_size))
            decoder.decode(llr, starts, block, decoder.schedule(*shape), lists, bits)
        return bits

    def _by_size(self, sizes: Lengths) -> Iterator[tuple[tuple[int, int, int], NDArray[np.int64]]]:
        """Each (k, n, CRC bits) in a burst, and where its blocks' messages and codewords start."""
        lengths = self.block_bits(sizes)
        starts = np.column_stack([sizes.cumsum() - sizes, lengths.cumsum() - lengths])
        for k, n in set(zip(sizes.tolist(), lengths.tolist(), strict=True)):
            usual_crc = 11 if n - k >= 11 else 6
            yield (k, n, usual_crc if self.crc_bits is None else self.crc_bits), starts[sizes == k]
