"""Text for the terminal. Users' words are shown as typed, never read as markup."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text


def as_text(text: str) -> str:
    """Control characters, which a terminal would obey, written out. Line ends stay.

    >>> print(as_text("a\\x1b[2J"))
    a\\x1b[2J
    """
    controls = r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]"
    return re.sub(controls, lambda match: ascii(match[0])[1:-1], text)


def console(error: bool = False) -> Console:
    out = Console(stderr=error, markup=False, highlight=False, emoji=False)
    if not out.is_terminal:
        out.width = 200
    return out


def say(text: str, error: bool = False) -> None:
    console(error).print(as_text(text), soft_wrap=True)


def notice(text: str) -> None:
    say(f"warning: {text}", error=True)


def number(value: Any) -> str:
    """A cell of a table: four significant figures, and nothing for a missing value."""
    if value is None or isinstance(value, str | bool):
        return "" if value is None else str(value)
    if math.isnan(value):
        return ""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Columns of text go left, and columns of numbers right."""
    body = [list(row) for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    narrow = console().width < 120
    for place, name in enumerate(header):
        words = any(isinstance(row[place], str) for row in body)
        title = Text(as_text(name.replace(".", ".\n") if narrow else name))
        table.add_column(title, justify="left" if words else "right", overflow="fold")
    for row in body:
        table.add_row(*(Text(as_text(number(cell))) for cell in row))
    console().print(table)
