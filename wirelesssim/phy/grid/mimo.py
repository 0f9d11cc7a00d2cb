"""Multiple-input multiple-output (MIMO) transmission and linear detection.

Matrices are (rows, columns, count): each entry is an array over the resource elements, so a step
of an algorithm is done for all of them at once.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from wirelesssim.phy.grid.gains import Gains, Reals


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


def multiply(matrix: NDArray, vectors: NDArray) -> NDArray:
    """(rows, columns, count) times (columns, count)."""
    product = matrix[:, 0] * vectors[0]
    for column in range(1, len(vectors)):
        product += matrix[:, column] * vectors[column]
    return product


def detect(
    gains: Gains, received: Gains, noise_power: Reals | float, mmse: bool
) -> tuple[NDArray[np.complex128], Reals]:
    """Unbiased estimates of the symbols x in y = H·x + n, and the SNR of each: (streams, count).

    With A = (HᴴH + λ·I)⁻¹, the estimate is A·Hᴴ·y. Zero forcing (ZF) has λ = 0 and the SNR
    1/(N0·A_kk). MMSE has λ = N0, which shrinks symbol k by μ = 1 − N0·A_kk; that is undone, and
    leaves the SNR μ/(1 − μ), interference included. For one stream both are MRC.

    >>> gains = np.complex64([[1, 1], [0, 1]])[..., None]
    >>> detect(gains, np.complex64([[0], [-1]]), 0.1, mmse=False)[1].round(3).tolist()
    [[5.0], [10.0]]
    """
    streams, diagonal = gains.shape[1], np.arange(gains.shape[1])
    matrix = gains.astype(np.complex128)
    adjoint = matrix.conj().transpose(1, 0, 2)
    matched = multiply(adjoint, received)
    if streams == 1:
        power = _power(matrix) + 1e-40
        return matched * (1 / power), power / noise_power
    gram = np.stack([multiply(adjoint, matrix[:, k]) for k in range(streams)], axis=1)
    least = 1e-13 * gram[0, 0].real + 1e-40  # keeps a singular channel finite
    loading = np.maximum(noise_power, least) if mmse else least
    for k in range(streams):
        gram[k, k] += loading
    _invert(gram)
    estimate, spread = multiply(gram, matched), gram[diagonal, diagonal].real
    if not mmse:
        return estimate, 1 / (noise_power * spread)
    kept = np.maximum(1 - loading * spread, 1e-14)
    return estimate * (1 / kept), kept / (loading * spread)


def _power(vectors: NDArray) -> NDArray:
    return (vectors.real**2 + vectors.imag**2).sum(axis=0)


def _invert(matrix: NDArray[np.complex128]) -> None:
    """Gauss-Jordan elimination in place. A positive definite matrix needs no pivoting."""
    for k, pivot_row in enumerate(matrix):
        scale = 1 / pivot_row[k].real
        pivot_row[k] = 1
        pivot_row *= scale
        for other, row in enumerate(matrix):
            if other != k:
                factor = row[k].copy()
                row[k] = 0
                row -= factor * pivot_row
