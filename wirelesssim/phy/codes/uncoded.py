"""No channel code."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from wirelesssim.phy.codes.base import CODES, Bits, Code, Coder, Lengths, Llrs
from wirelesssim.phy.codes.packet_coder import PacketCoder


@CODES.register
class Uncoded(Code):
    """No protection: each bit is decided by the sign of its log-likelihood ratio."""

    name: ClassVar[str] = "none"

    k: int = Field(
        2048,
        ge=1,
        le=2**24,
        description="Bits in a frame of `ber` and `make_code`; not a packet's.",
    )

    @property
    def nominal_rate(self) -> float:
        return 1.0

    def coder(self) -> Coder:
        return PacketCoder(self, self.k)

    def coded_bits(self, payload_bits: int) -> int:
        return payload_bits

    def encode_packets(self, bits: Bits, payload_bits: Lengths) -> Bits:
        return bits

    def decode_packets(self, llr: Llrs, payload_bits: Lengths) -> Bits:
        return (llr < 0).view(np.uint8)
