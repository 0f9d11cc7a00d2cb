"""Multiple-input multiple-output (MIMO) transmission and linear detection.

Matrices are (rows, columns, count): each entry is an array over the resource elements, so a step
of an algorithm is done for all of them at once.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.phy.gaussian import Float32s
from wirelesssim.phy.grid.gains import Gains, Reals

_BATCH = 256
_System = NDArray[np.complex128]
"""(streams, streams + 1, batch): a square matrix and its right-hand side, for each element."""


def alamouti_matrix(gains: Gains) -> Gains:
    """(rx, 2, 2·count) → (2·rx, 2, count): the channel that a pair of symbols meets.

    The antennas send (x₁, x₂) and then (−x₂*, x₁*), so y₁ = h₁x₁ + h₂x₂ and y₂* = h₂*x₁ − h₁*x₂
    (Alamouti, 1998). The columns are orthogonal if the gains last for both channel uses.
    """
    second = gains[:, ::-1, 1::2].conj()
    second[:, 1] *= -1
    return np.concatenate([gains[..., ::2], second])


def precode_by_svd(gains: Gains, estimate: Gains, streams: int) -> tuple[Gains, Gains]:
    """H·V and Ĥ·V, where V holds the strongest right singular vectors of Ĥ = U·S·Vᴴ.

    V is found by one-sided Jacobi rotations, each of which makes two columns of Ĥ orthogonal, with
    the stronger first. One rotation is exact for two antennas.
    """
    receivers, antennas, _ = gains.shape
    both = gains.copy() if estimate is gains else np.concatenate([estimate, gains])
    for _ in range(1 if antennas == 2 else 3 + antennas // 2):
        for p, q in itertools.combinations(range(antennas), 2):
            a, b = both[:receivers, p], both[:receivers, q]
            inner = (b.conj() * a).sum(axis=0)
            size = np.abs(inner)
            angle = np.arctan2(2 * size, _power(a) - _power(b)) / 2
            phase = np.where(size > 1e-30, inner * (1 / np.maximum(size, 1e-30)), 1)
            cos, sin = np.cos(angle), np.sin(angle) * phase
            a, b = both[:, p], both[:, q]
            both[:, p], both[:, q] = cos * a + sin * b, cos * b - sin.conj() * a
    return both[-receivers:, :streams], both[:receivers, :streams]


@kernel
def add_product(matrix: Gains, vectors: Gains, total: Gains) -> None:
    """Add (rows, columns, count) times (columns, count) to `total`, which is (rows, count)."""
    for row in range(matrix.shape[0]):
        for column in range(matrix.shape[1]):
            out, gains, values = total[row], matrix[row, column], vectors[column]
            for s in range(out.size):
                out[s] += gains[s] * values[s]


def detect(
    gains: Gains, received: Gains, noise_power: Reals | float, mmse: bool
) -> tuple[Gains, Float32s]:
    """Unbiased estimates of the symbols x in y = H·x + n, and the SNR of each: (streams, count).

    With A = (HᴴH + λ·I)⁻¹, the estimate is A·Hᴴ·y. Zero forcing (ZF) has λ = 0 and the SNR
    1/(N0·A_kk). MMSE has λ = N0, which shrinks symbol k by μ = 1 − N0·A_kk; that is undone, and
    leaves the SNR μ/(1 − μ), interference included. For one stream both are MRC.

    >>> gains = np.complex64([[1, 1], [0, 1]])[..., None]
    >>> detect(gains, np.complex64([[0], [-1]]), 0.1, mmse=False)[1].round(3).tolist()
    [[5.0], [10.0]]
    """
    shape = gains.shape[1:]
    estimates, snr = np.empty(shape, np.complex64), np.empty(shape, np.float32)
    gains, received = (np.ascontiguousarray(part, np.complex64) for part in (gains, received))
    noise = np.full(shape[1], noise_power) if np.ndim(noise_power) == 0 else np.asarray(noise_power)
    if shape[0] == 1:
        _combine(gains.reshape(received.shape), received, noise, estimates[0], snr[0])
    else:
        _detect(gains, received, noise, mmse, estimates, snr)
    return estimates, snr


def _power(vectors: NDArray) -> NDArray:
    return (vectors.real**2 + vectors.imag**2).sum(axis=0)


@kernel
def _combine(gains: Gains, received: Gains, noise: Reals, matched: Gains, snr: Float32s) -> None:
    """Maximum-ratio combining (MRC): x̂ = Σh*y/Σ|h|², at the SNR Σ|h|²/N0."""
    matched[:], snr[:] = 0, 1e-30
    for antenna in range(len(gains)):
        h, y = gains[antenna], received[antenna]
        for s in range(snr.size):
            matched[s] += h[s].conjugate() * y[s]
            snr[s] += h[s].real * h[s].real + h[s].imag * h[s].imag
    for s in range(snr.size):
        scale = np.float32(1) / snr[s]
        matched[s] = complex(matched[s].real * scale, matched[s].imag * scale)
        snr[s] /= noise[s]


@kernel
def _detect(
    gains: Gains, received: Gains, noise: Reals, mmse: bool, estimates: Gains, snr: Float32s
) -> None:
    """Solve (HᴴH + λ·I)·x̂ = Hᴴ·y in double precision, for `_BATCH` elements at a time."""
    streams = gains.shape[1]
    system, loading = np.empty((streams, streams + 1, _BATCH), np.complex128), np.empty(_BATCH)
    for first in range(0, noise.size, _BATCH):
        noise_power = noise[first : first + _BATCH]
        count = noise_power.size
        _correlate(gains, received, first, count, system)
        for s in range(count):
            least = 1e-13 * system[0, 0, s].real + 1e-40  # keeps a singular channel finite
            loading[s] = max(noise_power[s], least) if mmse else least
        _solve(system, loading[:count])
        for k in range(streams):
            found, diagonal = system[k, streams], system[k, k]
            out, out_snr = estimates[k, first:], snr[k, first:]
            for s in range(count):
                error = (loading[s] if mmse else noise_power[s]) * diagonal[s].real
                shrinkage = max(1 - error, 1e-14) if mmse else 1.0
                scale = 1 / (shrinkage * error)
                out[s] = complex(found[s].real * scale * error, found[s].imag * scale * error)
                out_snr[s] = shrinkage * shrinkage * scale


@kernel
def _correlate(gains: Gains, received: Gains, first: int, count: int, system: _System) -> None:
    """Fill `system` with HᴴH and, as its last column, Hᴴ·y, from element `first` on."""
    streams = len(system)
    for row in range(streams):
        for column in range(row, streams + 1):
            total = system[row, column]
            total[:] = 0
            for antenna in range(len(gains)):
                left = gains[antenna, row, first:]
                right = (received[antenna] if column == streams else gains[antenna, column])[first:]
                for s in range(count):
                    total[s] += np.complex128(left[s]).conjugate() * np.complex128(right[s])
            if row < column < streams:
                mirrored = system[column, row]
                for s in range(count):
                    mirrored[s] = total[s].conjugate()


@kernel
def _solve(system: _System, loading: Reals) -> None:
    """Turn [G | b] into [A | A·b], with A = (G + λ·I)⁻¹, by Gauss-Jordan elimination in place.

    A positive definite matrix needs no pivoting.
    """
    rows, columns, count = system.shape[0], system.shape[1], loading.size
    scale, factor = np.empty(count), np.empty(count, np.complex128)
    for k in range(rows):
        pivot = system[k, k]
        for s in range(count):
            scale[s], pivot[s] = 1 / (pivot[s].real + loading[s]), 1
        for column in range(columns):
            entry = system[k, column]
            for s in range(count):
                entry[s] = complex(entry[s].real * scale[s], entry[s].imag * scale[s])
        for row in range(rows):
            if row == k:
                continue
            cleared = system[row, k]
            for s in range(count):
                factor[s], cleared[s] = cleared[s], 0
            for column in range(columns):
                entry, above = system[row, column], system[k, column]
                for s in range(count):
                    entry[s] -= factor[s] * above[s]
