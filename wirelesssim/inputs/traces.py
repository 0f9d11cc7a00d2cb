"""Reading a measured record of packet losses."""

import re
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wirelesssim.errors import InputError
from wirelesssim.inputs.delimited import Row, find_separator, read_rows
from wirelesssim.inputs.files import UserFile
from wirelesssim.inputs.text import decode_text

_LOST = {"lost", "loss", "losses", "drop", "dropped", "missing", "missed", "erased", "timeout"}
_ARRIVED = {"ok", "received", "arrived", "delivered", "success", "ack", "acked"}
_FLAGS = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_FORM = "write 1 for each lost packet and 0 for each that arrived"


@lru_cache(maxsize=8)
def read_trace(file: UserFile) -> NDArray[np.bool_]:
    """For each packet of the trace, whether it was lost."""
    lost = parse_trace(decode_text(file.data, file.name), file.name)
    lost.flags.writeable = False
    return lost


def parse_trace(text: str, name: str) -> NDArray[np.bool_]:
    """The losses in a list of marks, or in one column of a table.

    A mark is 1 or 0, `true` or `false`, or a word such as `lost` or `ok`. Under a heading such
    as `received`, 1 means that the packet arrived.

    >>> parse_trace("seq,received\\n1,1\\n2,0", "t.csv").tolist()
    [False, True]
    """
    lines = [re.sub(r"(#|//|^\s*%).*|[\"'\[\]()]", "", line) for line in text.lower().split("\n")]
    heading, rows = _split_heading(list(read_rows(lines, find_separator(lines), name)))
    if not rows:
        raise InputError(f"{name} holds no packets; {_FORM}")
    column = _column(heading, rows, name)
    title = heading[column or 0] if len(heading) > (column or 0) else ""
    inverted = _says_lost(title) is False
    marks = []
    for line, cells in rows:
        if column is not None:
            cells = cells[column : column + 1] or [""]
        for cell in cells if column is not None else filter(None, cells):
            if (mark := _marks(cell, inverted)) is None:
                raise InputError(f"{name}, line {line}: {cell[:30]!r} is not a mark; {_FORM}")
            marks.append(mark)
    return np.frombuffer("".join(marks).encode(), np.uint8) == ord("1")


def _split_heading(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The last of the leading rows that hold no data, and the rows after it."""

    def is_data(cell: str) -> bool:
        return bool(re.fullmatch(r"[-+]?\d[\d\s.,e+-]*", cell)) or cell in _FLAGS

    words = _LOST | _ARRIVED
    in_words = sum(len(cells) for _, cells in rows) > 1 and any(
        cell in words for cell in rows[-1][1]
    )
    for first, (_, cells) in enumerate(rows):
        if any(map(is_data, cells)) and not (len(cells) > 1 and _is_title(cells)):
            return (rows[first - 1][1] if first else []), rows[first:]
        if in_words and all(cell in words for cell in cells if cell):
            return (rows[first - 1][1] if first else []), rows[first:]
    return [], []


def _is_title(cells: list[str]) -> bool:
    """Whether a row is prose that happens to hold a number, as `route 66 north` does."""
    return cells[0][:1].isalpha() and all(_marks(cell, False) is None for cell in cells)


def _column(heading: list[str], rows: list[Row], name: str) -> int | None:
    """The column of a table that holds the marks; None where every cell is one."""
    filled = {sum(map(bool, cells)) for _, cells in rows}
    width = max(len(cells) for _, cells in rows)
    usable = [
        column
        for column in range(width)
        if all(
            len(cells) > column and len(_marks(cells[column], False) or "") == 1
            for _, cells in rows
        )
    ]
    if len(heading) == width > 1:
        named = [column for column in range(width) if _says_lost(heading[column]) is not None]
        if len(chosen := [c for c in named if c in usable] or named or usable) == 1:
            return chosen[0]
        if len(rows) > 1 and min(filled) > 1:
            raise InputError(f"{name}: cannot tell which column holds the losses; name one 'lost'")
    if len(rows) > 1 and min(filled) > 1 and len(usable) == 1:
        others = (cell for _, cells in rows for cell in cells if cell)
        if any(len(_marks(cell, False) or "") != 1 for cell in others):
            return usable[0]
    return None


def _says_lost(title: str) -> bool | None:
    """Whether a heading speaks of losses or of arrivals; None where of neither or both."""
    words = set(re.findall("[a-z]+", title))
    lost, arrived = bool(words & _LOST), bool(words & _ARRIVED)
    return None if lost == arrived else lost != ("not" in words)


def _marks(cell: str, inverted: bool) -> str | None:
    """The packets in one cell, as 1 for lost and 0 for arrived."""
    if cell in _LOST or cell in _ARRIVED:
        return "1" if cell in _LOST else "0"
    digits = _FLAGS.get(cell, cell)
    if digits not in ("0", "1"):
        digits = "".join(
            re.sub(r"^([01])[.,]0*(e[-+]?0+)?$", r"\1", part) for part in digits.split()
        )
        if not digits or digits.strip("01"):
            return None
    return digits.translate({48: 49, 49: 48}) if inverted else digits
