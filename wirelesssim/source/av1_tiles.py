"""The tiles of an AV1 still picture, so that a frame that ends early can be made whole.

libaom cuts a picture of about 4000 pixels across, or over 9 megapixels, into tiles. They are coded
one after the other, each but the last behind its length. Section numbers are those of the AV1
Bitstream and Decoding Process Specification. Only what `avif` writes is parsed: a reduced still
picture of 8 bits, in grey or 4:4:4.
"""

from dataclasses import dataclass

from wirelesssim.errors import DecodeError
from wirelesssim.images import Shape

MAX_TILE_WIDTH, MAX_TILE_AREA = 4096, 4096 * 2304
_SEGMENT_FEATURE_BITS = (9, 7, 7, 7, 7, 3, 0, 0)

Rectangle = tuple[range, range]
"""Rows and columns of pixels."""


@dataclass(frozen=True)
class TiledFrame:
    """A frame of several tiles, as far as it arrived."""

    header: bytes
    """All that comes before the first tile, changed to state lengths of four bytes."""
    areas: list[Rectangle]
    tiles: list[bytes]
    """The tiles up to the one in which the stream ends, which is the last here."""

    def completed(self, filler: bytes, channels: int) -> bytes:
        """The frame with `filler` after the end of the stream, and the same made-up later tiles."""
        parts = [self.header]
        for number, (rows, columns) in enumerate(self.areas):
            length = len(rows) * len(columns) * channels + 4096  # more than made-up blocks can use
            tile = self.tiles[number] if number < len(self.tiles) else b"\x35" * length
            tile += filler * length * (number == len(self.tiles) - 1)
            is_last = number == len(self.areas) - 1
            parts += [b"" if is_last else (len(tile) - 1).to_bytes(4, "little"), tile]
        return b"".join(parts)


class _Bits:
    """Reads fields, highest bit first. Calling it with a width gives the next one."""

    def __init__(self, data: bytes) -> None:
        self._value, self._size = int.from_bytes(data), 8 * len(data)
        self.position = 0

    def __call__(self, width: int = 1) -> int:
        self.position += width
        if self.position > self._size:
            raise DecodeError("the frame header did not arrive whole")
        return self._value >> (self._size - self.position) & (1 << width) - 1


@dataclass(frozen=True)
class _Tools:
    """What the sequence header switches on."""

    superblock: int
    cdef: bool
    restoration: bool
    planes: int


def split_tiles(sequence_header: bytes, stream: bytes, shape: Shape) -> TiledFrame | None:
    """The tiles in the start of a frame (5.11.1); None for a picture of one tile."""
    tools, bits = _read_tools(sequence_header, shape), _Bits(stream[:256])
    bits()  # disable_cdf_update
    screen_content = bits()
    bits(screen_content)  # force_integer_mv
    bits(32 * bits())  # a render size
    block_copy = bits(screen_content)
    areas = _read_tile_areas(bits, tools.superblock, shape)
    if len(areas) == 1:
        return None
    width = bits(2) + 1
    four_bytes = 3 << (-bits.position % 8)
    field_end = -(-bits.position // 8)
    _skip_coding_parameters(bits, tools, bool(block_copy))
    start = -(-bits.position // 8) + 1  # the tile group has a byte of its own
    if start > len(stream):
        raise DecodeError("the frame header did not arrive whole")
    header = (int.from_bytes(stream[:field_end]) | four_bytes).to_bytes(field_end)
    header += stream[field_end:start]
    tiles = []
    for _ in areas[:-1]:
        length = int.from_bytes(stream[start : start + width], "little") + 1
        tiles.append(stream[start + width : start + width + length])
        start += width + length
        if start > len(stream):
            return TiledFrame(header, areas, tiles)
    return TiledFrame(header, areas, [*tiles, stream[start:]])


def _read_tools(sequence_header: bytes, shape: Shape) -> _Tools:
    """Section 5.5.1."""
    bits = _Bits(sequence_header)
    bits(10)
    bits(bits(4) + bits(4) + 2)  # the size
    superblock = 128 if bits() else 64
    bits(3)  # two tools of intra prediction, and super-resolution, which is never on
    return _Tools(superblock, bool(bits()), bool(bits()), 3 if len(shape) == 3 else 1)


def _read_tile_areas(bits: _Bits, superblock: int, shape: Shape) -> list[Rectangle]:
    """Section 5.9.15, up to the width of the tiles' lengths."""
    if not bits():
        return [(range(shape[0]), range(shape[1]))]  # uneven tiles, which libavif never asks for
    down, across = (-(-side // superblock) for side in shape[:2])

    def log2_above(count: int, unit: int = 1) -> int:
        return (-(-count // unit) - 1).bit_length()

    def spans(side: int, blocks: int, log2: int) -> list[range]:
        while log2 < log2_above(min(blocks, 64)) and bits():
            log2 += 1
        step = -(-blocks >> log2) * superblock
        return [range(start, min(start + step, side)) for start in range(0, side, step)]

    least_across = log2_above(across, MAX_TILE_WIDTH // superblock)
    least = max(least_across, log2_above(across * down, MAX_TILE_AREA // superblock**2))
    columns = spans(shape[1], across, least_across)
    rows = spans(shape[0], down, max(least - log2_above(len(columns)), 0))
    bits(log2_above(len(columns)) + log2_above(len(rows)))  # context_update_tile_id
    return [(row, column) for row in rows for column in columns]


def _skip_coding_parameters(bits: _Bits, tools: _Tools, block_copy: bool) -> None:
    """The rest of the frame header (5.9.12 to 5.9.21). Only its length matters here."""
    colour = tools.planes == 3
    quantiser = bits(8)
    offsets = [bits(7 * bits()) for _ in range(tools.planes)]
    bits(8 * bits())  # quantisation matrices
    if bits():  # segmentation
        for width in _SEGMENT_FEATURE_BITS * 8:
            bits(width * bits())
    if quantiser and bits():  # the quantiser varies from block to block
        bits(2)
        bits(3 * bits(not block_copy))
    lossless = not quantiser and not any(offsets)
    if not (lossless or block_copy):
        bits(12 * (bits(12) > 0) * colour + 3)  # the deblocking filter
        if bits() and bits():
            for _ in range(10):
                bits(7 * bits())
        if tools.cdef:
            bits(2)
            bits((12 if colour else 6) << bits(2))
        if tools.restoration and bits(2 * tools.planes):
            bits(bits() * (tools.superblock == 64))
    bits(2 - lossless)  # tx_mode_select and reduced_tx_set
