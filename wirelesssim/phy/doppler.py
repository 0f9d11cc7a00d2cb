"""Scattering that changes with time: Clarke's model as a sum of sinusoids."""

import math

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.phy.gaussian import Float32s, doubled_phasor

WAVES = 128
"""Deep fades of a sum of N waves are rarer than Rayleigh's by about 1/(2N)."""
TAP_WAVES = 32
"""Fewer serve for each tap of a multipath channel, since a subcarrier adds up all the taps."""
KNOTS_PER_CYCLE = 100
"""The sum is taken at least this often per Doppler cycle; symbols in between are interpolated."""


class Scatterers:
    """One random fade of unit power as a function of time, with autocorrelation J0(2π·f·τ).

    Equally strong waves arrive with random phases, one from a random angle in each of `WAVES`
    equal sectors: h(t) = Σ exp(j·(2π·f·t·cos θ + φ)) / √WAVES (Clarke, 1968).
    """

    def __init__(self, doppler_hz: float, generator: np.random.Generator) -> None:
        angles = np.pi * (np.arange(WAVES) + generator.random(WAVES)) / WAVES
        self._doppler_hz = doppler_hz
        self._shifts = 2 * np.pi * doppler_hz * np.cos(angles)
        self._phases = 2 * np.pi * generator.random(WAVES)

    def sample(
        self, start_s: NDArray[np.float64], edges: NDArray[np.int64], symbol_rate: float
    ) -> Float32s:
        """The fade at every symbol of some frames, as (2, symbols): real and imaginary parts.

        Frame i starts at `start_s[i]` and fills columns `edges[i]` to `edges[i + 1]`.
        """
        cycles_per_symbol = self._doppler_hz / symbol_rate
        step = max(int(1 / max(cycles_per_symbol * KNOTS_PER_CYCLE, 2**-12)), 1)
        turns = np.exp(1j * self._shifts * (step / symbol_rate))
        fade = np.empty((2, edges[-1]), np.float32)
        _sum_waves(self._shifts, self._phases, turns, step, start_s, edges, fade[0], fade[1])
        return fade


@kernel
def _sum_waves(
    shifts: NDArray[np.float64],
    phases: NDArray[np.float64],
    turns: NDArray[np.complex128],
    step: int,
    start_s: NDArray[np.float64],
    edges: NDArray[np.int64],
    real: Float32s,
    imag: Float32s,
) -> None:
    """Sum the waves at every `step`-th symbol, where each has moved on by its turn."""
    waves = np.empty(WAVES, np.complex128)
    for frame in range(start_s.size):
        knot = 0j
        for wave in range(WAVES):
            phase = shifts[wave] * start_s[frame] + phases[wave]
            waves[wave] = complex(math.cos(phase), math.sin(phase)) * WAVES**-0.5
            knot += waves[wave]
        for first in range(edges[frame], edges[frame + 1], step):
            following = 0j
            for wave in range(WAVES):
                waves[wave] *= turns[wave]
                following += waves[wave]
            slope = (following - knot) * (1 / step)
            for i in range(min(step, edges[frame + 1] - first)):
                real[first + i] = knot.real + slope.real * i
                imag[first + i] = knot.imag + slope.imag * i
            knot = following


class TapScatterers:
    """The fades of several taps, each like `Scatterers` with `TAP_WAVES` waves of its own.

    They are wanted only once an OFDM symbol, so every value is summed afresh.
    """

    def __init__(self, doppler_hz: float, taps: int, generator: np.random.Generator) -> None:
        sectors = np.arange(TAP_WAVES)[:, None] + generator.random((TAP_WAVES, taps))
        self._shifts_hz = doppler_hz * np.cos(np.pi * sectors / TAP_WAVES).ravel()
        self._cycles = generator.random(TAP_WAVES * taps)

    def sample(
        self, start_s: NDArray[np.float64], edges: NDArray[np.int64], symbol_rate: float
    ) -> Float32s:
        """As `Scatterers.sample`, with the taps of a symbol side by side: (2, symbols × taps)."""
        times_s = (start_s - edges[:-1] / symbol_rate).repeat(np.diff(edges))
        times_s += np.arange(edges[-1]) / symbol_rate
        fades = np.zeros((2, times_s.size, self._cycles.size // TAP_WAVES), np.float32)
        _sum_tap_waves(self._shifts_hz, self._cycles, times_s, fades)
        return fades.reshape(2, -1) * np.float32(TAP_WAVES**-0.5)


@kernel
def _sum_tap_waves(
    shifts_hz: NDArray[np.float64],
    cycles: NDArray[np.float64],
    times_s: NDArray[np.float64],
    fades: Float32s,
) -> None:
    real, imag = np.empty(cycles.size, np.float32), np.empty(cycles.size, np.float32)
    taps = fades.shape[2]
    for t in range(times_s.size):
        for i in range(cycles.size):
            turns = shifts_hz[i] * times_s[t] + cycles[i]
            cos, sin = doubled_phasor(np.float32((turns - np.rint(turns)) * (np.pi / 2)))
            real[i], imag[i] = cos * cos - sin * sin, np.float32(2) * sin * cos
        for part, waves in enumerate((real, imag)):
            size = waves.size
            while size > taps:  # fold the waves onto each other, half at a time
                size //= 2
                upper = waves[size:]
                for i in range(size):
                    waves[i] += upper[i]
            for tap in range(taps):
                fades[part, t, tap] = waves[tap]
