"""A few random projections of a long vector, from which its RMS distance to another follows.

Each projection of a difference is Gaussian with the difference's mean square as its variance.
So the sender need not say where its projections lie, only how far they are from the receiver's:
it sends each one dithered, quantised and modulo 64.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from wirelesssim.errors import InputError
from wirelesssim.jit import kernel

SYMBOL_BITS = 6
MAX_BITS = 8192

_MODULUS = 2**SYMBOL_BITS
_BUCKETS = 4093  # prime, so that no pattern of rows or blocks falls into a few buckets
_SIGNS = 2**16
_SUBSTEPS = 32  # the receiver's resolution within one quantiser step
_GRID_DB = 0.125
_LEAST_DB, _MOST_DB = -30.0, 40.25  # the distances weighed, against the fine step
_COARSE_DB = 12.0
_COARSE_EVERY = 4  # this share and that ratio maximise Fisher information over 30 dB
_LEVELS_DB = np.arange(_LEAST_DB, _MOST_DB, _GRID_DB)


@dataclass(frozen=True)
class DistanceEstimate:
    """An estimate of an RMS distance, and its central 95% interval."""

    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Sketcher:
    """What sender and receiver agree on. It is most exact for distances of 0.6 to 18 `step`.

    `bits` is the message's length, and `step` the fine quantiser's, in the vector's own unit.

    >>> sketcher, sent = Sketcher(bits=2048, step=1.0), np.zeros(10_000, np.float32)
    >>> round(sketcher.distance(sent + 3, sketcher.describe(sent)).estimate)
    3
    """

    bits: int
    step: float

    @property
    def message_bytes(self) -> int:
        return self.bits // 8

    @property
    def symbols(self) -> int:
        return 8 * self.message_bytes // SYMBOL_BITS

    @property
    def limits(self) -> tuple[float, float]:
        """No estimate lies outside these distances."""
        return self._distance(_LEAST_DB), self._distance(_MOST_DB)

    def describe(self, vector: NDArray[np.float32]) -> bytes:
        """The sender's message."""
        symbols = (self._substeps(vector) // _SUBSTEPS % _MODULUS).astype(np.uint8)
        bits = np.unpackbits(symbols[:, None], axis=1)[:, -SYMBOL_BITS:]
        return np.packbits(bits).tobytes().ljust(self.message_bytes, b"\0")

    def distance(self, vector: NDArray[np.float32], message: bytes) -> DistanceEstimate:
        """The posterior mean of the log distance to the sender's vector, under a flat prior."""
        if len(message) != self.message_bytes:
            raise InputError(
                f"the side information has {len(message)} bytes in place of "
                f"{self.message_bytes}; use the sender's settings"
            )
        bits = np.unpackbits(np.frombuffer(message, np.uint8), count=self.symbols * SYMBOL_BITS)
        symbols = bits.reshape(-1, SYMBOL_BITS) @ 2 ** np.arange(SYMBOL_BITS)[::-1]
        residuals = (self._substeps(vector) - _SUBSTEPS * symbols) % (_SUBSTEPS * _MODULUS)

        table, coarse, count = _log_likelihoods(), self._coarse(), _LEVELS_DB.size
        evidence = table[residuals[~coarse], -count:].sum(axis=0, dtype=np.float64)
        evidence += table[residuals[coarse], :count].sum(axis=0, dtype=np.float64)
        posterior = np.exp(evidence - evidence.max())
        posterior /= posterior.sum()
        mean = posterior @ _LEVELS_DB
        lower, upper = np.interp([0.025, 0.975], posterior.cumsum() - posterior / 2, _LEVELS_DB)
        return DistanceEstimate(*map(self._distance, (mean, min(lower, mean), max(upper, mean))))

    def _distance(self, level_db: float) -> float:
        return float(self.step * 10 ** (level_db / 20))

    def _coarse(self) -> NDArray[np.bool_]:
        return np.arange(self.symbols) % _COARSE_EVERY == _COARSE_EVERY - 1

    def _substeps(self, vector: NDArray[np.float32]) -> NDArray[np.int64]:
        steps = self.step * np.where(self._coarse(), 10 ** (_COARSE_DB / 20), 1)
        scaled = project(vector, self.symbols) / steps + _common_randomness().dither[: self.symbols]
        return np.floor(_SUBSTEPS * scaled).astype(np.int64)


def project(vector: NDArray[np.float32], count: int) -> NDArray[np.float64]:
    """`count` uncorrelated projections, each with the vector's mean square as its variance.

    The samples are hashed into buckets with random signs, and the projections are random Fourier
    coefficients of the buckets. Each thus sees every sample, and damage to one small block makes
    them as Gaussian as noise over the whole picture does.
    """
    shared = _common_randomness()
    starts = _random_words(1, -(-vector.size // _BUCKETS)) % np.uint64(_SIGNS)
    buckets = np.zeros(_BUCKETS, np.float32)
    _hash(vector.ravel(), shared.signs, starts.astype(np.int64), buckets)
    spectrum = np.fft.rfft(buckets.astype(np.float64))[shared.frequencies[: (count + 1) // 2]]
    return spectrum.view(np.float64)[:count] * math.sqrt(2 / vector.size)


@dataclass(frozen=True)
class _CommonRandomness:
    signs: NDArray[np.float32]
    frequencies: NDArray[np.intp]
    dither: NDArray[np.float64]


@cache
def _common_randomness() -> _CommonRandomness:
    return _CommonRandomness(
        signs=np.where(_random_words(2, _SIGNS + _BUCKETS) & 1, 1, -1).astype(np.float32),
        frequencies=1 + np.argsort(_random_words(3, _BUCKETS // 2)),
        dither=_random_words(4, MAX_BITS // SYMBOL_BITS) / 2.0**64,
    )


def _random_words(purpose: int, count: int) -> NDArray[np.uint64]:
    """A bit generator's raw stream, which unlike its distributions is the same in every NumPy."""
    return np.random.PCG64(purpose).random_raw(count)


@cache
def _log_likelihoods() -> NDArray[np.float32]:
    """log P(residual | distance), by residual and by distance against the symbol's own step.

    A residual is the quantiser's uniform error plus a Gaussian, wrapped by the modulus, so its
    spectrum is the product of theirs. The floor stands above the transform's rounding noise.
    """
    period = _SUBSTEPS * _MODULUS
    sigma = _SUBSTEPS * 10 ** (np.arange(_LEAST_DB - _COARSE_DB, _MOST_DB, _GRID_DB) / 20)
    uniform = np.fft.rfft(np.arange(period) < _SUBSTEPS) / _SUBSTEPS
    gaussian = np.exp(np.outer(sigma**2, np.cos(2 * np.pi * np.fft.rfftfreq(period)) - 1))
    chances = np.maximum(np.fft.irfft(uniform * gaussian, period), 1e-13)
    return np.ascontiguousarray(np.log(chances).T, np.float32)


@kernel
def _hash(
    samples: NDArray[np.float32],
    signs: NDArray[np.float32],
    starts: NDArray[np.int64],
    buckets: NDArray[np.float32],
) -> None:
    for run in range(starts.size):
        values, flips = samples[run * _BUCKETS : (run + 1) * _BUCKETS], signs[starts[run] :]
        for i in range(values.size):
            buckets[i] += flips[i] * values[i]
