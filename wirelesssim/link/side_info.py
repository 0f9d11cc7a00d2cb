"""Side information in packets: all messages end to end, repeated on each path."""

from dataclasses import dataclass
from itertools import accumulate, pairwise

from wirelesssim.link.packets import Group, Packet, Payloads, first_copy, joined, split


@dataclass(frozen=True)
class SidePackets:
    """The receiver knows each message's length, which the scenario's metrics fix."""

    packets: tuple[Packet, ...]
    groups: tuple[Group, ...]
    lengths: tuple[int, ...]
    packet_bytes: int

    def unpack(self, intact: Payloads) -> tuple[bytes | None, ...]:
        """Each message, or None where no copy of one of its packets passed the CRC."""
        pieces = [first_copy(intact, group.members) for group in self.groups]
        size = self.packet_bytes
        messages = []
        for start, end in pairwise(accumulate(self.lengths, initial=0)):
            data = joined(pieces[start // size : -(-end // size)])
            messages.append(None if data is None else data[start % size :][: end - start])
        return tuple(messages)


def pack_side_info(
    messages: tuple[bytes, ...], packet_bytes: int, paths: int, ideal: bool
) -> SidePackets:
    """A copy for each path or, if `ideal`, a single one that always arrives."""
    copies = 1 if ideal else paths
    pieces = split(b"".join(messages), packet_bytes)
    return SidePackets(
        tuple(
            Packet("side_info", path, piece, ideal) for piece in pieces for path in range(copies)
        ),
        tuple(
            Group(tuple(range(piece * copies, (piece + 1) * copies)), vital=True)
            for piece in range(len(pieces))
        ),
        tuple(map(len, messages)),
        packet_bytes,
    )
