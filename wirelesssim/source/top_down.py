"""Showing the start of an arithmetic-coded picture whose end is lost.

A library refuses a stream that ends early, and does not tell how far it got. So the stream is
decoded with two different made-up endings: the rows that come out the same are real.
"""

from collections.abc import Callable, Sequence

import numpy as np

from wirelesssim.errors import DecodeError
from wirelesssim.images import Image, Shape
from wirelesssim.source.conceal import conceal

BLOCK = 4
FILLERS = (b"\x35", b"\xca")
FILTER_REACH = 16
"""How many pixels far the loop filters carry made-up values across the border of a tile."""


def decode_top_down(decode: Callable[[bytes], Image], stream: bytes, shape: Shape) -> Image:
    """The picture as far down as the stream reaches, fading to its mean colour below."""
    try:
        return decode(stream)
    except DecodeError:
        length = int(np.prod(shape)) + 4096  # more than made-up blocks can use
        picture, other = (decode(stream + filler * length) for filler in FILLERS)
    return conceal_made_up(picture, other, [(range(shape[0]), range(shape[1]))])


def conceal_made_up(picture: Image, other: Image, tiles: Sequence[tuple[range, range]]) -> Image:
    """`picture`, with what is made up concealed. `other` was decoded with another ending.

    `tiles` are the rows and columns of the tile in which the stream ends, and of all after it.
    """
    height, width = picture.shape[:2]
    differs = np.flatnonzero((picture != other).reshape(height, -1).any(axis=1))
    lost = np.zeros((-(-height // BLOCK), -(-width // BLOCK)), np.bool_)
    for number, (rows, columns) in enumerate(tiles):
        top = max(rows.start - FILTER_REACH, 0) if number else int(differs.min(initial=height))
        left, right = max(columns.start - FILTER_REACH, 0), columns.stop + FILTER_REACH
        if top < height:
            lost[top // BLOCK : -(-rows.stop // BLOCK), left // BLOCK : right // BLOCK] = True
    if lost.all():
        raise DecodeError("too little of the stream arrived to show a row")
    conceal(picture, lost, BLOCK)
    return picture
