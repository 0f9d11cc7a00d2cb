"""Linear estimators of a gain h from pilots y = h + n: least squares (LS) and LMMSE.

LS takes each pilot as it is, and interpolates linearly between them. The linear minimum
mean-squared-error (LMMSE, or Wiener) estimator weighs them by the channel's true correlation:
ĥ = E[h·yᴴ]·E[y·yᴴ]⁻¹·y. Each antenna pair is estimated on its own.

The receiver also knows how good an estimate is. With β = Re E[h·ĥ*]/E|ĥ|², h is β·ĥ plus an error
of power 1 − β·Re E[h·ĥ*], which it counts as noise. LMMSE has β = 1.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wirelesssim.phy.channel import Channel
from wirelesssim.phy.gaussian import Float32s
from wirelesssim.phy.grid.gains import Gains, Reals
from wirelesssim.phy.ofdm import SLOT_SYMBOLS, Ofdm

WINDOW = 8
"""The pilots around a block of symbols that its LMMSE estimate uses, on a single carrier."""
LEAST_NOISE = 1e-6
"""An LMMSE filter for less noise than this would amplify rounding errors."""


def _correlation(channel: Channel, first_s: Reals, second_s: Reals) -> NDArray:
    """E[g(t₁)·g*(t₂)] of the scatter, for all pairs of times along the last axes."""
    return channel.time_correlation(first_s[..., :, None] - second_s[..., None, :])


def _quality(match: NDArray, power: NDArray) -> tuple[Float32s, Float32s]:
    """β and the error's power, from E[h·ĥ*] and E|ĥ|²."""
    shrinkage = match.real / power.real
    error_power = np.maximum(1 - shrinkage * match.real, 1e-12)
    return shrinkage.astype(np.float32), error_power.astype(np.float32)


def _interpolation(wanted: NDArray, known: NDArray) -> Reals:
    """(wanted, known): weights that interpolate linearly, and hold the ends."""
    return np.array([np.interp(wanted, known, unit) for unit in np.eye(known.size)]).T


class FrameEstimator(NamedTuple):
    """One transmit antenna's gains through a single-carrier frame, block by block."""

    windows: NDArray[np.int64]
    """(blocks, window): the pilots that each block uses."""
    weights: Gains
    """(blocks, window, vectors in a block)."""
    shrinkage: Float32s
    error_power: Float32s

    def estimate(self, pilots: Gains) -> Gains:
        """(rx, pilots) → (rx, vectors)."""
        blocks = pilots[:, self.windows].transpose(1, 0, 2) @ self.weights
        return blocks.transpose(1, 0, 2).reshape(len(pilots), -1)[:, : self.shrinkage.size]


