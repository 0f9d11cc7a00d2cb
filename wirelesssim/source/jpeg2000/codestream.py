"""JPEG 2000 codestreams (ITU-T T.800), stripped to their layers and put back together.

There is one tile, the 9/7 wavelet and the layer-first progression. The main header then follows
from the picture's shape alone, so it is never sent.
"""

import struct
from collections.abc import Sequence
from functools import cache
from itertools import accumulate, pairwise

import PIL.Image

from wirelesssim.images import Image, Shape
from wirelesssim.source.standard import read_file, write_file
from wirelesssim.source.varint import read_varints

MAX_SIDE = 32768  # one precinct
BLOCK_SIDE = 64
SIZ, COD, PLT, QCD, SOT, SOD = 0x51, 0x52, 0x58, 0x5C, 0x90, 0x93


def level_count(shape: Shape) -> int:
    """Five levels of the wavelet, or as many as leave a lowpass band eight samples across."""
    return min(max(min(shape[:2]).bit_length() - 4, 0), 5)


def encode_layers(picture: PIL.Image.Image, shape: Shape, sizes: Sequence[float]) -> list[bytes]:
    """Quality layers that end near each of `sizes` bytes; fewer if the picture is used up."""
    levels, components = level_count(shape), len(picture.getbands())
    overhead = sum(map(len, _template(levels, picture.mode).values()))  # OpenJPEG counts it in
    ratios = [shape[0] * shape[1] * components / (size + overhead) for size in sizes]
    segments, body = _save(picture, levels, ratios)
    lengths = read_varints(b"".join(segment[5:] for segment in segments if segment[1] == PLT))
    packets = (levels + 1) * components
    ends = list(accumulate(lengths, initial=0))[::packets]
    layers = [body[start:stop] for start, stop in pairwise(ends)]
    while len(layers) > 1 and not layers[-1].strip(b"\x00\x80"):
        layers.pop()
    return layers


def decode_layers(shape: Shape, body: bytes, layers: int) -> Image:
    """The picture from `body`, which holds that many whole layers."""
    template = _template(level_count(shape), "RGB" if len(shape) == 3 else "L")
    extent = struct.pack(">4I", shape[1], shape[0], 0, 0)
    parts = [
        b"\xff\x4f",
        template[SIZ][:6] + 2 * extent + template[SIZ][38:],  # of the picture, then of its tile
        template[COD][:6] + layers.to_bytes(2) + template[COD][8:],
        template[QCD],
        struct.pack(">BBHHIBBBB", 0xFF, SOT, 10, 0, 14 + len(body), 0, 1, 0xFF, SOD),
        body,
        b"\xff\xd9",
    ]
    return read_file(b"".join(parts), "JPEG2000", shape)


@cache
def _template(levels: int, mode: str) -> dict[int, bytes]:
    """The main header's segments, from a blank picture."""
    segments, _ = _save(PIL.Image.new(mode, (1 << levels, 1 << levels)), levels, [1])
    return {segment[1]: segment for segment in segments if segment[1] not in (SOT, PLT)}


def _save(picture: PIL.Image.Image, levels: int, ratios: list[float]) -> tuple[list[bytes], bytes]:
    """The marker segments of a picture's codestream, and the packets after them."""
    file = write_file(
        picture,
        "JPEG2000",
        no_jp2=True,
        irreversible=True,
        mct=int(picture.mode == "RGB"),
        num_resolutions=levels + 1,
        codeblock_size=(BLOCK_SIDE, BLOCK_SIDE),
        quality_layers=ratios,
        comment="-",
        plt=True,
    )
    segments, start = [], 2
    while file[start + 1] != SOD:
        stop = start + 2 + int.from_bytes(file[start + 2 : start + 4])
        segments.append(file[start:stop])
        start = stop
    return segments, file[start + 2 : -2]
