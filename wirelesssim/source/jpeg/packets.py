"""A scan cut into packets at its restart markers, and placed again.

As in RTP (RFC 2435), each packet opens with a label: the number of the restart interval in which
it starts, and whether it starts in the middle of it. The label takes the place of the marker.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from wirelesssim.source.jpeg.stream import RESTART

CHECK = 29  # labels are multiples of this, so that a bit error shows and can be undone


@dataclass(slots=True)
class Fragment:
    """An unbroken part of the scan, from one packet and those that continue its last interval."""

    first: int
    """The interval in which it starts."""
    headless: bool
    """Whether the start of that interval is lost."""
    data: bytes
    open_ended: bool = True
    """Whether it may end early for want of the packet after it."""


def packetise(scan: bytes, intervals: int, packet_bytes: int | None) -> list[bytes]:
    """Packets of whole intervals. Only an interval longer than a packet is split."""
    width = _label_bytes(intervals)
    if packet_bytes is None:
        return [bytes(width) + scan]
    ends = [*(marker.start() for marker in RESTART.finditer(scan)), len(scan)]
    packets, room = [], packet_bytes - width
    start, interval, inside = 0, 0, False
    while start < len(scan):
        label = (CHECK * (2 * interval + inside)).to_bytes(width)
        stop = start + room
        following = bisect_right(ends, stop)  # the first interval that does not fit
        inside = following == interval
        if interval < following < len(ends):  # one that must be split anyway fills the packet
            begins = ends[following - 1] + 2
            inside = begins < stop and ends[following] - begins > room
        if not inside:
            stop = ends[following - 1]
        packets.append(label + scan[start:stop])
        start, interval = stop if inside else stop + 2, following
    return packets


def depacketise(packets: Sequence[bytes | None], intervals: int) -> list[Fragment]:
    """The fragments that arrived, in order. A packet whose label cannot be made out is left out."""
    width = _label_bytes(intervals)
    arrived = [(index, p) for index, p in enumerate(packets) if p and len(p) > width]
    codes = [int.from_bytes(packet[:width]) for _, packet in arrived]
    highest = CHECK * (2 * intervals - 1)
    if [*codes, highest] != sorted([*codes, highest]) or math.gcd(CHECK, *codes) != CHECK:
        codes = _correct_labels(codes, width, highest)
    fragments: list[Fragment] = []
    last = -2
    for (index, packet), code in zip(arrived, codes, strict=True):
        if code < 0:
            continue
        first, inside = divmod(code // CHECK, 2)
        if inside and index == last + 1:
            fragments[-1].data += packet[width:]
        else:
            if index == last + 1:
                fragments[-1].open_ended = False
            fragments.append(Fragment(first, bool(inside), packet[width:]))
        last = index
    return fragments


def _label_bytes(intervals: int) -> int:
    return ((CHECK * (2 * intervals - 1)).bit_length() + 7) // 8


def _correct_labels(codes: list[int], width: int, highest: int) -> list[int]:
    """Labels that are in order and pass the check, after at most one bit flip; -1 for the rest."""
    ceilings, nearest = [], [highest, highest]
    for code in reversed(codes):
        ceilings.append(max(nearest))  # of the next two, since either may pass by chance
        if code % CHECK == 0 and code <= highest:
            nearest = [code, nearest[0]]
    flips = [0, *(1 << bit for bit in range(8 * width))]
    mended, floor = [], 0
    for code, ceiling in zip(codes, reversed(ceilings), strict=True):
        for flip in flips:
            if (guess := code ^ flip) % CHECK == 0 and floor <= guess <= ceiling:
                mended.append(floor := guess)
                break
        else:
            mended.append(-1)
    return mended
