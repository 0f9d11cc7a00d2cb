"""Lossy WebP: one VP8 key frame (RFC 6386), without its RIFF container."""

import struct
from typing import ClassVar

import PIL.Image

from wirelesssim.errors import DecodeError
from wirelesssim.images import Image, Shape
from wirelesssim.source.base import CODECS, Budget, Encoded, Received
from wirelesssim.source.rate import fit_budget
from wirelesssim.source.standard import (
    QualityCodec,
    check_sides,
    prefix,
    read_file,
    split,
    write_file,
)
from wirelesssim.source.top_down import decode_top_down

MAX_SIDE = 16383
_START_CODE = b"\x9d\x01\x2a"


@CODECS.register
class Webp(QualityCodec):
    """Lossy WebP at libwebp's highest effort, shown down to the first lost packet.

    The header is the 3-byte frame tag (RFC 6386, section 9.1). The one description is the rest of
    the frame: the prediction modes of all macroblocks, then the DCT coefficients. The start code
    and the size are not sent, since the receiver knows them. Chroma is 4:2:0.
    """

    name: ClassVar[str] = "webp"
    max_side: ClassVar[int] = MAX_SIDE

    def compress(self, image: Image, packet_bytes: int | None, budget: Budget | None) -> Encoded:
        check_sides(self, image.shape)
        picture = PIL.Image.fromarray(image)

        def encode(quality: float) -> Encoded:
            file = write_file(picture, "WEBP", quality=min(quality, 100), method=6)
            frame = file[20 : 20 + int.from_bytes(file[16:20], "little")]
            return Encoded(frame[:3], [split(frame[10:], packet_bytes)])

        if budget is None or self.quality is not None:
            return encode(self.quality or 75)
        return fit_budget(encode, budget, 0, 100, resolution=0.05, growth=0.02)

    def decompress(self, header: bytes, descriptions: Received, shape: Shape) -> Image:
        stream = prefix(descriptions[0])
        if len(header) != 3 or max(shape) > MAX_SIDE:
            raise DecodeError("the header is damaged: it is not a VP8 frame tag")
        if len(stream) <= int.from_bytes(header, "little") >> 5:
            raise DecodeError("the prediction modes, which come first, did not all arrive")
        start = header + _START_CODE + struct.pack("<HH", shape[1], shape[0])
        return decode_top_down(
            lambda rest: read_file(_container(start + rest), "WEBP", shape), stream, shape
        )


def _container(frame: bytes) -> bytes:
    """The least RIFF file around one VP8 frame."""
    padding = bytes(len(frame) % 2)
    chunk = b"WEBPVP8 " + struct.pack("<I", len(frame)) + frame + padding
    return b"RIFF" + struct.pack("<I", len(chunk)) + chunk
