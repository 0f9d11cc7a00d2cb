"""Showing the start of an arithmetic-coded picture whose end is lost."""

from collections.abc import Callable

import numpy as np

from wirelesssim.errors import DecodeError
from wirelesssim.images import Image, Shape
from wirelesssim.source.conceal import conceal

BLOCK = 4


def decode_top_down(decode: Callable[[bytes], Image], stream: bytes, shape: Shape) -> Image:
    """The picture as far down as the stream reaches, fading to its mean colour below.

    A library refuses a stream that ends early, and does not tell how far it got. So the stream is
    decoded with two different made-up endings: the rows that come out the same are real.
    """
    try:
        return decode(stream)
    except DecodeError:
        length = int(np.prod(shape)) + 4096  # more than made-up blocks can use
        picture, other = (decode(stream + byte * length) for byte in (b"\x35", b"\xca"))
    differs = np.flatnonzero((picture != other).reshape(shape[0], -1).any(axis=1))
    if differs.size:
        if differs[0] < BLOCK:
            raise DecodeError("too little of the stream arrived to show a row")
        lost = np.zeros((-(-shape[0] // BLOCK), -(-shape[1] // BLOCK)), np.bool_)
        lost[differs[0] // BLOCK :] = True
        conceal(picture, lost, BLOCK)
    return picture
