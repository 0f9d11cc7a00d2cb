"""The dual-tree complex wavelet transform (Kingsbury 2001), with symmetric extension.

It is four times redundant and very nearly a tight frame: coefficients have the energy of the plane.

Rows are split into their phases, so that every filter, along either axis and decimating or not, is
one loop: a weighted sum of shifted runs of memory. A level keeps only a ring of recent rows.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.transforms.dtcwt_filters import GROUP, MARGIN, Filters, bank

Plane = NDArray[np.float32]
Indices = NDArray[np.int64]
Taps = tuple[Indices, Plane, Indices]
"""Where each output's runs start; then weights and tap counts, which the outputs take in turn."""

ORIENTATIONS_DEG = (15, 45, 75, 105, 135, 165)
_PAIRS = ((2, 3), (0, 5), (1, 4))  # the orientations that are highpass across, down, and both
_ROOT_HALF = np.float32(0.5**0.5)
_ORIGIN: Any = np.int64(0)  # a literal 0 would compile the filter a second time
_RING = 16  # rows of quads that are kept; more than a filter's reach either way
_LANES = 16  # runs are rounded up to whole vectors


@dataclass(frozen=True)
class Pyramid:
    """A transformed plane.

    `highpasses` is finest first. Level l has shape (6, 2, ⌈H/2^l⌉, ⌈W/2^l⌉): orientation, then
    real and imaginary part. `lowpass` holds its four trees interleaved, so it has twice the rows
    and columns of the coarsest level.
    """

    lowpass: Plane
    highpasses: tuple[Plane, ...]


class _Plan(NamedTuple):
    """The indices of one level, which depend only on its shape."""

    columns: Indices  # analysis: the column at each place of a split row; synthesis: the reverse
    down: Taps
    across: Taps


class _Buffers(NamedTuple):
    ring: Plane  # the most recent rows
    line: Plane  # one row, filtered one way
    quads: Plane  # one row of 2×2 quads of trees, for each of the four subbands


def forward(plane: Plane, levels: int) -> Pyramid:
    """Transform a (height, width) plane of any size.

    >>> plane = np.random.default_rng(0).random((20, 30), np.float32)
    >>> pyramid = forward(plane, levels=2)
    >>> [level.shape for level in pyramid.highpasses]
    [(6, 2, 10, 15), (6, 2, 5, 8)]
    >>> np.allclose(inverse(pyramid, plane.shape), plane, atol=1e-4)
    True
    """
    lowpass, highpasses = np.ascontiguousarray(plane, np.float32), []
    sizes = _level_sizes(lowpass.shape, levels)
    # One block for all levels: the allocator then keeps its pages from one call to the next.
    free = np.empty(sum(12 * height * width for height, width in sizes), np.float32)
    for level, (height, width) in enumerate(sizes):
        plan = _plan_analysis(lowpass.shape, level == 0)
        bands, free = free[: 12 * height * width], free[12 * height * width :]
        highpasses.append(bands.reshape(6, 2, height, width))
        source, lowpass = lowpass, np.empty((2 * height, 2 * width), np.float32)
        ring = np.empty(4 * _RING * len(plan.columns), np.float32)
        line = np.zeros(len(plan.columns) + _LANES, np.float32)
        quads = np.empty(16 * _whole_vectors(width), np.float32)
        phases = bank(level == 0).phases
        _analyse(source, phases, plan, _Buffers(ring, line, quads), lowpass, highpasses[-1])
    return Pyramid(lowpass, tuple(highpasses))


def inverse(pyramid: Pyramid, shape: tuple[int, ...]) -> Plane:
    """The plane of `shape` that a pyramid stands for."""
    sizes = _level_sizes(shape, len(pyramid.highpasses))
    shapes = [(shape[0], shape[1]), *((2 * height, 2 * width) for height, width in sizes)]
    given = [pyramid.lowpass.shape, *(bands.shape for bands in pyramid.highpasses)]
    if given != [shapes[-1], *((6, 2, *size) for size in sizes)]:
        raise ValueError(f"a pyramid with the shapes {given} is not of a plane of shape {shape}")
    plane = np.ascontiguousarray(pyramid.lowpass, np.float32)
    for level, (_, width) in reversed(list(enumerate(sizes))):
        bands = np.ascontiguousarray(pyramid.highpasses[level], np.float32)
        margins, plan = _plan_synthesis(shapes[level], level == 0)
        lowpass, plane = plane, np.empty(shapes[level], np.float32)
        quads = np.zeros(16 * _pitch(width) + _LANES, np.float32)
        line = np.empty(bank(level == 0).phases * _whole_vectors(width), np.float32)
        ring = np.empty(4 * _RING * len(line), np.float32)
        _synthesise(lowpass, bands, margins, plan, _Buffers(ring, line, quads), plane)
    return plane


