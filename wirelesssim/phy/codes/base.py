"""The interface of a channel code, or forward error correction (FEC)."""

from abc import abstractmethod
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from wirelesssim.registry import Component, Registry

Bits = NDArray[np.uint8]
"""One bit a byte."""
Llrs = NDArray[np.float32]
"""Log-likelihood ratios (LLRs), ln P(bit = 0) / P(bit = 1): a positive one means bit 0."""
Lengths = NDArray[np.int64]
"""A count of bits for each packet or block."""


class Coder(Protocol):
    """The encoder and decoder of one codeword size: `k` bits in, `n` bits on air."""

    @property
    def k(self) -> int: ...

    @property
    def n(self) -> int: ...

    def encode(self, bits: Bits) -> Bits:
        """(frames, k) → (frames, n)."""

    def decode(self, llr: Llrs) -> Bits:
        """(frames, n) → (frames, k)."""


class Code(Component):
    """A channel code as `[fec]` describes it, which protects packets of any length.

    A burst of packets is passed as their bits end to end, with each packet's payload length, so
    that a decoder can work across all of its codewords at once.
    """

    @property
    @abstractmethod
    def nominal_rate(self) -> float:
        """The rate that converts Eb/N0: tails, padding and shortening are not in it."""

    @abstractmethod
    def coder(self) -> Coder:
        """The single codeword that these settings describe, as `ber` and `make_code` use it."""

    @abstractmethod
    def coded_bits(self, payload_bits: int) -> int:
        """The length on air of one packet."""

    @abstractmethod
    def encode_packets(self, bits: Bits, payload_bits: Lengths) -> Bits:
        """(Σ payload_bits,) → (Σ coded_bits,): the packets' coded bits, end to end."""

    @abstractmethod
    def decode_packets(self, llr: Llrs, payload_bits: Lengths) -> Bits:
        """(Σ coded_bits,) → (Σ payload_bits,): the packets' payloads, end to end."""


CODES: Registry[Code] = Registry("code", "wirelesssim.phy.codes", default="none")
