"""Two recursive systematic convolutional (RSC) encoders, and bit selection, as in TS 36.212."""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.phy.codes.base import Bits
from wirelesssim.phy.codes.turbo.layout import TAIL, TurboBlock, sent_places


@kernel
def encode(bits: Bits, spans: NDArray[np.int64], block: TurboBlock, coded: Bits) -> None:
    """Encode blocks of one size. A row of `spans` is (start in `bits`, k, start in `coded`, n)."""
    size = block.interleaver.size
    mother = np.empty((4, size + TAIL), np.uint8)
    flat, first, second = mother.reshape(mother.size), mother[0], mother[2]
    for span in spans:
        message, out = bits[span[0] : span[0] + span[1]], coded[span[2] : span[2] + span[3]]
        fillers = size - message.size
        for i in range(size):
            first[i] = message[i - fillers] & 1 if i >= fillers else 0
        for i in range(size):
            second[i] = first[np.uint32(block.interleaver[i])]
        _encode_constituent(first, mother[1])
        _encode_constituent(second, mother[3])
        places = sent_places(block, message.size, block.buffer.size)
        for lap in range(0, out.size, places.size):
            part = out[lap : lap + places.size]
            for i in range(part.size):
                part[i] = flat[np.uint32(places[i])]


@kernel
def _encode_constituent(x: Bits, z: Bits) -> None:
    """z = x·(1 + D + D³)/(1 + D² + D³). The tail of x is filled in so as to empty the register."""
    one = two = three = 0
    for i in range(x.size):
        if i >= x.size - TAIL:
            x[i] = two ^ three
        fed = x[i] ^ two ^ three
        z[i] = fed ^ one ^ three
        one, two, three = fed, one, two
