"""AVIF: one AV1 still picture, without its container of some 270 bytes."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from typing import ClassVar

import PIL.Image
from pydantic import Field

from wirelesssim.errors import DecodeError
from wirelesssim.images import Image, Shape
from wirelesssim.source.av1_tiles import split_tiles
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
from wirelesssim.source.top_down import FILLERS, conceal_made_up, decode_top_down

MAX_SIDE = 32768  # libavif's limit
QUANTISERS = 64  # libavif's qualities 0–100 share these
FIRST_PASS_SPEED = 9
SEQUENCE_HEADER, FRAME = 1, 6  # types of OBU


@CODECS.register
class Avif(QualityCodec):
    """AV1 still picture tuned for PSNR, shown down to the first lost packet.

    The header is the payload of the sequence header OBU (open bitstream unit), and the one
    description is that of the frame OBU (AV1 specification, sections 5.5 and 5.10). Colour is
    8-bit 4:4:4. The rate is met by a search over libaom's 64 quantisers.
    """

    name: ClassVar[str] = "avif"
    max_side: ClassVar[int] = MAX_SIDE

    speed: int = Field(
        4, ge=0, le=9, description="libaom's speed: 6 takes a quarter of the time of 4, for 0.5 dB."
    )

    def compress(self, image: Image, packet_bytes: int | None, budget: Budget | None) -> Encoded:
        check_sides(self, image.shape)
        picture = PIL.Image.fromarray(image)

        def encode(quality: int, speed: int) -> Encoded:
            file = write_file(
                picture,
                "AVIF",
                quality=quality,
                speed=speed,
                subsampling="4:4:4" if image.ndim == 3 else "4:0:0",
                max_threads=1,
                autotiling=False,
                codec="aom",
                advanced={"tune": "psnr"},
            )
            obus = dict(_read_obus(file))
            return Encoded(obus[SEQUENCE_HEADER], [split(obus[FRAME], packet_bytes)])

        if budget is None or self.quality is not None:
            return encode(self.quality or 75, self.speed)
        step = QUANTISERS / 2

        def encode_step(new_step: float, speed: int) -> Encoded:
            nonlocal step
            step = new_step
            return encode(round(100 * step / (QUANTISERS - 1)), speed)

        def search(speed: int, tolerance: float) -> Encoded:
            return fit_budget(
                lambda step: encode_step(step, speed),
                budget,
                0,
                QUANTISERS - 1,
                start=step,
                resolution=1,
                tolerance=tolerance,
                growth=0.06,
            )

        search(FIRST_PASS_SPEED, 0.1)  # quick encodings bring the slow ones close
        return search(self.speed, 0.025)

    def decompress(self, header: bytes, descriptions: Received, shape: Shape) -> Image:
        if _stated_size(header) != shape[:2]:
            raise DecodeError("the header is damaged: it states another size")
        if not (stream := prefix(descriptions[0])):
            raise DecodeError("the first packet is lost")

        def decode(frame: bytes) -> Image:
            return _read_on_one_thread(_container(shape, header, frame), shape)

        if (frame := split_tiles(header, stream, shape)) is None:
            return decode_top_down(decode, stream, shape)
        if len(frame.tiles) == len(frame.areas):
            with suppress(DecodeError):
                return decode(stream)
        channels = 3 if len(shape) == 3 else 1
        picture, other = (decode(frame.completed(filler, channels)) for filler in FILLERS)
        return conceal_made_up(picture, other, frame.areas[len(frame.tiles) - 1 :])


def _read_on_one_thread(file: bytes, shape: Shape) -> Image:
    from PIL import AvifImagePlugin

    threads, AvifImagePlugin.DEFAULT_MAX_THREADS = AvifImagePlugin.DEFAULT_MAX_THREADS, 1
    try:
        return read_file(file, "AVIF", shape)
    finally:
        AvifImagePlugin.DEFAULT_MAX_THREADS = threads


def _stated_size(sequence_header: bytes) -> tuple[int, int] | None:
    """The size of a reduced still picture (AV1, 5.5.1), which its frame cannot override."""
    bits = f"{int.from_bytes(sequence_header[:8].ljust(8)):064b}"
    if bits[3:5] != "11":
        return None
    middle = 18 + int(bits[10:14], 2) + 1
    end = middle + int(bits[14:18], 2) + 1
    return int(bits[middle:end], 2) + 1, int(bits[18:middle], 2) + 1


def _read_obus(file: bytes) -> Iterator[tuple[int, bytes]]:
    """The type and payload of each OBU in a file's media data (AV1, 5.3)."""
    start = 0
    while file[start + 4 : start + 8] != b"mdat":
        start += int.from_bytes(file[start : start + 4])
    start += 8
    while start < len(file):
        kind, length = file[start] >> 3, 0
        for shift in count(0, 7):
            start += 1
            length |= (file[start] & 127) << shift
            if file[start] < 128:
                break
        yield kind, file[start + 1 : start + 1 + length]
        start += 1 + length


def _obu(kind: int, payload: bytes) -> bytes:
    """An OBU: its type, its length as five bytes of LEB128, and the payload."""
    length = (len(payload) >> shift & 127 | 128 * (shift < 28) for shift in range(0, 35, 7))
    return bytes([kind << 3 | 2, *length]) + payload


def _box(name: bytes, *parts: bytes) -> bytes:
    """A box of the ISO base media file format: its length, its name and its content."""
    return (8 + sum(map(len, parts))).to_bytes(4) + name + b"".join(parts)


def _container(shape: Shape, sequence_header: bytes, frame: bytes) -> bytes:
    """The least AVIF file around one picture, item 1. The sequence header gives its colours."""
    obus = _obu(SEQUENCE_HEADER, sequence_header) + _obu(FRAME, frame)
    version, item = bytes(4), b"\x00\x01"
    colour = len(shape) == 3
    properties = _box(
        b"ipco",
        _box(b"ispe", version, struct.pack(">II", shape[1], shape[0])),
        _box(b"pixi", version, b"\x03\x08\x08\x08" if colour else b"\x01\x08"),
        _box(b"av1C", b"\x81\x3f\x00\x00" if colour else b"\x81\x1f\x1c\x00"),
    )
    links = _box(b"ipma", version, (1).to_bytes(4), item, b"\x03\x01\x02\x83")
    brands = _box(b"ftyp", b"avif", version, b"avifmif1miaf")
    place = struct.pack(">HHHHHII", 0x4400, 1, 1, 0, 1, len(brands) + 8, len(obus))
    meta = _box(
        b"meta",
        version,
        _box(b"hdlr", bytes(8), b"pict", bytes(13)),
        _box(b"pitm", version, item),
        _box(b"iloc", version, place),
        _box(b"iinf", version, item, _box(b"infe", b"\x02\0\0\0", item, b"\0\0av01\0")),
        _box(b"iprp", properties, links),
    )
    return brands + _box(b"mdat", obus) + meta
