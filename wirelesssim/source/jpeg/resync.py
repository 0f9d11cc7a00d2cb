"""From the pieces that arrived to a scan that libjpeg cannot misplace.

libjpeg tells nothing of where a stream went wrong, so each interval's Huffman codes are walked
here first. A sound interval holds exactly its number of MCUs and ends at its marker.
"""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.source.jpeg.packets import Piece
from wirelesssim.source.jpeg.stream import Header

LOST, SUSPECT, SOUND = 0, 1, 2
MARKER_ERRORS = 3  # wrong bits that a marker may have, where one is due
MAX_SKIP = 3  # markers in a row that may be destroyed


@dataclass(frozen=True)
class Scan:
    """A scan with every restart marker in place, and the state of each MCU.

    A `SUSPECT` MCU decodes, but lies in an interval that has a bit error somewhere.
    """

    data: bytes
    state: NDArray[np.uint8]


def resynchronise(pieces: list[Piece], header: Header) -> Scan:
    """Put each interval that arrived in its place, and leave the others empty."""
    data = np.frombuffer(b"".join(piece.data for piece in pieces), np.uint8)
    stops = accumulate(len(piece.data) for piece in pieces)
    table = [(p.first, p.headless, p.open_ended, s) for p, s in zip(pieces, stops, strict=True)]
    spans = np.zeros((header.interval_count, 2), np.int64)
    state = np.zeros(header.grid, np.uint8)
    mcus = state.reshape(-1)
    _locate(data, np.array(table, np.int64), header.lookup, header.interval_mcus, spans, mcus)
    scan = np.empty(2 * (len(data) + len(spans)), np.uint8)
    return Scan(scan[: _join(data, spans, scan)].tobytes(), state)


@kernel
def _walk(
    data: NDArray[np.uint8], start: int, stop: int, lookup: NDArray[np.uint16], wanted: int
) -> tuple[int, int, bool]:
    """Skip up to `wanted` MCUs (T.81, F.2.2).

    Returns how many were whole, the byte after them, and whether a code was impossible.
    """
    blocks = 6 if len(lookup) == 4 else 1
    position, window, held = start, 0, 0
    padding = 0  # bits made up after the end, for a look ahead
    for mcu in range(wanted):
        for block in range(blocks):
            table, coefficient = (2 if block >= 4 else 0), 0
            while coefficient < 64:
                while held < 32:
                    byte = 0xFF
                    if position < stop:
                        byte = data[position]
                        position += 2 if byte == 0xFF else 1
                    else:
                        padding += 8
                    window, held = window << 8 | byte, held + 8
                entry = lookup[table + (coefficient > 0), window >> (held - 16) & 0xFFFF]
                held -= (entry >> 8) + (entry & 15)
                if entry == 0 or held < padding:
                    return mcu, stop, entry == 0 and held - padding >= 16
                if coefficient and entry & 15 == 0 and entry & 0xF0 != 0xF0:
                    break
                coefficient += (entry >> 4 & 15) + 1
            if coefficient > 64:
                return mcu, stop, True
    for unused in range(padding >> 3, held >> 3):
        position -= 2 if window >> 8 * unused & 0xFF == 0xFF else 1
    return wanted, min(position, stop), False


@kernel
def _locate(
    data: NDArray[np.uint8],
    pieces: NDArray[np.int64],
    lookup: NDArray[np.uint16],
    interval_mcus: int,
    spans: NDArray[np.int64],
    state: NDArray[np.uint8],
) -> None:
    """Find the bytes of each interval, and judge its MCUs."""
    for piece in range(len(pieces)):
        interval, headless, stop = pieces[piece, 0], pieces[piece, 1], pieces[piece, 3]
        start = pieces[piece - 1, 3] if piece else 0
        limit = len(spans)
        if piece + 1 < len(pieces):
            limit = min(limit, pieces[piece + 1, 0] + pieces[piece + 1, 1])
        while start < stop and interval < limit:
            first = interval * interval_mcus
            wanted = min(interval_mcus, len(state) - first)
            whole, end, impossible = 0, stop, True
            if not headless:
                whole, end, impossible = _walk(data, start, stop, lookup, wanted)
            sound, skipped = whole == wanted and end == stop, 0
            if whole == wanted and end + 1 < stop:
                wrong = (data[end] << 8 | data[end + 1]) ^ (0xFFD0 + (interval & 7))
                for _ in range(MARKER_ERRORS):
                    wrong &= wrong - 1
                sound = wrong == 0
            elif whole == wanted:
                sound = end == stop or (pieces[piece, 2] != 0 and data[end] == 0xFF)
            if not sound:
                end = stop
                for at in range(start, stop - 1):
                    if data[at] == 0xFF and data[at + 1] & 0xF8 == 0xD0:
                        skipped = (data[at + 1] - interval) & 7
                        if skipped <= MAX_SKIP and interval + skipped + 1 < limit:
                            end = at
                            break
                if end < stop and not headless:
                    whole = _walk(data, start, end, lookup, wanted)[0]
                sound = end == stop and whole < wanted and pieces[piece, 2] != 0 and not impossible
            if whole:
                spans[interval, 0], spans[interval, 1] = start, end
                for mcu in range(first, first + whole):
                    state[mcu] = SOUND if sound else SUSPECT
            start, interval, headless = end + 2, interval + 1 + skipped, 0


@kernel
def _join(data: NDArray[np.uint8], spans: NDArray[np.int64], scan: NDArray[np.uint8]) -> int:
    """Write the intervals with markers between them and no false marker inside; the length."""
    size = 0
    for interval in range(len(spans)):
        if interval:
            scan[size], scan[size + 1] = 0xFF, 0xD0 + ((interval - 1) & 7)
            size += 2
        at = spans[interval, 0]
        while at < spans[interval, 1]:
            scan[size] = data[at]
            if data[at] == 0xFF:
                at, size = at + 1, size + 1
                scan[size] = 0
            at, size = at + 1, size + 1
    return size
