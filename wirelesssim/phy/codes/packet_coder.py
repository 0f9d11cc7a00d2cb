"""A `Coder` for the codes that take a packet of any length as one codeword."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wirelesssim.errors import InputError
from wirelesssim.phy.codes.base import Bits, Code


@dataclass(frozen=True)
class PacketCoder:
    """Encodes and decodes packets of `k` bits. The last axis is the codeword's."""

    code: Code
    k: int

    @property
    def n(self) -> int:
        return self.code.coded_bits(self.k)

    def encode(self, bits: ArrayLike) -> Bits:
        message = np.asarray(bits)
        _check_width(message.shape, self.k, "bits")
        if ((message != 0) & (message != 1)).any():
            raise InputError("bits hold values other than 0 and 1; unpack bytes with np.unpackbits")
        lengths = np.full(message.size // self.k, self.k)
        coded = self.code.encode_packets(message.astype(np.uint8).ravel(), lengths)
        return coded.reshape(*message.shape[:-1], self.n)

    def decode(self, llr: ArrayLike) -> Bits:
        with np.errstate(over="ignore"):  # what is too large for a float32 is certain
            ratios = np.asarray(llr, np.float32)
        _check_width(ratios.shape, self.n, "llr")
        lengths = np.full(ratios.size // self.n, self.k)
        return self.code.decode_packets(ratios.ravel(), lengths).reshape(*ratios.shape[:-1], self.k)


def _check_width(shape: tuple[int, ...], width: int, name: str) -> None:
    if shape[-1:] != (width,):
        raise InputError(f"{name} has shape {shape}; this code takes (frames, {width})")
