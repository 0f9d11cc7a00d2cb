"""Bit-interleaved coded modulation (BICM): bits to symbols, and received symbols to LLRs.

A frame of S symbols is interleaved by rows: coded bit j·S + s is carried by symbol s, so bits that
share a symbol, and its fade, lie S apart. Symbols are (2, count) arrays of real and imaginary
parts. A received symbol is equalised, and comes with the SNR that it met.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.phy.channel import BITS_PER_SYMBOL, Modulation
from wirelesssim.phy.codes.base import Bits, Llrs
from wirelesssim.phy.fading import Edges
from wirelesssim.phy.gaussian import Float32s

LLR_LIMIT = np.float32(50)
"""Odds of e^50 are certainty. The cap keeps weak bits within a fixed-point decoder's range."""

_PERIOD = 4096
_BLOCK = 256


class Layout(NamedTuple):
    """Where frames that lie end to end begin, in coded bits and in symbols."""

    bits: Edges
    symbols: Edges


class Modem(Protocol):
    """The mapper and the soft demapper of one constellation."""

    def modulate(self, coded: Bits, layout: Layout) -> Float32s:
        """The frames' symbols. A frame is padded to whole symbols."""

    def demap(self, received: Float32s, snr: Float32s, layout: Layout, llr: Llrs) -> None:
        """Fill `llr` with the log-likelihood ratio of every coded bit."""


@cache
def modem_for(modulation: Modulation, strongest_first: bool = False) -> Modem:
    """The modem of a constellation. `strongest_first` is NR's order of the bits of a QAM label."""
    bits = BITS_PER_SYMBOL[modulation]
    return Antipodal(bits) if bits <= 2 else Constellation.of(modulation, strongest_first)


@dataclass(frozen=True)
class Antipodal:
    """BPSK and QPSK: one bit on each axis in use, positive for 0.

    The LLRs are exact: 4·a·SNR·y, for a received value y on an axis whose levels are ±a.
    """

    axes: int

    def modulate(self, coded: Bits, layout: Layout) -> Float32s:
        sent = np.empty((2, layout.symbols[-1]), np.float32)
        _map_axes(coded, *layout, self.axes, sent)
        return sent

    def demap(self, received: Float32s, snr: Float32s, layout: Layout, llr: Llrs) -> None:
        _demap_axes(received, snr, *layout, self.axes, llr)


@kernel
def _map_axes(coded: Bits, bits: Edges, symbols: Edges, axes: int, sent: Float32s) -> None:
    for frame in range(bits.size - 1):
        for axis in range(2):
            level = np.float32(axes**-0.5 if axis < axes else 0)
            out = sent[axis, symbols[frame] : symbols[frame + 1]]
            row = coded[bits[frame] : bits[frame + 1]][axis * out.size : (axis + 1) * out.size]
            for s in range(row.size):
                out[s] = -level if row[s] else level
            for s in range(row.size, out.size):
                out[s] = level


@kernel
def _demap_axes(
    received: Float32s, snr: Float32s, bits: Edges, symbols: Edges, axes: int, llr: Llrs
) -> None:
    scale = np.float32(4 * axes**-0.5)
    for frame in range(bits.size - 1):
        weights = snr[symbols[frame] : symbols[frame + 1]]
        for axis in range(axes):
            values = received[axis, symbols[frame] : symbols[frame + 1]]
            row = llr[bits[frame] : bits[frame + 1]][axis * values.size : (axis + 1) * values.size]
            for s in range(row.size):
                row[s] = min(max(scale * weights[s] * values[s], -LLR_LIMIT), LLR_LIMIT)


