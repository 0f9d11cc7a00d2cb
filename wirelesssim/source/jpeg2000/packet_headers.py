"""Checking layers by their packet headers (T.800, B.10).

A bit error in a code-block spoils that block alone, but one in a packet header misplaces all that
follows. The headers of a sound layer account for exactly its length.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wirelesssim.errors import DecodeError
from wirelesssim.images import Shape
from wirelesssim.source.jpeg2000.codestream import BLOCK_SIDE, level_count

MAX_BIT_PLANES = 40


def count_sound_layers(shape: Shape, body: bytes, ends: Sequence[int]) -> int:
    """How many layers in a row, of those that end at `ends`, have arrived with sound headers."""
    components = range(3 if len(shape) == 3 else 1)
    packets = [
        [_Band(rows, columns) for rows, columns in grids]
        for grids in _block_grids(shape)
        for _ in components
    ]
    position = 0
    for layer, end in enumerate(ends):
        try:
            for bands in packets:
                bits = _Bits(body, position)
                length = sum(band.read(bits, layer) for band in bands) if bits.read() else 0
                position = bits.end() + length
        except DecodeError:
            return layer
        if position != end or end > len(body):
            return layer
    return len(ends)


def _block_grids(shape: Shape) -> Iterator[list[tuple[int, int]]]:
    """For each resolution, the rows and columns of code-blocks in each subband (eq. B-15)."""

    def blocks(side: int, level: int, high: int) -> int:
        return math.ceil(math.ceil(side / 2**level - high / 2) / BLOCK_SIDE)

    levels = level_count(shape)
    resolutions = [(level, [(0, 1), (1, 0), (1, 1)]) for level in range(levels, 0, -1)]
    for level, bands in [(levels, [(0, 0)]), *resolutions]:
        yield [(blocks(shape[0], level, y), blocks(shape[1], level, x)) for y, x in bands]


@dataclass(slots=True)
class _Bits:
    """A header's bits; a byte after 0xFF holds only seven."""

    data: bytes
    position: int
    byte: int = 0
    left: int = 0

    def read(self, count: int = 1) -> int:
        value = 0
        while count > self.left:
            if self.position >= len(self.data):
                raise DecodeError("a packet header is cut short")
            value, count = value << self.left | self.byte & (1 << self.left) - 1, count - self.left
            self.left = 7 if self.byte == 0xFF else 8
            self.byte, self.position = self.data[self.position], self.position + 1
        self.left -= count
        return value << count | self.byte >> self.left & (1 << count) - 1

    def end(self) -> int:
        return self.position + (self.byte == 0xFF)


class _TagTree:
    """A number for each code-block, revealed bit by bit from shared minima (B.10.2)."""

    def __init__(self, rows: int, columns: int) -> None:
        self.depth = (max(rows, columns) - 1).bit_length()
        self.nodes: dict[tuple[int, int, int], tuple[int, bool]] = {}  # at least, and exactly

    def is_below(self, bits: _Bits, row: int, column: int, threshold: int) -> bool:
        least = 0
        for level in range(self.depth, -1, -1):
            node = level, row >> level, column >> level
            own, known = self.nodes.get(node, (0, False))
            least = max(least, own)
            while not known and least < threshold:
                known = bool(bits.read())
                least += not known
            self.nodes[node] = least, known
            if not known:
                return False
        return True


class _Band:
    """What the headers so far have told of one subband's code-blocks."""

    def __init__(self, rows: int, columns: int) -> None:
        self.blocks = [(row, column) for row in range(rows) for column in range(columns)]
        self.first_layer, self.zero_planes = _TagTree(rows, columns), _TagTree(rows, columns)
        self.length_bits: dict[tuple[int, int], int] = {}

    def read(self, bits: _Bits, layer: int) -> int:
        """The bytes that the subband adds in this layer."""
        length = 0
        for block in self.blocks:
            if block in self.length_bits:
                if not bits.read():
                    continue
            elif not self.first_layer.is_below(bits, *block, layer + 1):
                continue
            elif not self.zero_planes.is_below(bits, *block, MAX_BIT_PLANES):
                raise DecodeError("a code-block has too many bit planes")
            passes, width = _read_passes(bits), self.length_bits.get(block, 3)
            while bits.read():
                width += 1
            self.length_bits[block] = width
            length += bits.read(width + passes.bit_length() - 1)
        return length


def _read_passes(bits: _Bits) -> int:
    """Table B.4: a field of all ones leads on to the next."""
    passes = 1
    for width in (1, 1, 2, 5, 7):
        value = bits.read(width)
        passes += value
        if value < (1 << width) - 1:
            break
    return passes
