"""Losses from sequence numbers, and from the logs of ping, EvalVid and the ITU's tools.

Each reader returns None for a file that is not of its kind.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wirelesssim.errors import InputError

Losses = NDArray[np.bool_]
"""For each packet in the order of sending, whether it was lost."""

MAX_PACKETS = 50_000_000
MOST_REORDERED = 64
"""A sequence number may lag this far behind the one before it; more means a restart."""
_G192_ERASED = {"<u2": 0x6B20, ">u2": 0x6B20, "u1": 0x20}  # a good frame is one more
_OTHER_BINARIES = (
    *(b"PK", b"\x1f\x8b", b"\x93NUMPY", b"MATLAB", b"\x89PNG", b"\x89HDF", b"\xd0\xcf", b"PAR1"),
    *(b"\xd4\xc3\xb2\xa1", b"\xa1\xb2", b"\n\r\r\n", b"!k", b" k"),  # captures, G.192 bitstreams
)


class Trace(NamedTuple):
    """Losses, and how they were read, in words that follow "read"."""

    lost: Losses
    how: str


def check_length(packets: int, name: str) -> None:
    """Refuse a trace that is too long to replay."""
    if packets > MAX_PACKETS:
        raise InputError(f"{name} is over the limit of {MAX_PACKETS:,} packets; use a part of it")


def unwrap(numbers: Sequence[int], name: str) -> NDArray[np.int64]:
    """Sequence numbers that go on rising where a counter of 8, 12, 16 or 32 bits wraps round.

    >>> unwrap([254, 255, 1], "t.csv").tolist()
    [254, 255, 257]
    """
    values = np.array(numbers, np.int64)
    steps = np.diff(values)
    modulus = next((2**bits for bits in (8, 12, 16, 32) if values.max() < 2**bits), 2**62)
    short = (steps + modulus // 2) % modulus - modulus // 2
    longest_gap = max(16, modulus // 64, int(steps[steps == short].max(initial=0)))
    steps = np.where(abs(short) <= longest_gap, short, steps)
    if (back := np.flatnonzero(steps < -MOST_REORDERED)).size:
        raise InputError(
            f"{name}: the sequence falls from {values[back[0]]} to {values[back[0] + 1]}; "
            "keep one run of one sender, by trace_where or in a file of its own"
        )
    return values[0] + np.concatenate([[0], np.cumsum(steps)])


def gaps(received: NDArray[np.int64], first: int, last: int, name: str) -> Losses:
    """Which of the numbers from `first` to `last` were not received."""
    check_length(last - first + 1, name)
    lost = np.ones(last - first + 1, np.bool_)
    lost[received - first] = False
    return lost


def read_ping(text: str, name: str) -> Trace | None:
    """The output of ping on Linux, BSD, macOS, BusyBox or Windows, in English."""
    if not any(word in text for word in ("PING", "Pinging", " from ")):
        return None
    if re.search(r"^(Pinging \S+ |Reply from \S+ )", text, re.M):
        pattern = r"^(?:Reply from|Request timed out|Destination |.*General failure).*"
        lost = ["time" not in line or "timed" in line for line in re.findall(pattern, text, re.M)]
        stated = sum(map(int, re.findall(r"Sent = (\d+)", text)))
        if not lost or stated > len(lost):
            raise InputError(f"{name}: does not list every ping; save the whole output")
        return Trace(np.array(lost), "as ping's round trips")
    if not re.search(r"^PING6?[ (]|bytes from .*seq=\d", text, re.M):
        return None
    runs = [run for run in re.split(r"^(?=PING6?[ (])", text, flags=re.M) if "seq" in run]
    if not runs:
        raise InputError(f"{name}: lists no replies; run ping without -q")
    return Trace(np.concatenate([_ping_run(run, name) for run in runs]), "as ping's round trips")


def _ping_run(text: str, name: str) -> Losses:
    lines = re.findall(r"^(.*?)seq[= ](\d{1,9})", text, re.M)
    if not lines:
        return np.zeros(0, np.bool_)
    numbers = unwrap([int(number) for _, number in lines], name)
    replies = numbers[["bytes from" in start for start, _ in lines]]
    first, last = int(numbers.min()), int(numbers.max())
    if text.startswith("PING"):  # Linux counts from 1, and the others from 0
        heading = text.partition("\n")[0]
        from_one = "bytes of data" in heading or re.search(r"\) \d+ data bytes", heading)
        first = min(first, 1 if from_one else 0)
    if totals := re.search(r"(\d+) packets transmitted, (\d+) (?:packets )?received", text):
        if int(totals[2]) != (listed := len(np.unique(replies))):
            raise InputError(
                f"{name}: lists {listed} replies, but ends with {totals[2]} received; "
                "save the whole output, or delete its last lines"
            )
        if text.startswith("PING"):
            last = max(last, first + int(totals[1]) - 1)
    return gaps(replies, first, last, name)


def read_evalvid(text: str, name: str, sent: str | None) -> Trace | None:
    """A receiver's dump for EvalVid: lines of `<seconds> id <n> udp <bytes>`, or tcpdump's."""
    if not (packets := _dumped(text)):
        return None
    if sent is None:
        numbers = unwrap([number for number, _ in packets], name)
        intact = numbers[[not lost for _, lost in packets]]
        lost = gaps(intact, int(numbers.min()), int(numbers.max()), name)
        if not lost.any() or "UDP, length" in text:
            raise InputError(f"{name}: does not show what was sent; name that dump as trace_sent")
        return Trace(lost, "from the gaps in EvalVid's ids; trace_sent adds losses at the ends")
    ids = [number for number, _ in _dumped(sent)]
    arrived = [number for number, lost in packets if not lost]
    if not ids or not set(ids) >= set(arrived):
        raise InputError(
            f"{name}: holds packets that trace_sent lacks; give the receiver's dump as trace, "
            "and the sender's as trace_sent"
        )
    if len(set(ids)) == len(ids):
        return Trace(~np.isin(ids, arrived), "as EvalVid's dumps")
    sent_ids, got = unwrap(ids, "trace_sent"), unwrap(arrived or [-1], name)
    got += 65536 * (got[0] < sent_ids.min())  # the id of IP has 16 bits
    return Trace(~np.isin(sent_ids, got), "as EvalVid's dumps")


def _dumped(text: str) -> list[tuple[int, bool]]:
    """The id of each packet, and whether its line says that it was lost."""
    if "udp " not in text and "UDP," not in text:
        return []
    pattern = r"\sid +(\d{1,15})\b(.*(?:\budp +\d|\n? .*UDP, length \d).*)"
    return [
        (int(number), bool(re.search(r"lost +0*[1-9]", rest)))
        for number, rest in re.findall(pattern, text)
    ]


def read_g192(data: bytes, name: str) -> Trace | None:
    """A frame-erasure pattern of ITU-T G.192: 0x6B21 for good and 0x6B20 for erased, as 16-bit
    words in either byte order or as their low bytes."""
    for kind, erased in _G192_ERASED.items():
        if data and len(data) % np.dtype(kind).itemsize == 0:
            words = np.frombuffer(data, kind)
            if ((words | 1) == erased + 1).all() and (erased > 255 or data.strip()):
                return Trace(words == erased, "as a G.192 erasure pattern")
            if ((words == 0x7F) | (words == 0x81)).all():
                raise InputError(f"{name} is a G.192 pattern of bit errors; give one of erasures")
    return None


def read_compact_g192(data: bytes, name: str, marks: str | None) -> Trace:
    """A bit for each frame, lowest first. Any bytes can be that, so the user must say so."""
    check_length(8 * len(data), name)
    if data.startswith(_OTHER_BINARIES) or marks is None:
        raise InputError(
            f"{name} is not text; save it as CSV in UTF-8 or, if it is a compact G.192 pattern, "
            'set trace_marks = "lost"'
        )
    bits = np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")
    return Trace(bits == (marks == "lost"), f"as a compact G.192 pattern, where 1 is {marks}")
