"""The first bytes of every header: the image's shape, with a checksum.

The checksum keeps a damaged header from claiming a huge picture.
"""

from binascii import crc_hqx

from wirelesssim.errors import DecodeError
from wirelesssim.images import Shape
from wirelesssim.inputs.pictures import MAX_PIXELS
from wirelesssim.source.varint import read_varints, varints


def size_tag(shape: Shape) -> bytes:
    """The height, and twice the width plus a colour flag, as base-128 numbers; then a CRC-16.

    >>> read_size_tag(size_tag((512, 768, 3)) + b"rest")
    ((512, 768, 3), b'rest')
    """
    tag = varints([int(shape[0]), 2 * int(shape[1]) + (len(shape) == 3)])
    return tag + crc_hqx(tag, 0xFFFF).to_bytes(2)


def read_size_tag(header: bytes) -> tuple[Shape, bytes]:
    """The shape that a header states, and the rest of the header."""
    numbers = read_varints(header[:8])
    if len(numbers) >= 2:
        height, (width, colour) = numbers[0], divmod(numbers[1], 2)
        shape = (height, width, 3) if colour else (height, width)
        tag = size_tag(shape)
        if 0 < height * width <= MAX_PIXELS and header[: len(tag)] == tag:
            return shape, bytes(header[len(tag) :])
    raise DecodeError("the header is damaged: it does not state the picture's size")
