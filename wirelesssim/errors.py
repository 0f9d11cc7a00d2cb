"""The errors and notices that users meet."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches

OUT_OF_MEMORY = "out of memory; use fewer workers, or smaller pictures by resize or crop"
_notices: ContextVar[dict[str, None] | None] = ContextVar("notices", default=None)


class InputError(ValueError):
    """Bad input. The message names the cause and the fix; commands print it and exit with 2."""


class SettingError(InputError):
    """A bad setting, under its dotted key.

    Raise it from a model's validator to blame one key; the sections above prefix their names.
    """

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key = key
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}" if self.key else self.problem

    def under(self, section: str) -> "SettingError":
        """The same error as seen from the table that holds `section`."""
        return SettingError(".".join(part for part in (section, self.key) if part), self.problem)


class BudgetError(InputError):
    """A codec cannot get as small as its budget. `least` is what it needs, in the budget's unit."""

    def __init__(self, message: str, least: float) -> None:
        super().__init__(message, least)
        self.least = least

    def __str__(self) -> str:
        return str(self.args[0])


class RunError(RuntimeError):
    """A run cannot go on, through no fault of its input. Its finished work is kept."""


class DecodeError(ValueError):
    """No picture can be made from the bytes that arrived."""


def notify(text: str) -> None:
    """Tell the user how an input was understood: by a warning, unless notices are collected."""
    if (collected := _notices.get()) is None:
        warnings.warn(text, stacklevel=2)
    else:
        collected[text] = None


@contextmanager
def collecting_notices() -> Iterator[dict[str, None]]:
    """Within this block, each distinct notice becomes a key of the dict, in order."""
    collected: dict[str, None] = {}
    token = _notices.set(collected)
    try:
        yield collected
    finally:
        _notices.reset(token)


def suggest(word: str, choices: Iterable[str]) -> str:
    """The closing words of an error about `word`: the nearest choice, or else all of them.

    >>> suggest("raleigh", ["none", "rayleigh"])
    "did you mean 'rayleigh'?"
    """
    names = list(choices)
    if nearest := get_close_matches(word.lower(), names, n=1):
        return f"did you mean {nearest[0]!r}?"
    return f"choose from {', '.join(names)}" if names else "remove it"