def _level_sizes(shape: tuple[int, ...], levels: int) -> list[tuple[int, int]]:
    return [(-(-shape[0] >> level), -(-shape[1] >> level)) for level in range(1, levels + 1)]


def _whole_vectors(length: int) -> int:
    return -(-length // _LANES) * _LANES


def _pitch(width: int) -> int:
    """The room for one phase of a row, with its margins."""
    return -(-(width + 2 * MARGIN) // 8) * 8


def _reflect(index: Indices, length: int) -> Indices:
    """Symmetric extension that repeats the end sample, which swaps the trees."""
    index = index % (2 * length)
    return np.minimum(index, 2 * length - 1 - index)


def _padding(length: int, phases: int) -> tuple[int, int]:
    """The samples in each phase, and how many are added in front to make them equal."""
    return -(-length // phases), -length % phases // 2


def _sources(line: Indices, position: Indices, length: int, phases: int) -> Indices:
    """Which of `length` samples stands at a position of a phase, inside or beyond the ends."""
    count, lead = _padding(length, phases)
    return _reflect(_reflect(phases * position + line, phases * count) - lead, length)


def _subband_sources(line: Indices, position: Indices, count: int) -> tuple[Indices, Indices]:
    """The same for the four lines of a bank: the line and the position that stand there."""
    sample = _reflect(2 * position + line % 2, 2 * count)
    return line // 2 * 2 + sample % 2, sample // 2


def _taps(starts: Indices, filters: Filters) -> Taps:
    return starts.reshape(-1, starts.shape[-1]).astype(np.int64), filters.weights, filters.counts


@lru_cache(maxsize=64)
def _plan_analysis(shape: tuple[int, ...], first: bool) -> _Plan:
    """The column behind each place in a split row, and the taps on both axes."""
    phases, filters = bank(first).phases, bank(first).analysis
    height, width = (_padding(length, phases)[0] for length in shape)
    pitch = _pitch(width)
    columns = _sources(np.arange(phases)[:, None], np.arange(pitch) - MARGIN, shape[1], phases)
    positions = np.arange(height)[:, None, None] + filters.shifts
    down = _sources(filters.lines, positions, shape[0], phases) % (4 * _RING) * columns.size
    across = filters.lines * pitch + MARGIN + filters.shifts
    return _Plan(columns.ravel(), _taps(down, filters), _taps(across, filters))


@lru_cache(maxsize=64)
def _plan_synthesis(shape: tuple[int, ...], first: bool) -> tuple[Indices, _Plan]:
    """The copies that fill margins, the taps on both axes, and the place of each column."""
    phases, filters = bank(first).phases, bank(first).synthesis
    (height, top), (width, left) = (_padding(length, phases) for length in shape)
    pitch, run = _pitch(width), _whole_vectors(width)
    lines, outside = np.arange(16)[:, None], np.r_[-MARGIN:0, width : width + MARGIN]
    line, position = _subband_sources(lines, outside, width)
    margins = np.stack([lines * pitch + outside, line * pitch + position]).reshape(2, -1) + MARGIN
    across = filters.lines * pitch + MARGIN + filters.shifts
    positions = np.arange(height)[:, None, None] + filters.shifts
    line, position = _subband_sources(filters.lines, positions, height)
    down = ((position % _RING * 4 + line) * phases * run).reshape(height * phases, -1)[top:]
    rolled = (np.roll(filters.weights, -top, 0), np.roll(filters.counts, -top))
    position, phase = np.divmod(np.arange(shape[1]) + left, phases)
    return margins, _Plan(phase * run + position, (down, *rolled), _taps(across, filters))


@kernel(fastmath=True)
def _filter(
    source: Plane, base: int, taps: Taps, output: int, target: Plane, at: int, length: int
) -> None:
    """target[at + x] = Σ weights[k] · source[base + starts[k] + x]; unsigned indices vectorise."""
    for x in range(np.uint64(length)):
        target[np.uint64(at) + x] = 0
    starts, weights, counts = taps
    n, j = output, output % len(counts)
    for k in range(0, counts[j], GROUP):
        a, b, c = base + starts[n, k], base + starts[n, k + 1], base + starts[n, k + 2]
        d, e, f = base + starts[n, k + 3], base + starts[n, k + 4], base + starts[n, k + 5]
        g = base + starts[n, k + 6]
        wa, wb, wc, wd = weights[j, k], weights[j, k + 1], weights[j, k + 2], weights[j, k + 3]
        we, wf, wg = weights[j, k + 4], weights[j, k + 5], weights[j, k + 6]
        for x in range(np.uint64(length)):
            target[np.uint64(at) + x] += (
                wa * source[np.uint64(a) + x]
                + wb * source[np.uint64(b) + x]
                + wc * source[np.uint64(c) + x]
                + wd * source[np.uint64(d) + x]
                + we * source[np.uint64(e) + x]
                + wf * source[np.uint64(f) + x]
                + wg * source[np.uint64(g) + x]
            )


@kernel(fastmath=True)
def _analyse(
    plane: Plane, phases: int, plan: _Plan, buffers: _Buffers, lowpass: Plane, bands: Plane
) -> None:
    """Filter both ways, then turn each 2×2 quad of trees into two complex coefficients."""
    (columns, down, across), (ring, line, quads) = plan, buffers
    height, width = bands.shape[2:]
    run, split = len(quads) // 16, _ORIGIN
    for y in range(height):
        while split < min(phases * (y + MARGIN + 1), len(plane)):
            at = split % (4 * _RING) * len(columns)
            for x in range(len(columns)):
                ring[np.uint64(at + x)] = plane[split, np.uint64(columns[x])]
            split += 1
        for i in range(4):
            _filter(ring, _ORIGIN, down, 4 * y + i, line, _ORIGIN, len(line) - _LANES)
            for j in range(4):
                _filter(line, _ORIGIN, across, j, quads, (4 * i + j) * run, run)
        for i in range(2):
            for x in range(width):
                lowpass[2 * y + i, np.uint64(2 * x)] = quads[np.uint64(4 * i * run + x)]
                lowpass[2 * y + i, np.uint64(2 * x + 1)] = quads[np.uint64((4 * i + 1) * run + x)]
        for band in range(1, 4):
            corner = (band // 2 * 8 + band % 2 * 2) * run
            first, second = _PAIRS[band - 1]
            for x in range(width):
                a, b = quads[np.uint64(corner + x)], quads[np.uint64(corner + run + x)]
                c = quads[np.uint64(corner + 4 * run + x)]
                d = quads[np.uint64(corner + 5 * run + x)]
                bands[first, 0, y, x] = (a - d) * _ROOT_HALF
                bands[first, 1, y, x] = (b + c) * _ROOT_HALF
                bands[second, 0, y, x] = (a + d) * _ROOT_HALF
                bands[second, 1, y, x] = (b - c) * _ROOT_HALF


@kernel(fastmath=True)
def _synthesise(
    lowpass: Plane, bands: Plane, margins: Indices, plan: _Plan, buffers: _Buffers, plane: Plane
) -> None:
    """Turn complex coefficients back into quads, and filter both ways."""
    (columns, down, across), (ring, line, quads) = plan, buffers
    height, width = bands.shape[2:]
    phases, pitch = len(across[0]), (len(quads) - _LANES) // 16
    run, done = len(line) // phases, _ORIGIN
    for y in range(height):
        for i in range(2):
            corner = 4 * i * pitch + MARGIN
            for x in range(width):
                quads[np.uint64(corner + x)] = lowpass[2 * y + i, np.uint64(2 * x)]
                quads[np.uint64(corner + pitch + x)] = lowpass[2 * y + i, np.uint64(2 * x + 1)]
        for band in range(1, 4):
            corner = (band // 2 * 8 + band % 2 * 2) * pitch + MARGIN
            first, second = _PAIRS[band - 1]
            for x in range(width):
                p, q = bands[first, 0, y, x], bands[first, 1, y, x]
                r, s = bands[second, 0, y, x], bands[second, 1, y, x]
                quads[np.uint64(corner + x)] = (p + r) * _ROOT_HALF
                quads[np.uint64(corner + pitch + x)] = (q + s) * _ROOT_HALF
                quads[np.uint64(corner + 4 * pitch + x)] = (q - s) * _ROOT_HALF
                quads[np.uint64(corner + 5 * pitch + x)] = (r - p) * _ROOT_HALF
        for copy in range(margins.shape[1]):
            quads[margins[0, copy]] = quads[margins[1, copy]]
        for i in range(4):
            for j in range(phases):
                at = ((y % _RING * 4 + i) * phases + j) * run
                _filter(quads, 4 * i * pitch, across, j, ring, at, run)
        while done < (len(plane) if y == height - 1 else phases * (y - MARGIN)):
            _filter(ring, _ORIGIN, down, done, line, _ORIGIN, len(line))
            for x in range(len(columns)):
                plane[done, x] = line[np.uint64(columns[x])]
            done += 1
