"""Which bits of a polar code are frozen, and which are sent. Clauses are those of TS 38.212.

K counts the message and its CRC, E the bits on air, and N = 2^n those of the mother codeword.
"""

import math
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

LONGEST = 16384
STANDARD_LONGEST = 1024
DESIGN_FER = 0.01
"""Above the standard's length, a code is built for the SNR at which SC decoding fails so often."""

CRC_POLYNOMIALS = {0: 0x1, 6: 0x61, 11: 0xE21, 16: 0x11021, 24: 0x1B2B117}
"""Clause 5.1: CRC6, CRC11, CRC16 and CRC24C, with the highest power in the highest bit."""

_SUB_BLOCKS = np.array(  # table 5.4.1.1-1
    [
        [0, 1, 2, 4, 3, 5, 6, 7, 8, 16, 9, 17, 10, 18, 11, 19],
        [12, 20, 13, 21, 14, 22, 15, 23, 24, 25, 26, 28, 27, 29, 30, 31],
    ]
).ravel()

Places = NDArray[np.uint32]
Means = NDArray[np.float64]


class PolarBlock(NamedTuple):
    """One polar code, as the kernels see it."""

    length: int
    """N."""
    free: Places
    """(K,): the inputs that carry the message and then its CRC. The others are frozen to 0."""
    sent: Places
    """(E,): the output that each bit on air is."""
    shortened: Places
    """The outputs that are not sent because they are always 0."""
    crc_bits: int
    crc_polynomial: int


@lru_cache(maxsize=1024)
def polar_block(k: int, n: int, crc_bits: int) -> PolarBlock:
    """The code that sends k message bits and their CRC as n bits.

    >>> polar_block(k=4, n=32, crc_bits=0).free.tolist()
    [27, 29, 30, 31]
    """
    free_bits = k + crc_bits
    length = _mother_length(free_bits, n)
    sent, shortened, unusable = _rate_matching(free_bits, n, length)
    if length <= STANDARD_LONGEST:
        order = _standard_sequence()[_standard_sequence() < length]
        free = order[~unusable[order]][-free_bits:]
    else:
        free = _best_by_gaussian_approximation(free_bits, sent, shortened, unusable)
    free, sent, shortened = (part.astype(np.uint32) for part in (np.sort(free), sent, shortened))
    return PolarBlock(length, free, sent, shortened, crc_bits, CRC_POLYNOMIALS[crc_bits])


@cache
def _standard_sequence() -> NDArray[np.int64]:
    lines = files(__package__).joinpath("sequence.csv").read_text("utf-8").splitlines()
    return np.loadtxt(lines, np.int64, delimiter=",").ravel()


def _mother_length(free_bits: int, n: int) -> int:
    """N by clause 5.3.1, but up to 16384: a few bits are repeated rather than N doubled."""
    power = (n - 1).bit_length()
    if 16 * n <= 9 * 2**power and 16 * free_bits < 9 * n:
        power -= 1
    return min(2 ** max(min(power, (8 * free_bits - 1).bit_length()), 5), LONGEST)


def _rate_matching(free_bits: int, n: int, length: int) -> tuple[NDArray, NDArray, NDArray]:
    """Clause 5.4.1: the outputs sent, those shortened, and a mask of the inputs that this freezes.

    After sub-block interleaving, low rates puncture the first outputs and high ones shorten the
    last. Where E exceeds N, outputs repeat.
    """
    order = (_SUB_BLOCKS[:, None] * (length // 32) + np.arange(length // 32)).ravel()
    unusable = np.zeros(length, bool)
    if n >= length:
        return np.resize(order, n), order[:0], unusable
    if 16 * free_bits > 7 * n:
        unusable[order[n:]] = True
        return order[:n], order[n:], unusable
    weak = 3 * length / 4 - n / 2 if 4 * n >= 3 * length else 9 * length / 16 - n / 4
    unusable[order[: length - n]] = unusable[: math.ceil(weak)] = True
    return order[length - n :], order[:0], unusable


def _best_by_gaussian_approximation(
    free_bits: int, sent: NDArray, shortened: NDArray, unusable: NDArray
) -> NDArray:
    """The most reliable inputs on AWGN, taking every LLR as Gaussian (Trifonov, 2012).

    An LLR of mean m then errs with probability Q(√(m/2)). The SNR is found by bisection.
    """
    from scipy.special import ndtr

    copies = np.bincount(sent, minlength=unusable.size).astype(float)
    copies[shortened] = 1e6
    low_db, high_db = -20.0, 12.0
    for _ in range(10):
        snr_db = (low_db + high_db) / 2
        means = np.where(unusable, -1, _input_means(4 * 10 ** (snr_db / 10) * copies))
        best = np.argsort(means, kind="stable")[-free_bits:]
        if ndtr(-np.sqrt(means[best] / 2)).sum() > DESIGN_FER:
            low_db = snr_db
        else:
            high_db = snr_db
    return best


def _input_means(output_means: Means) -> Means:
    """Density evolution: a ⊕ b has φ = 1 − (1 − φ(a))(1 − φ(b)), and a repeated bit has a + b."""
    table, logs = _log_phi()
    means = output_means[None, :]
    while means.shape[1] > 1:
        a, b = np.hsplit(means, 2)
        log_a, log_b = np.interp(a, table, logs), np.interp(b, table, logs)
        larger, smaller = np.maximum(log_a, log_b), np.minimum(log_a, log_b)
        log_sum = larger + np.log1p(-np.expm1(larger) * np.exp(smaller - larger))
        weaker = np.interp(-log_sum, -logs, table)
        means = np.hstack([weaker, a + b]).reshape(-1, a.shape[1])
    return means.ravel()


@cache
def _log_phi() -> tuple[Means, Means]:
    """A table of ln φ(m), where φ(m) = 1 − E[tanh(L/2)] for an LLR L ~ N(m, 2m).

    That equals e^(−m/4)·E[sech(x/2)] for x ~ N(0, 2m), which keeps its precision for large m.
    """
    means = np.geomspace(1e-6, 1e7, 1000)
    deviations = np.sqrt(2 * means)[:, None]
    x = np.linspace(-8, 8, 321) * np.minimum(deviations, 5)
    density = np.exp(-((x / deviations) ** 2) / 2) / (deviations * math.sqrt(2 * math.pi))
    logs = np.log(np.trapezoid(density / np.cosh(x / 2), x)) - means / 4
    return np.append(0, means), np.append(0, logs)
