"""Layered min-sum decoding in 16-bit integers, across the Z checks of a row at once.

Working within one codeword keeps a single packet as cheap per bit as a long burst, lets each
codeword stop on its own, and needs no two of them to be the same size.

A column of beliefs is a ring: its Z values, repeated. A row reads it from the row's shift onward
and writes it back from the start, so no value is ever wrapped round, and `rotations` remembers by
how much each ring has been rotated. Lanes beyond Z repeat the first checks and do no harm.
"""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.phy.codes.base import Bits, Llrs
from wirelesssim.phy.codes.lanes import (
    WIDTH,
    Lanes,
    any_negative,
    load,
    maximum,
    minimum,
    negate_where,
    spread,
    store,
    where_equal,
)
from wirelesssim.phy.codes.ldpc.graphs import (
    MAX_COLUMNS,
    MAX_DEGREE,
    MAX_EDGES,
    MAX_LIFTING,
    PUNCTURED_COLUMNS,
    Graphs,
    rows_used,
)

Fixed = NDArray[np.int16]
"""LLRs in steps of 1/STEPS."""
Indices = NDArray[np.int64]

STEPS = 32
# A column has at most 30 edges, so a belief stays within KNOWN + 30·CHECK_LIMIT < 2^15.
# A check can overrule the channel, however sure that is.
CHANNEL_LIMIT = 24 * STEPS
CHECK_LIMIT = 30 * STEPS
KNOWN = 100 * STEPS


