"""The summary as a grid: its axes, and ways to take a readable part of it."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wirelesssim.report import names
from wirelesssim.results.columns import direction
from wirelesssim.results.manifest import Manifest, Value
from wirelesssim.scenario.keys import RATIO_TEXT

Floats = NDArray[np.float64]

SCHEME = "scheme"
ABSENT = -1
"""The code of a key that a row's scheme does not sweep."""

_PICTURES = ("images", "grey", "resize", "crop", "white_level")
_CONDITIONS = (*_PICTURES, "seed", "budget", "channel", "loss", "source.bpp")
_MODES = ("channel.modulation", "channel.mcs", "channel.mcs_table")
_TIMING = (
    "link.delay_ms",
    "link.deadline_ms",
    "link.symbol_rate",
    "link.feedback",
    "link.path_",
    "stream.rate_hz",
    "stream.arrivals",
)


class Summarised(Protocol):
    """A results folder, or a selection of its rows."""

    @property
    def manifest(self) -> Manifest: ...

    @property
    def summary(self) -> pd.DataFrame: ...


class Axis:
    """The values that one key takes: numbers and ratios by size, anything else as listed."""

    def __init__(self, key: str, column: pd.Series) -> None:
        self.key = key
        self.values: list[Value] = column.dropna().drop_duplicates().tolist()
        sizes = [_size(value) for value in self.values]
        self.sizes: Floats | None = None
        if key not in (SCHEME, "seed", "images") and None not in sizes:
            order = np.argsort(np.array(sizes, float))
            self.values = [self.values[place] for place in order]
            self.sizes = np.array(sizes, float)[order]

    def __len__(self) -> int:
        return len(self.values)

    @property
    def ordered(self) -> bool:
        return self.sizes is not None

    def encode(self, column: pd.Series) -> NDArray[np.int64]:
        known = {_rounded(value): code for code, value in enumerate(self.values)}
        places, values = pd.factorize(column)  # a missing value has the place −1
        return np.array([*(known.get(_rounded(value), ABSENT) for value in values), ABSENT])[places]

    def text(self, code: int) -> str:
        return "" if code == ABSENT else names.value_text(self.key, self.values[code])

    def phrase(self, code: int) -> str:
        return "" if code == ABSENT else names.phrase(self.key, self.values[code])


class Sweep:
    """The rows of a summary, with each one's place on every axis as an integer code."""

    def __init__(self, results: Summarised) -> None:
        self.manifest, self.table = results.manifest, results.summary
        swept = self.manifest.swept
        self.axes = {key: Axis(key, self.table[key]) for key in (SCHEME, *swept)}
        self.codes = self.encode(self.table)
        choice = self.manifest.choice if self.manifest.finished else None
        self.chosen = [key for key in swept if choice and key in choice.over]
        """The keys that `optimize` chose. They are results, and no longer tell rows apart."""
        self.varied = [key for key in swept if len(self.axes[key]) > 1 and key not in self.chosen]

    def encode(self, table: pd.DataFrame) -> pd.DataFrame:
        """The codes of a table that has the scheme and the swept keys as columns."""
        return pd.DataFrame({key: axis.encode(table[key]) for key, axis in self.axes.items()})

    def column(self, name: str, rows: Iterable[int] | None = None) -> Floats:
        """A measured column at these rows; NaN where the results have none of that name."""
        values = self.table[name] if name in self.table else np.full(len(self.table), np.nan)
        return np.asarray(values, float)[slice(None) if rows is None else np.asarray(rows, int)]

    def label(self, name: str) -> str:
        return names.label(self.manifest, name)

    def noun(self, name: str) -> str:
        return names.noun(self.manifest, name)

    def describe(self, keys: Sequence[str], codes: Iterable[int]) -> str:
        """A place on some axes, in words. The only scheme is named only if nothing else is."""
        words = {key: self.axes[key].phrase(code) for key, code in zip(keys, codes, strict=True)}
        scheme = words.pop(SCHEME, "") if len(self.axes[SCHEME]) == 1 else ""
        return ", ".join(filter(None, words.values())) or scheme

    def describe_row(self, row: int, keys: Sequence[str]) -> str:
        return self.describe(keys, (self.codes[key].iat[row] for key in keys))

    def sign(self, column: str) -> int:
        """+1 where more is better, and −1 where less is."""
        higher = {metric.column for metric in self.manifest.metrics if metric.higher_is_better}
        return max(direction(name, higher) for name in (column, re.sub("_(low|high)$", "", column)))

    def best(self, codes: pd.DataFrame, keys: Sequence[str], column: str) -> pd.DataFrame:
        """Of the rows that agree on `keys`, the one that is best in `column`."""
        merit = pd.Series(self.sign(column) * self.column(column, codes.index), codes.index)
        ranked = codes.loc[merit.sort_values(ascending=False, kind="stable").index]
        return ranked.drop_duplicates(list(keys)).sort_index()

    def thin(
        self, codes: pd.DataFrame, keys: Sequence[str], most: int
    ) -> tuple[pd.DataFrame, list[str]]:
        """Rows with at most `most` combinations of `keys`, and the keys that lost values for it.

        The values kept are evenly spread. Schemes go last, and each keeps values of its own.
        """
        kept, limits = codes, dict[str, int]()
        while keys and len(kept.drop_duplicates(list(keys))) > most:
            within = [SCHEME] if SCHEME in keys else []
            counts = {key: _most_values(kept, key, within) for key in keys if key != SCHEME}
            key = max(counts, key=counts.__getitem__, default=SCHEME)
            if (within and kept[SCHEME].nunique() > most) or counts.get(key, 1) == 1:
                key = SCHEME
            limits[key] = min(counts.get(key) or kept[SCHEME].nunique(), most + 1) - 1
            if not limits[key]:
                break
            kept = codes
            for limited, count in limits.items():
                kept = _spread_rows(kept, limited, count, within if limited != SCHEME else [])
        return kept, list(limits)

    def thinning_note(self, keys: Sequence[str]) -> list[str]:
        nouns = names.listed([self.noun(key) for key in dict.fromkeys(keys) if key != SCHEME])
        things = ["schemes"] * (SCHEME in keys) + [f"values of {nouns}"] * bool(nouns)
        return [f"Only some {' and '.join(things)} are shown; summary.csv has all."] if keys else []


