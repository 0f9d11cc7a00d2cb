"""Delimited text, as spreadsheets and scripts write it: overlays, ratings and loss traces."""

import csv
import re
from collections.abc import Iterator, Sequence

from wirelesssim.errors import InputError

MAX_LINES = 2_000_000
HASH_COMMENT = r"#(?!n/a|div/0!|value!|ref!|num!|name\?)"
"""In lower case, a `#` that does not begin a spreadsheet's error value."""
_UNIT = re.compile(r"[-–—%]?|[(\[]\D*[)\]]|dbm?|bpp|bits?|bytes|[mµu]?s|[km]?bps|units?", re.I)

Row = tuple[int, list[str]]
"""A line's number, counted from 1, and its cells."""


def letters(heading: str) -> str:
    """A heading without its case, spaces and punctuation, for comparing it with another.

    >>> letters("Seq. No")
    'seqno'
    """
    return re.sub(r"[\W_]+", "", heading.lower())


def is_units_row(cells: Sequence[str]) -> bool:
    """Whether a row only gives the units of the heading above it.

    >>> is_units_row(["-", "dB", "[bit/pixel]"])
    True
    """
    return all(map(_UNIT.fullmatch, cells))


def split_lines(text: str, name: str) -> list[str]:
    """The lines of a table, of which there may be `MAX_LINES`."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{name}: is over the limit of {MAX_LINES:,} lines; use a part of it")
    return text.split("\n")


def find_separator(lines: Sequence[str]) -> str:
    """What separates the cells of these lines. A comma comes last, since it may be a decimal one.

    >>> find_separator(["0,5;20,1"]), find_separator(["0.5 20.1"])
    (';', ' ')
    """
    return next((mark for mark in ";\t," if any(mark in line.strip() for line in lines)), " ")


def read_rows(lines: Sequence[str], separator: str, name: str, skip: int = 0) -> Iterator[Row]:
    """The rows that hold anything, after the first `skip` lines of the file `name`.

    Cells may be quoted as in RFC 4180, and come without their padding. The separator " " stands
    for any run of white space.

    >>> list(read_rows(["a, b", ",", '"1,5",2'], ",", "t.csv"))
    [(1, ['a', 'b']), (3, ['1,5', '2'])]
    """
    body = lines[skip:]
    records = enumerate((line.split(separator.strip(" ") or None) for line in body), 1)
    reader = csv.reader((f"{line}\n" for line in body), delimiter=separator, skipinitialspace=True)
    quoted = any('"' in line for line in body)  # csv is slower, and limits the length of a cell
    try:
        for line, record in ((reader.line_num, cells) for cells in reader) if quoted else records:
            cells = [cell.replace("\u200b", "").replace("\ufeff", "").strip() for cell in record]
            if any(cells):
                yield skip + line, cells
    except csv.Error as error:
        raise InputError(f"{name}: not a table ({error}); save it as CSV") from None