def frame_places(channel: Channel, vectors: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The channel uses of a frame that hold its data, and those that hold antenna 0's pilots.

    Each antenna in turn sends a pilot before every `pilot_spacing` vectors, and after the last.
    """
    spacing, antennas, data = channel.pilot_spacing, channel.transmitters, np.arange(vectors)
    groups = np.arange(-(-vectors // spacing) + 1)
    pilots = np.minimum(groups * spacing, vectors) + groups * antennas
    return data + (data // spacing + 1) * antennas, pilots


@lru_cache(maxsize=512)
def frame_estimator(
    channel: Channel, noise_power: float, symbol_rate: float, vectors: int, antenna: int
) -> FrameEstimator:
    """The estimator for a fade that moves within the frame (Cavers, 1991)."""
    data, pilots = frame_places(channel, vectors)
    blocks, spacing = pilots.size - 1, min(channel.pilot_spacing, vectors)
    window = 2 if channel.estimation == "ls" else min(WINDOW, pilots.size)
    first = np.clip(np.arange(blocks) + 1 - window // 2, 0, pilots.size - window)
    windows = first[:, None] + np.arange(window)
    data_s = np.pad(data, (0, -vectors % spacing), "edge").reshape(blocks, spacing) / symbol_rate
    pilots_s = (pilots[windows] + antenna) / symbol_rate

    scattered = channel.scattered_power
    cross = 1 - scattered + scattered * _correlation(channel, data_s, pilots_s)
    among = 1 - scattered + scattered * _correlation(channel, pilots_s, pilots_s)
    if channel.estimation == "ls":
        later = (data_s - pilots_s[:, :1]) / np.diff(pilots_s)
        weights = np.stack([1 - later, later], axis=-1)
    else:
        weights = cross @ np.linalg.inv(among + max(noise_power, LEAST_NOISE) * np.eye(window))
    match = (cross * weights.conj()).sum(axis=-1).ravel()[:vectors]
    power = (weights @ (among + noise_power * np.eye(window)) * weights.conj()).sum(axis=-1)
    by_pilot = weights.transpose(0, 2, 1).astype(np.complex64, order="C")
    return FrameEstimator(windows, by_pilot, *_quality(match, power.ravel()[:vectors]))


def block_estimator(channel: Channel, noise_power: float, pilots: int) -> tuple[float, ...]:
    """For a fade that lasts the frame: the weight of each of P pilots, β and the error's power.

    LS takes their mean, which errs by N0/P. LMMSE shrinks it to err by N0/(P + N0).
    """
    shrinkage, error_power = pilots / (pilots + noise_power), noise_power / (pilots + noise_power)
    if channel.estimation == "ls":
        return 1 / pilots, shrinkage, error_power
    return shrinkage / pilots, 1.0, error_power


class SlotEstimator(NamedTuple):
    """One transmit antenna's gains through an OFDM slot, from that slot's pilots.

    Each symbol's gains are a weighted sum of the rows of `basis`.
    """

    comb: slice
    """The subcarriers of the antenna's pilots."""
    projection: Gains | None
    """LMMSE: (pilot subcarriers, rank), onto the space that the taps span."""
    weights: Gains
    """LMMSE: (pilot symbols × rank, symbols × taps). LS: (symbols, pilot symbols)."""
    basis: Gains
    """(taps or pilot subcarriers, subcarriers)."""
    shrinkage: Float32s
    """(symbols, subcarriers), as is `error_power`."""
    error_power: Float32s

    def coefficients(self, pilots: Gains) -> Gains:
        """(rx, slots, pilot symbols, pilot subcarriers) → (rx, slots × symbols, rows of basis)."""
        if self.projection is None:
            found = self.weights @ pilots
        else:
            projected = pilots.reshape(-1, pilots.shape[-1]) @ self.projection
            found = projected.reshape(-1, len(self.weights)) @ self.weights
        return found.reshape(len(pilots), -1, len(self.basis))


def steering(channel: Channel, ofdm: Ofdm, subcarriers: range) -> NDArray[np.complex128]:
    """(taps, subcarriers): exp(−j2π·f·τ), which turns taps into a frequency response."""
    frequencies_hz = (np.array(subcarriers) - ofdm.subcarriers // 2) * ofdm.spacing_hz
    return np.exp(-2j * np.pi * np.outer(channel.delay_profile.delays_s, frequencies_hz))


@lru_cache(maxsize=64)
def slot_estimator(
    channel: Channel, noise_power: float, ofdm: Ofdm, subcarriers: range, antenna: int
) -> SlotEstimator:
    """The estimator of one transmit antenna on these subcarriers."""
    times_s = ofdm.symbol_s * np.arange(SLOT_SYMBOLS, dtype=np.float64)
    design = _least_squares if channel.estimation == "ls" else _wiener
    return design(
        channel,
        noise_power,
        _correlation(channel, times_s, times_s),
        steering(channel, ofdm, subcarriers),
        np.array(ofdm.pilot_symbols),
        slice(antenna, None, ofdm.pilot_spacing),
    )


def _least_squares(
    channel: Channel,
    noise_power: float,
    in_time: NDArray,
    taps: NDArray,
    rows: NDArray,
    comb: slice,
) -> SlotEstimator:
    """Interpolation in time and in frequency. The line of sight passes through it unchanged."""
    subcarriers, powers = np.arange(taps.shape[1]), channel.delay_profile.powers
    along = _interpolation(np.arange(SLOT_SYMBOLS), rows)
    across = _interpolation(subcarriers, subcarriers[comb])
    seen, steady = taps[:, comb] @ across.T, 1 - channel.scattered_power
    match = np.outer((in_time[:, rows] * along).sum(axis=1), powers @ (taps * seen.conj()))
    power = np.outer((along @ in_time[rows][:, rows] * along).sum(axis=1), powers @ abs(seen) ** 2)
    power += noise_power * np.outer((along**2).sum(axis=1), (across**2).sum(axis=1))
    weights, basis = along.astype(np.complex64), across.T.astype(np.complex64, order="C")
    return SlotEstimator(comb, None, weights, basis, *_quality(steady + match, steady + power))


def _wiener(
    channel: Channel,
    noise_power: float,
    in_time: NDArray,
    taps: NDArray,
    rows: NDArray,
    comb: slice,
) -> SlotEstimator:
    """The two-dimensional Wiener filter, as an estimate of every tap in every symbol.

    The pilots are first projected onto the space that the taps span, which loses nothing.
    """
    count = len(taps)
    prior = np.kron(in_time, np.diag(channel.delay_profile.powers))
    prior[::count, ::count] += 1 - channel.scattered_power
    span, mixing = np.linalg.qr(taps[:, comb].T)
    observed = np.kron(np.eye(SLOT_SYMBOLS)[rows], mixing)
    cross = prior @ observed.conj().T
    noise = max(noise_power, LEAST_NOISE) * np.eye(len(observed))
    weights = np.linalg.solve(observed @ cross + noise, cross.conj().T).conj().T
    errors = (prior - weights @ cross.conj().T).reshape(SLOT_SYMBOLS, count, SLOT_SYMBOLS, count)
    error_power = (np.einsum("tatb->tab", errors) @ taps.conj() * taps).sum(axis=1).real
    parts = (part.astype(np.complex64, order="C") for part in (span.conj(), weights.T, taps))
    projection, by_pilot, basis = parts
    quality = np.ones(error_power.shape, np.float32), error_power.clip(1e-12).astype(np.float32)
    return SlotEstimator(comb, projection, by_pilot, basis, *quality)
