"""Which bytes the parity covers, and which packet carries each piece of it.

The source packets of a description form groups. Each group has an embedded code, which is never
sent: the receiver derives it from the packets. A tier takes the next bytes of every group's code as
the source symbols of a Reed-Solomon code, and only its parity rows are sent. Earlier tiers have
more rows, so the more is lost, the coarser the versions that can be solved for.
"""

from binascii import crc_hqx
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from wirelesssim.errors import DecodeError
from wirelesssim.source.varint import read_varints, varints

FIELD_SIZE = 256  # the most symbols, source and parity, in a Reed-Solomon codeword
CHECK_BYTES = 1  # of each parity packet, against damage that the link delivers
MAX_SLICES = 16


class Tier(NamedTuple):
    """`slices` · `length` bytes of each group's code, under `rows` parity rows of `length` bytes.

    It restores L lost groups if `slices` · L of its rows arrive. Slicing allows fractions: three
    slices under four rows outlive one of four descriptions, for a third of their size.
    """

    length: int
    slices: int
    rows: int


class Group(NamedTuple):
    """Consecutive source packets of one description. Losing any of them loses the group's code."""

    description: int
    packets: range


class Place(NamedTuple):
    """Where some parity lies; `packet` counts from the description's first parity packet."""

    description: int
    packet: int
    offset: int


class Stripe(NamedTuple):
    """As many columns of a tier as fit a packet, which are solved together."""

    start: int  # in each group's code
    length: int
    slices: int
    places: tuple[Place, ...]  # of each parity row

    @property
    def stop(self) -> int:
        return self.start + self.length * self.slices


@dataclass(frozen=True)
class ParityLayout:
    """All that the header says of the parity."""

    source_packets: tuple[int, ...]  # how many each description has
    group_packets: int  # about how many form a group
    blocks: int  # groups are interleaved over so many Reed-Solomon codes
    packet_bytes: int | None
    tiers: tuple[Tier, ...] = ()

    @cached_property
    def groups(self) -> list[list[Group]]:
        """The groups of each block."""
        blocks: list[list[Group]] = [[] for _ in range(self.blocks)]
        for description, count in enumerate(self.source_packets):
            groups = max(round(count / self.group_packets), min(count, 1))
            ends = [count * number // max(groups, 1) for number in range(groups + 1)]
            for number, (start, stop) in enumerate(pairwise(ends)):
                group = Group(description, range(start, stop))
                blocks[(description + number) % self.blocks].append(group)
        return blocks

    @property
    def stripes(self) -> list[list[Stripe]]:
        """The stripes of each block, in the order of the groups' codes."""
        return self._packing[0]

    @property
    def parity_bytes(self) -> list[list[int]]:
        """The length of each description's parity packets, without their check bytes."""
        return self._packing[1]

    def pack(self) -> bytes:
        """The fields as base-128 numbers, then a CRC-16: a damaged layout could be huge."""
        numbers = [self.group_packets, self.blocks, self.packet_bytes or 0, *self.source_packets]
        for tier in self.tiers:
            numbers += tier.length, tier.rows * MAX_SLICES + tier.slices - 1
        data = varints(numbers)
        return data + crc_hqx(data, 0xFFFF).to_bytes(2)

    @classmethod
    def unpack(cls, data: bytes, descriptions: int) -> "ParityLayout":
        numbers = read_varints(data[:-2])
        if crc_hqx(data, 0xFFFF) or len(numbers) < 3 + descriptions:
            raise DecodeError("the header is damaged: it does not state the parity's layout")
        group_packets, blocks, packet_bytes = numbers[:3]
        counts, rest = numbers[3 : 3 + descriptions], numbers[3 + descriptions :]
        tiers = (
            Tier(length, both % MAX_SLICES + 1, both // MAX_SLICES)
            for length, both in zip(rest[::2], rest[1::2], strict=False)
        )
        return cls(tuple(counts), group_packets, blocks, packet_bytes or None, tuple(tiers))

    @cached_property
    def _packing(self) -> tuple[list[list[Stripe]], list[list[int]]]:
        """Rows go to the descriptions in turn, and there to different packets as far as they can.

        The last tiers are placed first, since they are the widest and have the fewest rows.
        """
        count = len(self.source_packets)
        total = self.blocks * sum(tier.length * tier.rows for tier in self.tiers)
        room = self.packet_bytes - CHECK_BYTES if self.packet_bytes else max(total, 1)
        columns, start = [], 0
        for length, slices, rows in self.tiers:
            for done in range(0, length, room):
                columns.append((start + done * slices, min(length - done, room), slices, rows))
            start += length * slices
        filled = [[0] * -(-total // (count * room)) for _ in range(count)]
        stripes: list[list[Stripe]] = [[] for _ in range(self.blocks)]
        full = [0] * count  # how many packets of each description have no room left
        for start, length, slices, rows in reversed(columns):
            for block, placed in enumerate(stripes):
                places = []
                for turn in range(block * rows, (block + 1) * rows):
                    nth, description = divmod(turn, count)
                    packets, first = filled[description], full[description]
                    packet = _first_fit(packets, first, nth, room - length)
                    places.append(Place(description, packet, packets[packet]))
                    packets[packet] += length
                    while full[description] < len(packets) and packets[full[description]] == room:
                        full[description] += 1
                placed.insert(0, Stripe(start, length, slices, tuple(places)))
        return stripes, [[size for size in packets if size] for packets in filled]


def _first_fit(filled: list[int], first: int, nth: int, most: int) -> int:
    """From the `nth` of the packets after `first`, cyclically: one filled to `most` or less.

    Packets come into use in order, and one is added if none will do.
    """
    choice = len(filled) - first
    for step in range(choice):
        packet = first + (nth + step) % choice
        if filled[packet] <= most:
            return packet if filled[packet] else filled.index(0, first)
    filled.append(0)
    return len(filled) - 1
