"""A description's levels as packets, each of which decodes alone.

A packet is an address and a range code. It holds a run of whole trees where it can, and otherwise
starts or stops at any coefficient.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.source.mdc import range_coder
from wirelesssim.source.mdc.model import (
    CERTAIN,
    CLASS_BITS,
    CLASS_STARTS,
    CLASSES,
    MAX_LEVEL,
    MIN_FLAGGED,
    Gains,
    Levels,
    Model,
    bucket_of,
    chance_positive,
    inlined,
    pass_on,
    scale_contexts,
    start_sums,
)
from wirelesssim.source.mdc.range_coder import (
    BOTTOM,
    LOW,
    SHIFTED,
    WIDTH,
    WRITING,
    Bytes,
    Registers,
    code_bit,
)
from wirelesssim.source.mdc.trees import Floats
from wirelesssim.source.mdc.trellis import STATES, Machine

FULL_ENOUGH = 0.6  # a packet this full ends with a whole tree, which keeps contexts whole
_MAX_LEVEL_BYTES = 80  # every decision against the longest odds


class Span(NamedTuple):
    """A run of a forest's coefficients, counted through all its trees."""

    start: int
    stop: int
    state: int = 0  # of the quantiser at `start`


class PacketCoder:
    """Writes and reads the packets of one description, whose tree t has `gains[rows[t]]`."""

    def __init__(
        self,
        model: Model,
        machine: Machine,
        gains: Gains,
        scales: Floats,
        rows: NDArray[np.int64],
        step: float,
    ) -> None:
        """`scales` are the `context_scales` of the gains."""
        self._model, self._gains, self._scales, self._rows = model, gains, scales, rows
        self._size, nodes = int(model.block_starts[-1]), gains.shape[1]
        scratch = np.zeros(nodes, np.float32), np.zeros(nodes + 1, np.float32), np.zeros(3)
        self._fixed = (model, machine, gains, scales, step, *scratch)

    def write(self, levels: Levels, packet_bytes: int | None) -> list[bytes]:
        """Packets of at most `packet_bytes`; one packet if that is None."""
        most = 64 + 4 * levels.size + _MAX_LEVEL_BYTES * int(np.count_nonzero(levels))
        limit = min(packet_bytes or most, most)
        buffer = np.empty(limit + _MAX_LEVEL_BYTES, np.uint8)
        packets: list[bytes] = []
        span = Span(0, levels.size)
        while span.start < levels.size:
            packet, stop, state = self._fill(levels, span, buffer, limit)
            packets += [packet] if packet else []
            span = Span(stop, levels.size, state)
        return packets

    def locate(self, packet: bytes) -> tuple[Span, bytes] | None:
        """What a packet says that it holds, and its code; None if that cannot be."""
        radices, length = _address_format(len(self._rows), self._size, packet[0] % 4)
        number, digits = int.from_bytes(packet[:length], "little"), []
        for radix in radices:
            number, digit = divmod(number, radix)
            digits.append(digit)
        _, first, last, start, state, stop = digits
        span = Span(first * self._size + start, last * self._size + (stop or self._size), state)
        if number or span.start >= span.stop or len(packet) <= length:
            return None
        return span, bytes(packet[length:])

    def read(self, span: Span, code: bytes) -> Levels | None:
        """The levels of a span; None if its code is damaged."""
        first, skipped = divmod(span.start, self._size)
        trees = np.zeros((-(-span.stop // self._size) - first, self._size), np.int16)
        registers, buffer = range_coder.start_reading(code), np.frombuffer(bytearray(code), "u1")
        stop, _ = self._code(registers, buffer, len(code), trees, span)
        if stop != span.stop or not range_coder.ended_cleanly(registers, code):
            return None
        return trees.ravel()[skipped : skipped + stop - span.start]

    def _fill(
        self, levels: Levels, span: Span, buffer: Bytes, limit: int
    ) -> tuple[bytes, int, int]:
        """The packet that starts `span`, where it stops, and the quantiser's state there."""

        def attempt(stop: int) -> tuple[bytes | None, int, int]:
            tried = Span(span.start, stop, span.state)
            address, registers = self._address(tried), range_coder.start_writing()
            trees = levels[span.start // self._size :]
            reached, state = self._code(registers, buffer, limit - len(address), trees, tried)
            if reached < stop:
                return None, reached, state
            return address + range_coder.finish_writing(registers, buffer), stop, state

        packet, stop, state = attempt(span.stop)
        if packet is None and (whole := stop - stop % self._size) > span.start:
            shorter = attempt(whole)
            if shorter[0] and len(shorter[0]) >= FULL_ENOUGH * limit:
                return shorter[0], whole, 0
        while packet is None:
            if stop == span.start:  # one level overflows a packet: leave the tree's rest unsent
                return b"", stop - stop % self._size + self._size, 0
            packet, stop, state = attempt(stop)
        return packet, stop, state if stop % self._size else 0

    def _code(
        self, registers: Registers, buffer: Bytes, room: int, trees: Levels, span: Span
    ) -> tuple[int, int]:
        first, start = divmod(span.start, self._size)
        offset, row = first * self._size, self._rows[first]
        scales = self._scales[row]
        if start:
            scales = np.empty_like(scales)
            scale_contexts(self._model, self._gains[row], start, scales)
        stop, state = _code_trees(
            registers, buffer, room, trees, self._rows[first:],
            start, span.stop - offset, span.state, scales, *self._fixed,
        )  # fmt: skip
        return offset + stop, state

    def _address(self, span: Span) -> bytes:
        """Two flags for cut trees, the first and last tree, then where they are cut."""
        first, start = divmod(span.start, self._size)
        last, stop = (span.stop - 1) // self._size, span.stop % self._size
        flags = (start > 0) + 2 * (stop > 0)
        radices, length = _address_format(len(self._rows), self._size, flags)
        digits = flags, first, last, start, span.state, stop
        number = 0
        for digit, radix in zip(digits[::-1], radices[::-1], strict=True):
            number = number * radix + digit
        return number.to_bytes(length, "little")


@cache
def _address_format(trees: int, size: int, flags: int) -> tuple[tuple[int, ...], int]:
    """The radix of each digit of an address, and its length in bytes."""
    start, state = (size, STATES) if flags & 1 else (1, 1)
    stop = size if flags & 2 else 1
    addresses = 4 * trees * trees * start * state * stop
    return (4, trees, trees, start, state, stop), ((addresses - 1).bit_length() + 7) // 8


@kernel(_nrt=False)
def _code_trees(
    registers: Registers,
    buffer: Bytes,
    room: int,
    trees: Levels,
    rows: NDArray[np.int64],
    start: int,
    stop: int,
    state: int,
    first_scales: Floats,
    model: Model,
    machine: Machine,
    all_gains: Gains,
    all_scales: Floats,
    step: float,
    sums: Floats,
    values: Floats,
    lowpass: NDArray[np.float64],
) -> tuple[int, int]:
    """Write or read the levels from `start` to `stop`, in a code of at most `room` bytes.

    Returns `stop` and the state there, or else the first position that did not fit.
    """
    size = trees.shape[1]
    lowpass[0] = lowpass[1] = lowpass[2] = 0.0  # each plane's last value predicts its next
    for tree in range((stop + size - 1) // size):
        levels, gains, offset = trees[tree], all_gains[rows[tree]], tree * size
        scales, state = (all_scales[rows[tree]], 0) if tree else (first_scales, state)
        start_sums(model, gains, step, sums)
        for member in range(size):
            values[member] = 0
        for block in range(len(model.block_starts) - 1):
            begin, end = model.block_starts[block], model.block_starts[block + 1]
            first, last, node = max(begin, start - offset, 0), min(end, stop - offset), size + block
            if first >= last or gains[node] == 0:
                continue
            if end - begin >= MIN_FLAGGED:
                coded = False
                if registers[WRITING]:
                    for member in range(max(begin, 0), end):
                        coded |= levels[member] != 0
                empty = model.stops[model.kinds[node], bucket_of(sums[node] * scales[node]), 0, 0]
                coded = code_bit(registers, buffer, np.int64(empty), coded)
                if registers[SHIFTED] >= room:
                    return offset + first, state
                if not coded:
                    continue
            total, plane, tables = 0, model.lowpass_planes[first], model.stops[model.kinds[first]]
            place = first - 1
            while (place := place + 1) < last:
                if plane < 0:
                    place, state = _skip_zeros(
                        registers,
                        levels,
                        gains,
                        sums,
                        scales,
                        tables,
                        machine,
                        place,
                        last - 1,
                        state,
                    )
                at = np.uint64(place)  # an unsigned index needs no test for wrapping
                if gains[at] == 0:
                    continue
                expected, odd = sums[at] * scales[at], state & 1
                index = (levels[at] + (odd if levels[at] > 0 else 0)) >> 1
                predicted = int(lowpass[plane] * gains[at] / 2) if plane >= 0 else 0
                change, sign = index - predicted, 1
                index = _code_magnitude(
                    registers, buffer, tables[bucket_of(expected), odd], abs(change)
                )
                if index:
                    positive = int(CERTAIN * chance_positive(model, values, at, expected))
                    sign = 1 - 2 * code_bit(registers, buffer, positive, change < 0)
                if registers[SHIFTED] >= room:
                    return offset + place, state
                if predicted:
                    index = predicted + sign * index
                    index, sign = abs(index), 1 if index > 0 else -1
                state = machine[state, index & 1]
                if index:
                    magnitude = min(2 * index - odd, MAX_LEVEL)
                    values[at] = levels[at] = sign * magnitude
                    pass_on(model, at, np.float32(magnitude), sums)
                    total += magnitude
                if plane >= 0:  # a coarse copy moves the prediction less
                    trust = expected**2 / (expected**2 + 1)
                    lowpass[plane] += trust * (values[at] / gains[at] - lowpass[plane])
            if total:
                pass_on(model, np.uint64(node), np.float32(total / (last - first)), sums)
    return stop, state


@inlined
def _skip_zeros(
    registers: Registers,
    levels: Levels,
    gains: Gains,
    sums: Floats,
    scales: Floats,
    tables: NDArray[np.uint16],
    machine: Machine,
    start: int,
    stop: int,
    state: int,
) -> tuple[int, int]:
    """A short cut through zeros that shift no byte. Returns the place and state after them."""
    width, bound = registers[WIDTH], 0 if registers[WRITING] else registers[LOW]
    bound, now = max(bound, BOTTOM), np.uint64(state)
    at = np.uint64(start)
    while at < np.uint64(stop):
        if gains[at]:
            bucket = np.uint64(bucket_of(sums[at] * scales[at]))
            split = (width >> 16) * np.int64(tables[bucket, now & np.uint64(1), 0])
            if split <= bound or levels[at]:
                break
            width, now = split, np.uint64(machine[now, 0])
        at += np.uint64(1)
    registers[WIDTH] = width
    return int(np.int64(at)), int(np.int64(now))


@inlined
def _code_magnitude(
    registers: Registers, buffer: Bytes, stops: NDArray[np.uint16], magnitude: int
) -> int:
    group = 0
    while group < CLASSES - 1 and code_bit(
        registers, buffer, np.int64(stops[group]), magnitude >= CLASS_STARTS[group + 1]
    ):
        group += 1
    coded = CLASS_STARTS[group]
    for place in range(CLASS_BITS[group]):
        bit = ((magnitude - CLASS_STARTS[group]) >> place) & 1 == 1
        coded += code_bit(registers, buffer, np.int64(CERTAIN // 2), bit) << place
    return coded
