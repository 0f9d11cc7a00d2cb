"""Encoding (TS 38.212 clause 5.3.2) and bit selection for redundancy version 0 (5.4.2.1)."""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.phy.codes.base import Bits
from wirelesssim.phy.codes.ldpc.graphs import (
    CORE_ROWS,
    MAX_COLUMNS,
    MAX_LIFTING,
    PUNCTURED_COLUMNS,
    Graphs,
    rows_used,
)


@kernel
def encode(bits: Bits, blocks: NDArray[np.int64], graphs: Graphs, coded: Bits) -> None:
    """Fill `coded` with the codewords of `blocks`, whose rows are (k, n, graph, Z)."""
    word = np.empty(MAX_COLUMNS * MAX_LIFTING, np.uint8)
    for block in range(len(blocks)):
        k, n, graph, z = blocks[block, 0], blocks[block, 1], blocks[block, 2], blocks[block, 3]
        first = graphs.message_columns[graph]
        rows = rows_used(k, n, z, graphs.rows[graph])
        for i in range((first + rows) * z):
            word[i] = 0
        _add(word, bits[:k])
        starts = graphs.row_starts[graph, : rows + 1]
        _solve_parity(word, z, first, starts, graphs.columns[graph], graphs.shifts[graph, z])

        sent = 0
        while sent < n:  # round the circular buffer, which leaves out the filler bits
            for part in (word[PUNCTURED_COLUMNS * z : k], word[first * z : (first + rows) * z]):
                _add(coded[sent:], part[: n - sent])
                sent = min(sent + part.size, n)
        bits, coded = bits[k:], coded[n:]


@kernel
def _solve_parity(
    word: Bits,
    z: int,
    first: int,
    starts: NDArray[np.int64],
    columns: NDArray[np.int64],
    shifts: NDArray[np.int16],
) -> None:
    """Fill in the parity columns, which begin at column `first` and start as zeros."""
    # In the sum of the core rows all parity cancels but one shifted copy of its first column:
    # that column is in three of them, twice with the same shift.
    odd_shift = 0
    for edge in range(starts[CORE_ROWS]):
        if columns[edge] == first:
            odd_shift ^= shifts[edge]
    for edge in range(starts[CORE_ROWS]):
        if columns[edge] < first:
            _add_column(word, z, first, columns[edge], (shifts[edge] - odd_shift) % z)

    # Every other parity column ends a row, unshifted. The last core row is then already met.
    for row in range(starts.size - 1):
        if row != CORE_ROWS - 1:
            last = starts[row + 1] - 1
            for edge in range(starts[row], last):
                _add_column(word, z, columns[last], columns[edge], int(shifts[edge]))


@kernel(inline="always")
def _add_column(word: Bits, z: int, target: int, source: int, shift: int) -> None:
    _add(word[target * z :], word[source * z + shift : (source + 1) * z])
    _add(word[(target + 1) * z - shift :], word[source * z : source * z + shift])


@kernel
def _add(total: Bits, part: Bits) -> None:
    for i in range(part.size):
        total[i] ^= part[i]