def is_condition(key: str) -> bool:
    """Whether a key describes what a design has to live with, and not a choice within it."""
    return key not in _MODES and key.startswith((*_CONDITIONS, *_TIMING))


def spread(count: int, most: int) -> list[int]:
    """At most `most` places among `count`, evenly spread from the first to the last.

    >>> spread(10, 4)
    [0, 3, 6, 9]
    """
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()


def groups(codes: pd.DataFrame, keys: Sequence[str]) -> list[tuple[tuple[int, ...], pd.DataFrame]]:
    """The rows of each combination of `keys`, in the order of the axes."""
    return list(codes.groupby(list(keys))) if keys else [((), codes)]


def covers(codes: Sequence[int], place: Sequence[int]) -> bool:
    """Whether a row stands for a place, as it does along every key that it does not sweep."""
    return all(own in (wanted, ABSENT) for own, wanted in zip(codes, place, strict=True))


def covering_groups(
    codes: pd.DataFrame, keys: Sequence[str]
) -> list[tuple[tuple[int, ...], pd.DataFrame]]:
    """As `groups`, but a row that does not sweep a key stands in every group that it could."""
    parts = dict(groups(codes, keys))
    partial = [place for place in parts if ABSENT in place]
    return [
        (
            place,
            pd.concat(parts[own] for own in {place, *partial} if covers(own, place)).sort_index(),
        )
        for place in parts
        if place not in partial
        or not any(place != other and covers(place, other) for other in parts)
    ]


def _rounded(value: Value) -> Value:
    """A float may lose its last bit on the way through summary.csv."""
    return float(f"{value:.14g}") if isinstance(value, float) else value


def _size(value: Value) -> float | None:
    if isinstance(value, str):
        return float(Fraction(value)) if RATIO_TEXT.fullmatch(value) else None
    return None if isinstance(value, bool) else value


def _most_values(codes: pd.DataFrame, key: str, within: Sequence[str]) -> int:
    return max(rows[key][rows[key] != ABSENT].nunique() or 1 for _, rows in groups(codes, within))


def _spread_rows(codes: pd.DataFrame, key: str, most: int, within: Sequence[str]) -> pd.DataFrame:
    parts = []
    for _, rows in groups(codes, within):
        present = np.setdiff1d(rows[key], [ABSENT])
        parts.append(rows[rows[key].isin([ABSENT, *present[spread(len(present), most)]])])
    return pd.concat(parts).sort_index()
