"""Frames on the OFDM resource grid.

The grid is fixed on the clock. A frame fills the data elements that follow its start time,
subcarrier by subcarrier and then symbol by symbol, so frames share OFDM symbols and none is padded.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.phy.channel import Channel
from wirelesssim.phy.fading import Edges
from wirelesssim.phy.gaussian import Gaussians
from wirelesssim.phy.grid.estimation import slot_estimator, steering
from wirelesssim.phy.grid.gains import Csi, Gains, TapGains, draw_noise
from wirelesssim.phy.ofdm import Ofdm
from wirelesssim.phy.waveform import Waveform
from wirelesssim.randomness import RandomStreams

Places = NDArray[np.int64]


class Multicarrier:
    """The gains that one path's frames meet, and their estimates."""

    def __init__(
        self, waveform: Waveform, noise_power: float, streams: RandomStreams, path: int
    ) -> None:
        assert waveform.ofdm
        channel, ofdm, band = waveform.channel, waveform.ofdm, waveform.subcarriers(path)
        self._symbols, self._width = waveform.slot.shape
        self._data = np.array(np.nonzero(waveform.slot), np.int64)
        self._slot_s = self._symbols * ofdm.symbol_s
        self._gains = TapGains(channel, streams, channel.fading_path(path), 1 / ofdm.symbol_s)
        self._steering = _steering(channel, ofdm, band)
        self._pilot_symbols, self._noise_power = list(ofdm.pilot_symbols), noise_power
        self._estimators, self._pilot_noise = [], []
        for antenna in range(channel.transmitters if channel.has_pilots else 0):
            self._estimators.append(slot_estimator(channel, noise_power, ofdm, band, antenna))
            self._pilot_noise.append(Gaussians(streams.generator(f"pilots {antenna}", path)))

    def draw(self, start_s: NDArray[np.float64], edges: Edges) -> Csi:
        """The CSI of the next frames, whose vectors lie between `edges`. None may be empty."""
        per_slot, vectors = self._data.shape[1], np.diff(edges)
        first = np.rint(start_s / self._slot_s * per_slot).astype(np.int64)
        first_slots, offsets = np.divmod(first, per_slot)
        slot_edges = np.append(0, (-(-(offsets + vectors) // per_slot)).cumsum())
        taps = self._gains.draw(first_slots * self._slot_s, slot_edges * self._symbols)

        # The slots of each frame now lie end to end. Only the symbols in use are worked out.
        rows, places = _locate(self._data, (self._symbols, self._width), slot_edges, offsets, edges)
        true = _on_elements(taps[:, :, rows], self._steering, places)
        return self._estimate(true, taps, rows, places) if self._estimators else Csi(true, true)

    def response(self, times_s: NDArray[np.float64]) -> Gains | None:
        """(rx, tx, times, subcarriers), where the gains are a function of time."""
        taps = self._gains.at(times_s)
        return None if taps is None else taps @ self._steering

    def _estimate(self, true: Gains, taps: Gains, rows: Places, places: Places) -> Csi:
        receivers, antennas, _, count = taps.shape
        by_slot = taps.reshape(receivers, antennas, -1, self._symbols, count)
        estimate = np.empty_like(true)
        shrinkage, error_power = np.empty((2, antennas, places.size), np.float32)
        for antenna, estimator in enumerate(self._estimators):
            at_pilots = by_slot[:, antenna][:, :, self._pilot_symbols]
            pilots = at_pilots.reshape(-1, count) @ self._steering[:, estimator.comb].copy()
            noise = self._pilot_noise[antenna]
            pilots += draw_noise(
                noise, (receivers,), pilots.size // receivers, self._noise_power
            ).reshape(pilots.shape)
            coefficients = estimator.coefficients(pilots.reshape(*at_pilots.shape[:-1], -1))
            estimate[:, antenna] = _on_elements(coefficients[:, rows], estimator.basis, places)
            shrinkage[antenna] = estimator.shrinkage[rows % self._symbols].take(places)
            error_power[antenna] = estimator.error_power[rows % self._symbols].take(places)
        return Csi(true, estimate, shrinkage, error_power)


@lru_cache(maxsize=64)
def _steering(channel: Channel, ofdm: Ofdm, band: range) -> Gains:
    return steering(channel, ofdm, band).astype(np.complex64)


@kernel
def _locate(
    data: Places, slot_shape: tuple[int, int], slot_edges: Edges, offsets: Places, edges: Edges
) -> tuple[Places, Places]:
    """The OFDM symbols that hold some frames, and each vector's place in the grid of just those.

    `data` is (2, elements): the symbol and the subcarrier of each data element of a slot. Frame i
    starts at data element `offsets[i]` of slot `slot_edges[i]`.
    """
    symbols, width = slot_shape
    rows, used = np.empty(slot_edges[-1] * symbols, np.int64), 0
    places = np.empty(edges[-1], np.int64)
    for frame in range(offsets.size):
        slot, element = slot_edges[frame], offsets[frame]
        for vector in range(edges[frame], edges[frame + 1]):
            row = slot * symbols + data[0, element]
            if used == 0 or row != rows[used - 1]:
                rows[used] = row
                used += 1
            places[vector] = (used - 1) * width + data[1, element]
            element += 1
            if element == data.shape[1]:
                slot, element = slot + 1, 0
    return rows[:used], places


def _on_elements(coefficients: Gains, basis: Gains, places: Places) -> Gains:
    """(..., symbols, taps) @ (taps, subcarriers), at `places` of the flattened grid."""
    grid = coefficients.reshape(-1, len(basis)) @ basis
    return grid.reshape(*coefficients.shape[:-2], -1).take(places, axis=-1)
