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
    free: tuple[bytes, ...] = ()
    """The messages themselves, where they reach the receiver without being sent."""

    def unpack(self, intact: Payloads) -> tuple[bytes | None, ...]:
        """Each message, or None where no copy of one of its packets passed the CRC."""
        pieces = [first_copy(intact, group.members) for group in self.groups]
        size = self.packet_bytes
        messages = []
        for start, end in pairwise(accumulate(self.lengths, initial=0)):
            data = joined(pieces[start // size : -(-end // size)])
            messages.append(None if data is None else data[start % size :][: end - start])
        return self.free or tuple(messages)


def pack_side_info(
    messages: tuple[bytes, ...], packet_bytes: int, paths: int, delivery: str
) -> SidePackets:
    """A copy for each path, one that always arrives, or none: see `SideInfo.delivery`."""
    if delivery == "free":
        return SidePackets((), (), (), packet_bytes, messages)
    ideal = delivery == "ideal"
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