@dataclass(frozen=True, eq=False)
class Constellation:
    """8-PSK and square QAM, with max-log demapping.

    The bits of a label are unequally safe and points unequally strong, so each symbol's label is
    rotated and scrambled by a fixed pseudo-random sequence. Every coded bit then meets every
    place in the label, and any data has unit mean power.

    NR's interleaver (TS 38.212, clause 5.4.2.2) does not rotate. It gives the start of a codeword,
    which holds the message, the strongest bits of the labels.
    """

    points: Float32s
    """(2, M), by label."""
    searched: Float32s
    """The points that the demapper compares: for QAM, the levels of one axis."""
    places: NDArray[np.uint8]
    """(bits per symbol, period): the place in its label of coded bit j·S + s, at [j, s]."""
    scrambling: NDArray[np.uint8]

    @classmethod
    def of(cls, modulation: Modulation, strongest_first: bool) -> "Constellation":
        """Gray labels at unit mean power. A QAM label is that of the real axis, then the other."""
        bits, square = BITS_PER_SYMBOL[modulation], modulation.endswith("qam")
        steps = np.arange(2 ** (bits // 2) if square else 2**bits)
        by_label = np.argsort(steps ^ steps >> 1)
        if square:
            axis = 2 * by_label - steps[-1]
            complex_points = (axis[:, None] + 1j * axis).ravel() / np.sqrt(2 * np.mean(axis**2))
        else:
            complex_points = np.exp(2j * np.pi * by_label / steps.size)
        points = searched = np.array([complex_points.real, complex_points.imag], np.float32)
        if square:
            levels = points[1, : 2 ** (bits // 2)]
            searched = np.array([levels, np.zeros_like(levels)])
        words = np.random.PCG64(bits).random_raw((2, _PERIOD))
        rotations, scrambling = words[0] % bits, words[1] % 2**bits
        rows = np.arange(bits)[:, None]
        places = (rows + rotations.astype(np.int64)) % bits
        if strongest_first:  # the signs of both axes, then the next bit of each, and so on
            places[:] = bits - 1 - rows // 2 - rows % 2 * (bits // 2)
        return cls(points, searched, places.astype(np.uint8), scrambling.astype(np.uint8))

    @property
    def width(self) -> int:
        """Bits per symbol."""
        return self.points.shape[1].bit_length() - 1

    def modulate(self, coded: Bits, layout: Layout) -> Float32s:
        sent = np.empty((2, layout.symbols[-1]), np.float32)
        _map_labels(coded, *layout, self.places, self.scrambling, self.points, sent)
        return sent

    def demap(self, received: Float32s, snr: Float32s, layout: Layout, llr: Llrs) -> None:
        by_place = np.empty((self.width, snr.size), np.float32)
        if self.searched is self.points:
            _max_log(received[0], received[1], snr, self.searched, by_place)
        else:
            nothing, half = np.zeros_like(snr), self.width // 2
            _max_log(received[1], nothing, snr, self.searched, by_place[:half])
            _max_log(received[0], nothing, snr, self.searched, by_place[half:])
        _restore_order(by_place, *layout, self.places, self.scrambling, llr)


@kernel
def _map_labels(
    coded: Bits,
    bits: Edges,
    symbols: Edges,
    places: NDArray[np.uint8],
    scrambling: NDArray[np.uint8],
    points: Float32s,
    sent: Float32s,
) -> None:
    for frame in range(bits.size - 1):
        first, count = symbols[frame], symbols[frame + 1] - symbols[frame]
        labels = np.zeros(count, np.int32)
        for j in range(len(places)):
            row = coded[bits[frame] : bits[frame + 1]][j * count : (j + 1) * count]
            for s in range(row.size):
                labels[s] |= row[s] << places[j, s % _PERIOD]
        for s in range(count):
            label = labels[s] ^ scrambling[s % _PERIOD]
            sent[0, first + s] = points[0, label]
            sent[1, first + s] = points[1, label]


@kernel
def _max_log(
    real: Float32s, imag: Float32s, snr: Float32s, points: Float32s, by_place: Llrs
) -> None:
    """LLR = SNR · (distance² to the nearest point with a 1 − to the nearest with a 0)."""
    width = by_place.shape[0]
    distances = np.empty(_BLOCK, np.float32)
    nearest = np.empty((2 * width, _BLOCK), np.float32)
    for first in range(0, snr.size, _BLOCK):
        x, y, weights = real[first:], imag[first:], snr[first : first + _BLOCK]
        nearest.fill(np.inf)
        for label in range(points.shape[1]):
            a, b = points[0, label], points[1, label]
            for s in range(weights.size):  # less |received|², which would swamp it at a low SNR
                distances[s] = a * (a - x[s] - x[s]) + b * (b - y[s] - y[s])
            for place in range(width):
                best = nearest[2 * place + (label >> place & 1)]
                for s in range(weights.size):
                    best[s] = distances[s] if distances[s] < best[s] else best[s]
        for place in range(width):
            zero, one, out = nearest[2 * place], nearest[2 * place + 1], by_place[place, first:]
            for s in range(weights.size):
                out[s] = min(max(weights[s] * (one[s] - zero[s]), -LLR_LIMIT), LLR_LIMIT)


@kernel
def _restore_order(
    by_place: Llrs,
    bits: Edges,
    symbols: Edges,
    places: NDArray[np.uint8],
    scrambling: NDArray[np.uint8],
    llr: Llrs,
) -> None:
    """Undo the scrambling and the interleaving."""
    width = by_place.shape[0]
    for frame in range(bits.size - 1):
        first, count = symbols[frame], symbols[frame + 1] - symbols[frame]
        for j in range(width):
            row = llr[bits[frame] : bits[frame + 1]][j * count : (j + 1) * count]
            for s in range(row.size):
                place = places[j, s % _PERIOD]
                sign = np.float32(1 - 2 * (scrambling[s % _PERIOD] >> place & 1))
                row[s] = sign * by_place[place, first + s]
