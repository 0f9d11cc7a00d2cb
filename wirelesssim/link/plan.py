"""A message that is ready to send, in any number of trials."""

from collections.abc import Callable
from dataclasses import dataclass

from wirelesssim.link.message import Arrival
from wirelesssim.link.packets import Body, Group, Packet, Payloads, frame
from wirelesssim.link.side_info import SidePackets


@dataclass(frozen=True)
class PacketPlan:
    """Packets in order of sequence number, which is the order in which each path sends its own."""

    paths: int
    packets: tuple[Packet, ...]
    frames: tuple[bytes, ...]
    symbols: tuple[int, ...]
    """The channel uses of each frame."""
    groups: tuple[Group, ...]
    group_of: tuple[int, ...]
    queues: tuple[tuple[int, ...], ...]
    """The packets of each path."""
    places: tuple[int, ...]
    """Each packet's place among those of its path that can be lost."""
    descriptions: tuple[tuple[int, ...], ...]
    layered: bool
    side: SidePackets
    body: Body

    def unpack(self, intact: Payloads, damaged: Payloads) -> tuple[Arrival, int]:
        """What the payloads give, and how many of its source bytes are known to be right."""
        start = len(self.side.packets)
        header, descriptions, good_bytes = self.body.unpack(intact[start:], damaged[start:])
        return Arrival(header, descriptions, self.side.unpack(intact)), good_bytes


def assemble(
    side: SidePackets, body: Body, paths: int, layered: bool, symbols: Callable[[int], int]
) -> PacketPlan:
    """Number and frame the packets, side information first."""
    packets = (*side.packets, *body.packets)
    frames = tuple(frame(sequence, packet.payload) for sequence, packet in enumerate(packets))
    groups = (*side.groups, *(group.shifted(len(side.packets)) for group in body.groups))
    group_of = {member: number for number, group in enumerate(groups) for member in group.members}
    queues: list[list[int]] = [[] for _ in range(paths)]
    places, exposed = [], [0] * paths
    for sequence, packet in enumerate(packets):
        queues[packet.path].append(sequence)
        places.append(exposed[packet.path])
        exposed[packet.path] += not packet.protected
    return PacketPlan(
        paths=paths,
        packets=packets,
        frames=frames,
        symbols=tuple(symbols(len(data)) for data in frames),
        groups=groups,
        group_of=tuple(group_of[sequence] for sequence in range(len(packets))),
        queues=tuple(map(tuple, queues)),
        places=tuple(places),
        descriptions=tuple(tuple(len(side.packets) + i for i in d) for d in body.descriptions),
        layered=layered,
        side=side,
        body=body,
    )
