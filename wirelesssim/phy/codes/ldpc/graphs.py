"""The two base graphs, and the choice of graph and lifting. Clauses are those of TS 38.212."""

from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.phy.codes.base import Lengths

CORE_ROWS = 4
"""The rows that every rate uses. Each later row adds one parity column of its own."""
PUNCTURED_COLUMNS = 2
MAX_LIFTING = 384
MAX_COLUMNS = 68
MAX_EDGES = 316
MAX_DEGREE = 19

# Table 5.3.2-1: set i holds its first lifting times the powers of two.
_SET_OF_LIFTING = {
    first << doublings: index
    for index, first in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
    for doublings in range(8)
    if first << doublings <= MAX_LIFTING
}
_LIFTINGS = np.array(sorted(_SET_OF_LIFTING))


class Graphs(NamedTuple):
    """Both base graphs, as lists of edges in the order of their rows; index 0 is graph 1."""

    message_columns: NDArray[np.int64]
    rows: NDArray[np.int64]
    row_starts: NDArray[np.int64]
    """[graph, row]: the row's first edge."""
    columns: NDArray[np.int64]
    """[graph, edge]"""
    shifts: NDArray[np.int16]
    """[graph, Z, edge]: check i of the row meets bit (i + shift) mod Z of the column."""


@cache
def base_graphs() -> Graphs:
    """The tables of clause 5.3.2, for every lifting."""
    lines = files(__package__).joinpath("base_graphs.csv").read_text("utf-8").splitlines()
    table = np.loadtxt(lines, np.int64, delimiter=",", skiprows=2)
    rows = np.array([46, 42])
    row_starts = np.zeros((2, rows.max() + 1), np.int64)
    columns = np.zeros((2, MAX_EDGES), np.int64)
    shifts = np.zeros((2, MAX_LIFTING + 1, MAX_EDGES), np.int16)
    for graph in range(2):
        edges = table[table[:, 0] == graph + 1]
        row_starts[graph] = np.searchsorted(edges[:, 1], np.arange(rows.max() + 1))
        columns[graph, : len(edges)] = edges[:, 2]
        for lifting, index in _SET_OF_LIFTING.items():
            shifts[graph, lifting, : len(edges)] = edges[:, 3 + index] % lifting
    return Graphs(np.array([22, 10]), rows, row_starts, columns, shifts)


def longest_message(rate: Fraction) -> int:
    """The largest code block of the graph that long messages of this rate use (clause 5.2.2)."""
    return 3840 if 4 * rate <= 1 else 8448


def choose_graphs(k: Lengths, rate: Fraction) -> tuple[Lengths, Lengths]:
    """The graph (0 or 1, clause 7.2.2) and the lifting Z (clause 5.2.2) for each length k."""
    second = (k <= 292) | ((k <= 3824) & (100 * rate <= 67)) | (4 * rate <= 1)
    used_columns = np.where(second, np.select([k > 640, k > 560, k > 192], [10, 9, 8], 6), 22)
    return second.astype(np.int64), _LIFTINGS[np.searchsorted(_LIFTINGS, -(-k // used_columns))]


def shortest_codewords(k: Lengths, lifting: Lengths) -> Lengths:
    """The fewest bits on air from which the punctured columns can be recovered.

    Row 1 is the only one with just the first of them in it, and it needs three parity columns.
    """
    return np.maximum(k - PUNCTURED_COLUMNS * lifting, 0) + 3 * lifting


def version_starts(k: Lengths, graph: Lengths, lifting: Lengths, version: int) -> Lengths:
    """k0 of table 5.4.2.1-2 for a full buffer, less the filler bits that lie before it."""
    k0 = np.array([[0, 17, 33, 56], [0, 13, 25, 43]])[graph, version] * lifting
    message = np.maximum(k - PUNCTURED_COLUMNS * lifting, 0)
    parity_start = (base_graphs().message_columns[graph] - PUNCTURED_COLUMNS) * lifting
    return np.minimum(k0, message) + np.maximum(k0 - parity_start, 0)


@kernel
def rows_used(k: int, n: int, lifting: int, most: int) -> int:
    """How many rows have parity among the `n` bits on air; the rest say nothing of the message."""
    parity_bits = n - max(k - PUNCTURED_COLUMNS * lifting, 0)
    return min(max(-(-parity_bits // lifting), CORE_ROWS), most)