@kernel
def decode(llr: Llrs, blocks: Indices, graphs: Graphs, iterations: int, bits: Bits) -> None:
    """Fill `bits` with the messages of `blocks`, whose rows are (k, n, graph, Z)."""
    channel = np.empty(MAX_COLUMNS * MAX_LIFTING, np.float32)
    rings = np.empty(MAX_COLUMNS * 2 * MAX_LIFTING, np.int16)
    checks = np.empty(MAX_EDGES * MAX_LIFTING, np.int16)
    scratch = np.empty((MAX_DEGREE + 6) * MAX_LIFTING, np.int16)
    rotations = np.empty(MAX_COLUMNS, np.int64)
    reads = np.empty(MAX_DEGREE, np.int64)
    for block in range(len(blocks)):
        k, n, graph, z = blocks[block, 0], blocks[block, 1], blocks[block, 2], blocks[block, 3]
        first = graphs.message_columns[graph]
        rows = rows_used(k, n, z, graphs.rows[graph])
        starts = graphs.row_starts[graph, : rows + 1]
        columns, shifts = graphs.columns[graph], graphs.shifts[graph, z]
        span = _span(z)

        _gather(llr[:n], k, z, first, channel[: (first + rows) * z])
        for column in range(first + rows):
            ring = rings[column * 2 * span : (column + 1) * 2 * span]
            _fill_ring(channel[column * z : (column + 1) * z], ring)
            rotations[column] = 0
        for i in range(0, starts[rows] * span, WIDTH):
            store(checks, i, spread(0))

        for _ in range(iterations):
            _update_rows(rings, rotations, reads, z, starts, columns, shifts, checks, scratch)
            if _is_codeword(rings, rotations, reads, z, starts, columns, shifts):
                break

        for column in range(-(-k // z)):
            message = bits[column * z : min((column + 1) * z, k)]
            ring = rings[column * 2 * span + (-rotations[column]) % z :]
            for i in range(message.size):
                message[i] = ring[i] < 0
        llr, bits = llr[n:], bits[k:]


@kernel(inline="always")
def _span(z: int) -> int:
    """Z in whole sets of lanes. A ring takes two spans."""
    return (z + WIDTH - 1) & -WIDTH


@kernel
def _gather(llr: Llrs, k: int, z: int, first: int, channel: Llrs) -> None:
    """Undo bit selection: repeats add up, what was not sent is 0, and filler bits are known."""
    for i in range(channel.size):
        channel[i] = 0
    limit = np.float32(CHANNEL_LIMIT)
    while llr.size:
        for part in (channel[PUNCTURED_COLUMNS * z : k], channel[first * z :]):
            for i in range(min(part.size, llr.size)):
                total = part[i] + llr[i] * np.float32(STEPS)
                part[i] = min(max(total, -limit), limit)
            llr = llr[part.size :]
    filler = channel[k : first * z]
    for i in range(filler.size):
        filler[i] = KNOWN


@kernel
def _fill_ring(channel: Llrs, ring: Fixed) -> None:
    """Round away from zero, so that the faintest LLR keeps its sign, and repeat."""
    z = channel.size
    for i in range(z):
        size = np.ceil(abs(channel[i]))
        ring[i] = np.int32(size if channel[i] > 0 else -size if channel[i] < 0 else np.float32(0))
    if z < WIDTH:
        for i in range(z, ring.size):
            ring[i] = ring[i - z]
    else:
        for i in range(0, ring.size // 2, WIDTH):
            store(ring, z + i, load(ring, i))


@kernel
def _softplus(x: Lanes) -> Lanes:
    """ln(1 + e^−x) for x ≥ 0, in 1024ths of a step, as (2/3)·(1 − x/4)³ up to x = 4."""
    rest = maximum(4 * STEPS - x, 0)
    return (rest * rest >> 7) * (rest * 43 >> 5)


@kernel
def _box_plus(low: Lanes, high: Lanes) -> Lanes:
    """The reliability of the sum of two bits: the smaller one, less min-sum's overestimate.

    a ⊞ b = min(a, b) + ln(1 + e^−(a + b)) − ln(1 + e^−|a − b|), for a, b ≥ 0.
    It never rounds to zero, which would erase what a faint but clean signal says.
    """
    excess = _softplus(high - low) - _softplus(high + low) + 512 >> 10
    return maximum(low - excess, minimum(low, 1))


@kernel
def _damp(answer: Lanes) -> Lanes:
    """Allow for the inputs that an answer leaves out: take off an eighth, up to an LLR of 1/4."""
    return answer - minimum(answer + 4 >> 3, STEPS // 4)


@kernel
def _update_rows(
    rings: Fixed,
    rotations: Indices,
    reads: Indices,
    z: int,
    starts: Indices,
    columns: Indices,
    shifts: Fixed,
    checks: Fixed,
    scratch: Fixed,
) -> None:
    """One iteration. A check answers each bit from the three least reliable of its inputs.

    That is the λ-min rule with λ = 3 (Guilloud, Boutillon and Danger, 2003).
    """
    span = _span(z)
    for row in range(starts.size - 1):
        start, degree = starts[row], starts[row + 1] - starts[row]
        for edge in range(degree):
            column, shift = columns[start + edge], shifts[start + edge]
            reads[edge] = _position(column, shift - rotations[column], z)
            rotations[column] = shift

        for lane in range(0, span, WIDTH):
            own, kept = start * span + lane * degree, lane * (degree + 6)
            signs = spread(0)
            least = second = third = spread(CHECK_LIMIT)
            for edge in range(degree):
                extrinsic = load(rings, reads[edge] + lane) - load(checks, own + edge * WIDTH)
                store(scratch, kept + (6 + edge) * WIDTH, extrinsic)
                signs = signs ^ extrinsic
                size = negate_where(extrinsic, extrinsic)
                third = minimum(third, maximum(second, size))
                second = minimum(second, maximum(least, size))
                least = minimum(least, size)
            to_least = _box_plus(second, third)
            to_rest = _box_plus(minimum(least, to_least), maximum(least, to_least))
            store(scratch, kept, signs)
            store(scratch, kept + WIDTH, least)
            store(scratch, kept + 2 * WIDTH, second)
            store(scratch, kept + 3 * WIDTH, _damp(to_least))
            store(scratch, kept + 4 * WIDTH, _damp(_box_plus(least, third)))
            store(scratch, kept + 5 * WIDTH, _damp(to_rest))

        # Only now, with every ring read, can they be written.
        for lane in range(0, span, WIDTH):
            own, kept = start * span + lane * degree, lane * (degree + 6)
            signs = load(scratch, kept)
            least, second = load(scratch, kept + WIDTH), load(scratch, kept + 2 * WIDTH)
            to_least = load(scratch, kept + 3 * WIDTH)
            to_second = load(scratch, kept + 4 * WIDTH)
            to_rest = load(scratch, kept + 5 * WIDTH)
            for edge in range(degree):
                extrinsic = load(scratch, kept + (6 + edge) * WIDTH)
                size = negate_where(extrinsic, extrinsic)
                answer = where_equal(size, second, to_second, to_rest)
                answer = negate_where(signs ^ extrinsic, where_equal(size, least, to_least, answer))
                store(checks, own + edge * WIDTH, answer)
                write = columns[start + edge] * 2 * span + lane
                store(rings, write, extrinsic + answer)
                store(rings, write + z, extrinsic + answer)


@kernel(inline="always")
def _position(column: int, shift: int, z: int) -> int:
    """Where to read a column's ring so as to rotate it by a further `shift`, from −Z to Z."""
    return column * 2 * _span(z) + (shift + z if shift < 0 else shift)


@kernel
def _is_codeword(
    rings: Fixed,
    rotations: Indices,
    reads: Indices,
    z: int,
    starts: Indices,
    columns: Indices,
    shifts: Fixed,
) -> bool:
    """Whether the signs of the beliefs meet every check."""
    for row in range(starts.size - 1):
        start, degree = starts[row], starts[row + 1] - starts[row]
        for edge in range(degree):
            column = columns[start + edge]
            reads[edge] = _position(column, shifts[start + edge] - rotations[column], z)
        for lane in range(0, z, WIDTH):
            signs = spread(0)
            for edge in range(degree):
                signs = signs ^ load(rings, reads[edge] + lane)
            if any_negative(signs):
                return False
    return True
