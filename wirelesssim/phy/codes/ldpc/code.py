"""The `ldpc` component: segmentation and rate matching."""

from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from wirelesssim.phy.codes.base import CODES, Bits, Lengths, Llrs
from wirelesssim.phy.codes.blocks import segment
from wirelesssim.phy.codes.ldpc import decoder, encoder, graphs
from wirelesssim.phy.codes.rate_matched import CircularBufferCode


@CODES.register
class Ldpc(CircularBufferCode):
    """5G NR LDPC code of any rate from 1/20 to 19/20, decoded by layered min-sum.

    The rate is 1/2 unless given. Without k or n, a packet is split only where it exceeds the
    standard's largest block, and error rates are measured at k = 1024. The base graphs,
    liftings and rate matching are those of 3GPP TS 38.212, clauses 5.2.2, 5.3.2 and 5.4.2.

    >>> Ldpc(rate="2/3").coded_bits(1000)
    1500
    """

    name = "ldpc"

    iterations: int = Field(
        12, ge=1, le=1000, description="The most layered iterations; a codeword ends them early."
    )

    def nearest_rate(self, rate: Fraction) -> Fraction:
        return min(max(rate, Fraction(1, 20)), Fraction(19, 20))

    @property
    def longest_message(self) -> int:
        return graphs.longest_message(self.exact_rate)

    def split(self, payload_bits: Lengths) -> Lengths:
        return segment(payload_bits, len(_blocks(self)) - 1)

    def block_bits(self, sizes: Lengths) -> Lengths:
        return _blocks(self)[sizes, 1]

    def version_starts(self, sizes: Lengths, version: int) -> Lengths:
        k, _, graph, lifting = _blocks(self)[sizes].T
        return graphs.version_starts(k, graph, lifting, version)

    def encode_buffers(self, bits: Bits, sizes: Lengths, lengths: Lengths) -> Bits:
        coded = np.zeros(lengths.sum(), np.uint8)
        encoder.encode(bits, self._sent_as(sizes, lengths), graphs.base_graphs(), coded)
        return coded

    def decode_buffers(self, llr: Llrs, sizes: Lengths, lengths: Lengths) -> Bits:
        bits, blocks = np.empty(sizes.sum(), np.uint8), self._sent_as(sizes, lengths)
        decoder.decode(llr, blocks, graphs.base_graphs(), self.iterations, bits)
        return bits

    def _sent_as(self, sizes: Lengths, lengths: Lengths) -> NDArray[np.int64]:
        blocks = _blocks(self)[sizes]
        blocks[:, 1] = lengths
        return blocks


@lru_cache(maxsize=64)
def _blocks(code: Ldpc) -> NDArray[np.int64]:
    """Row k is (k, n, graph, Z) for a block of k message bits, up to the code's largest."""
    k = np.arange((code.message_bits if code.k or code.n else code.longest_message) + 1)
    graph, lifting = graphs.choose_graphs(k, code.exact_rate)
    n = np.maximum(code.at_rate(k), graphs.shortest_codewords(k, lifting))
    return np.column_stack([k, n, graph, lifting])
