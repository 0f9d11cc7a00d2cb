"""Reading a measured record of packet losses, whichever tool wrote it."""

from functools import lru_cache

import numpy as np

from wirelesssim.errors import InputError
from wirelesssim.inputs.files import UserFile
from wirelesssim.inputs.text import MAX_TEXT_BYTES, check_size, decode_text
from wirelesssim.inputs.trace_logs import (
    Losses,
    Trace,
    check_length,
    read_compact_g192,
    read_evalvid,
    read_g192,
    read_ping,
)
from wirelesssim.inputs.trace_tables import TraceKeys, read_ns3, read_table


def read_trace(
    file: UserFile,
    marks: str | None = None,
    column: str | int | None = None,
    where: str | None = None,
    sent: UserFile | None = None,
) -> Losses:
    """For each packet of the trace, whether it was lost.

    The other arguments are the keys `trace_marks`, `trace_column`, `trace_where` and `trace_sent`.
    """
    return _read(file, TraceKeys(marks, column, where), sent).lost


def describe_trace(
    file: UserFile,
    marks: str | None = None,
    column: str | int | None = None,
    where: str | None = None,
    sent: UserFile | None = None,
) -> str:
    """What `read_trace` understood, for the user to check.

    >>> describe_trace(UserFile("t.csv", "", b"rx\\n1\\n0\\n0\\n1"))
    "t.csv: 4 packets, 2 lost (50%), mean burst 2; read from column 'rx', where 1 is received"
    """
    lost, how = _read(file, TraceKeys(marks, column, where), sent)
    count, bursts = int(lost.sum()), int(lost[0]) + np.count_nonzero(lost[1:] > lost[:-1])
    burst = f", mean burst {count / bursts:.3g}" if count else ""
    share = f"{100 * count / len(lost):.3g}%"
    return f"{file.name}: {len(lost):,} packets, {count:,} lost ({share}){burst}; read {how}"


@lru_cache(maxsize=8)
def _read(file: UserFile, keys: TraceKeys, sent: UserFile | None) -> Trace:
    trace = _recognise(file, keys, sent)
    check_length(len(trace.lost), file.name)
    trace.lost.flags.writeable = False
    return trace


def _recognise(file: UserFile, keys: TraceKeys, sent: UserFile | None) -> Trace:
    name = file.name
    check_size(len(file.data), MAX_TEXT_BYTES, name)
    if not (log := read_g192(file.data, name)):
        try:
            text = decode_text(file.data, name)
        except InputError:
            if b"\0" not in file.data and file.data.count(b"\n") > len(file.data) // 100:
                raise  # text, in an encoding that is not known
            return read_compact_g192(file.data, name, keys.marks)
        if sent is None:
            log = read_ping(text, name) or read_evalvid(text, name, None)
        elif not (log := read_evalvid(text, name, decode_text(sent.data, sent.name))):
            raise InputError(f"{name} is not a dump of EvalVid or tcpdump; remove trace_sent")
        if not log:
            return read_ns3(text, name, keys) or read_table(text, name, keys)
    if keys != TraceKeys():
        raise InputError(
            f"{name} is read {log.how}, and has no marks or columns to choose; "
            "remove trace_marks, trace_column and trace_where"
        )
    return log
