"""A swept ratio, as a cell of a results table."""

import operator
from collections.abc import Callable
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from wirelesssim.scenario.keys import RATIO_TEXT


def _numeric(name: str) -> Callable[..., Any]:
    """The method of a float where the other side is a number, and otherwise that of text."""

    def method(self: "RatioCell", other: Any) -> Any:
        if isinstance(other, RatioCell | Real):
            return getattr(float(self), name)(float(other))
        return getattr(str, name)(self, other) if hasattr(str, name) else NotImplemented

    return method


class RatioCell(str):
    """It is the text `"1/2"` beside text, and the number 0.5 beside numbers.

    >>> half = RatioCell("1/2")
    >>> half == "1/2", half == 0.5, 3 * half, RatioCell("1/16") < RatioCell("1/8")
    (True, True, 1.5, True)
    """

    __slots__ = ()
    __hash__ = str.__hash__

    def __float__(self) -> float:
        return float(Fraction(str(self)))

    def __neg__(self) -> float:
        return operator.neg(float(self))


_ARITHMETIC = ("add", "sub", "mul", "truediv", "pow")
for _name in (
    *_ARITHMETIC,
    *(f"r{name}" for name in _ARITHMETIC),
    "eq",
    "ne",
    "lt",
    "le",
    "gt",
    "ge",
):
    setattr(RatioCell, f"__{_name}__", _numeric(f"__{_name}__"))


def with_ratios(table: pd.DataFrame, swept: list[str]) -> pd.DataFrame:
    """The table, with `RatioCell` cells in each swept column that holds nothing but ratios."""
    for key in (key for key in swept if key != "images"):
        places, values = pd.factorize(table[key])  # a missing value has the place −1
        if len(values) and all(isinstance(v, str) and RATIO_TEXT.fullmatch(v) for v in values):
            cells = np.array([*map(RatioCell, values), np.nan], object)[places]
            table[key] = pd.Series(cells, table.index, object)
    return table
