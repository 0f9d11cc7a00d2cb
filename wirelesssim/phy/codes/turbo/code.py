"""The `turbo` component."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from wirelesssim.phy.codes.base import CODES, Bits, Lengths, Llrs
from wirelesssim.phy.codes.rate_matched import CircularBufferCode
from wirelesssim.phy.codes.turbo import decoder, encoder, layout


@CODES.register
class Turbo(CircularBufferCode):
    """LTE turbo code of any rate from 1/20 to 5/6, decoded by scaled max-log-MAP.

    The encoders, interleavers, tails and rate matching are those of 3GPP TS 36.212, clauses
    5.1.3.2 and 5.1.4.1. The rate counts the tails. It is 1/3 and k is 1024 unless given.

    >>> Turbo().coded_bits(1024)
    3072
    """

    name = "turbo"
    usual_rate = Fraction(1, 3)

    iterations: int = Field(
        6, ge=1, le=100, description="The most iterations; a codeword that is settled ends them."
    )

    def nearest_rate(self, rate: Fraction) -> Fraction:
        return min(max(rate, Fraction(1, 20)), Fraction(5, 6))

    @property
    def longest_message(self) -> int:
        return layout.LONGEST

    def block_bits(self, sizes: Lengths) -> Lengths:
        return self.at_rate(sizes)

    def version_starts(self, sizes: Lengths, version: int) -> Lengths:
        starts = np.empty_like(sizes)
        for block, members in _by_interleaver(sizes):
            end = block.version_starts[version]
            starts[members] = [layout.sent_places(block, k, end).size for k in sizes[members]]
        return starts

    def encode_buffers(self, bits: Bits, sizes: Lengths, lengths: Lengths) -> Bits:
        coded, spans = np.empty(lengths.sum(), np.uint8), _spans(sizes, lengths)
        for block, members in _by_interleaver(sizes):
            encoder.encode(bits, spans[members], block, coded)
        return coded

    def decode_buffers(self, llr: Llrs, sizes: Lengths, lengths: Lengths) -> Bits:
        bits, spans = np.empty(sizes.sum(), np.uint8), _spans(sizes, lengths)
        for block, members in _by_interleaver(sizes):
            decoder.decode(llr, spans[members], block, self.iterations, bits)
        return bits


def _spans(sizes: Lengths, lengths: Lengths) -> NDArray[np.int64]:
    return np.column_stack([sizes.cumsum() - sizes, sizes, lengths.cumsum() - lengths, lengths])


def _by_interleaver(sizes: Lengths) -> Iterator[tuple[layout.TurboBlock, NDArray[np.bool_]]]:
    """Each kind of block among these message lengths, and which of them are of that kind."""
    kinds = np.where(sizes < layout.SHORTEST, 0, layout.interleaver_sizes(sizes))
    for kind in np.unique(kinds).tolist():
        yield layout.turbo_block(kind or layout.SHORTEST, short=not kind), kinds == kind
