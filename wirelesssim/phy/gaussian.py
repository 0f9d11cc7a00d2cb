"""Complex Gaussian samples in bulk, for noise and fading.

NumPy's generator supplies the random bits, 64 to a sample. The Box-Muller transform is spelt out
in polynomials so that it compiles to vector instructions and rounds alike on every machine.
Forty bits go to the radius, which keeps the tail true to 7.4 standard deviations.
"""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel

Floats = NDArray[np.float32]
f32, i32 = np.float32, np.int32


class Gaussians:
    """A stream of CN(0, 1) samples. Sample i is the same however the draws are split."""

    def __init__(self, generator: np.random.Generator) -> None:
        self._words = generator.bit_generator.random_raw

    def draw(self, count: int) -> Floats:
        """The next samples as (2, count): real and imaginary parts, each of variance 1/2."""
        samples = np.empty((2, count), np.float32)
        _box_muller(self._words(count), samples[0], samples[1])
        return samples

    def draw_powers(self, count: int) -> Floats:
        """The squared magnitudes alone of the next samples."""
        powers = np.empty(count, np.float32)
        _powers(self._words(count), powers)
        return powers


@kernel(inline="always")
def _power(word: np.uint64) -> np.float32:
    """−ln u, for u uniform on (0, 1] from the word's top 40 bits."""
    high, low = i32(word >> np.uint64(40)), i32(i32(word >> np.uint64(24)) & 0xFFFF)
    uniform = f32(f32(high) * f32(2.0**-24) + (f32(low) + f32(0.5)) * f32(2.0**-40))
    # u = mantissa · 2^exponent with the mantissa in [√½, √2), and ln m = 2·atanh((m − 1)/(m + 1)).
    bits = uniform.view(np.int32)
    exponent = i32(i32(bits - 0x3F3504F3) >> 23)
    mantissa = i32(bits - (exponent << 23)).view(np.float32)
    x = (mantissa - f32(1)) / (mantissa + f32(1))
    xx = x * x
    log = x * (f32(2) + xx * (f32(2 / 3) + xx * (f32(2 / 5) + xx * f32(2 / 7))))
    return f32(2.0**-30) - (f32(exponent) * f32(0.6931471805599453) + log)  # never quite 0


@kernel
def _powers(words: NDArray[np.uint64], powers: Floats) -> None:
    for i in range(words.size):
        powers[i] = _power(words[i])


@kernel
def _box_muller(words: NDArray[np.uint64], real: Floats, imag: Floats) -> None:
    for i in range(words.size):
        low = i32(words[i])
        # An angle within ±π/4 by Taylor series, doubled, and then a random half turn.
        x = (f32(i32(low & 0x7FFFFF)) - f32(2**22 - 0.5)) * f32(np.pi / 2**24)
        xx = x * x
        sin = x * (f32(1) + xx * (f32(-1 / 6) + xx * (f32(1 / 120) + xx * f32(-1 / 5040))))
        cos = f32(-1 / 2) + xx * (f32(1 / 24) + xx * (f32(-1 / 720) + xx * f32(1 / 40320)))
        cos = f32(1) + xx * cos
        radius = np.sqrt(_power(words[i]))
        radius = -radius if i32(low & 0x800000) else radius
        real[i] = radius * (cos * cos - sin * sin)
        imag[i] = radius * (f32(2) * sin * cos)
