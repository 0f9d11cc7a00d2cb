"""Complex Gaussian samples in bulk, for noise and fading.

With NumPy's samplers, drawing takes longer than the rest of the radio together. Here sample i is
the Box-Muller transform of word i of a SplitMix64 sequence (Steele, Lea and Flood, 2014), which
has no state to carry from word to word. The transform is spelt out in polynomials, so all of it
compiles to vector instructions and rounds alike on every machine. Forty bits of a word go to the
radius, which keeps the tail true to 7.4 standard deviations.
"""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel

Float32s = NDArray[np.float32]
"""Real values, or complex ones as (2, count): real and imaginary parts."""
f32, i32, u64 = np.float32, np.int32, np.uint64

_GAMMA = 0x9E3779B97F4A7C15
_BLOCK = 1024


class Gaussians:
    """A stream of CN(0, 1) samples. Sample i is the same however the draws are split.

    >>> whole, parts = (Gaussians(np.random.default_rng(1)) for _ in range(2))
    >>> np.array_equal(whole.draw(5), np.hstack([parts.draw(2), parts.draw(3)]))
    True
    """

    def __init__(self, generator: np.random.Generator) -> None:
        self._state = int(generator.bit_generator.random_raw())

    def draw(self, count: int) -> Float32s:
        """The next samples as (2, count): real and imaginary parts, each of variance 1/2."""
        samples = np.empty((2, count), np.float32)
        _box_muller(self._skip(count), samples)
        return samples

    def draw_powers(self, count: int) -> Float32s:
        """The squared magnitudes alone of the next samples."""
        powers = np.empty(count, np.float32)
        _powers(self._skip(count), powers)
        return powers

    def _skip(self, count: int) -> np.uint64:
        state, self._state = self._state, (self._state + int(count) * _GAMMA) % 2**64
        return u64(state)


@kernel
def split_mix(state: np.uint64, high: NDArray[np.int32], low: NDArray[np.int32]) -> np.uint64:
    """Fill in the halves of the next words, and return the state that follows."""
    for i in range(high.size):
        state += u64(_GAMMA)
        word = (state ^ state >> u64(30)) * u64(0xBF58476D1CE4E5B9)
        word = (word ^ word >> u64(27)) * u64(0x94D049BB133111EB)
        word ^= word >> u64(31)
        high[i], low[i] = word >> u64(32), word
    return state


@kernel(inline="always")
def _power(high: np.int32, low: np.int32) -> np.float32:
    """−ln u, for u uniform on (0, 1] from the top 40 bits of a word."""
    coarse, fine = i32(i32(high >> 8) & 0xFFFFFF), i32((high & 0xFF) << 8 | low >> 24 & 0xFF)
    uniform = f32(f32(coarse) * f32(2.0**-24) + (f32(fine) + f32(0.5)) * f32(2.0**-40))
    # u = mantissa · 2^exponent with the mantissa in [√½, √2), and ln m = 2·atanh((m − 1)/(m + 1)).
    bits = uniform.view(np.int32)
    exponent = i32(i32(bits - 0x3F3504F3) >> 23)
    mantissa = i32(bits - (exponent << 23)).view(np.float32)
    x = (mantissa - f32(1)) / (mantissa + f32(1))
    xx = x * x
    log = x * (f32(2) + xx * (f32(2 / 3) + xx * (f32(2 / 5) + xx * f32(2 / 7))))
    return f32(2.0**-30) - (f32(exponent) * f32(0.6931471805599453) + log)  # never quite 0


@kernel(inline="always")
def doubled_phasor(x: np.float32) -> tuple[np.float32, np.float32]:
    """cos 2x and sin 2x, for x within ±π/4, by Taylor series."""
    xx = x * x
    sin = x * (f32(1) + xx * (f32(-1 / 6) + xx * (f32(1 / 120) + xx * f32(-1 / 5040))))
    cos = f32(-1 / 2) + xx * (f32(1 / 24) + xx * (f32(-1 / 720) + xx * f32(1 / 40320)))
    cos = f32(1) + xx * cos
    return cos * cos - sin * sin, f32(2) * sin * cos


@kernel
def _powers(state: np.uint64, powers: Float32s) -> None:
    high, low = np.empty(_BLOCK, np.int32), np.empty(_BLOCK, np.int32)
    for first in range(0, powers.size, _BLOCK):
        out = powers[first : first + _BLOCK]
        state = split_mix(state, high[: out.size], low)
        for i in range(out.size):
            out[i] = _power(high[i], low[i])


@kernel
def _box_muller(state: np.uint64, samples: Float32s) -> None:
    high, low = np.empty(_BLOCK, np.int32), np.empty(_BLOCK, np.int32)
    for first in range(0, samples.shape[1], _BLOCK):
        real, imag = samples[0, first : first + _BLOCK], samples[1, first : first + _BLOCK]
        state = split_mix(state, high[: real.size], low)
        for i in range(real.size):
            real[i] = np.sqrt(_power(high[i], low[i]))
        for i in range(real.size):
            # An angle within ±π/4, doubled, and then a random half turn.
            x = (f32(i32(low[i] & 0x7FFFFF)) - f32(2**22 - 0.5)) * f32(np.pi / 2**24)
            cos, sin = doubled_phasor(x)
            radius = -real[i] if i32(low[i] & 0x800000) else real[i]
            real[i], imag[i] = radius * cos, radius * sin
