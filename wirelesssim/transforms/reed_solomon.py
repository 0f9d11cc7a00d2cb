"""Reed-Solomon erasure coding across packets, over GF(256).

Byte j of packet x is the value at x of a polynomial of degree below k. The source packets are its
values at 0 … k−1 and parity its values further on, so any k packets give all the others: encoding
and decoding are both Lagrange interpolation.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel

Rows = NDArray[np.uint8]
"""A packet a row."""

MAX_BLOCK = 255
_FIELD_POLYNOMIAL = 0x11D  # x⁸ + x⁴ + x³ + x² + 1


def interpolate(known: Sequence[int], rows: Rows, wanted: Sequence[int]) -> Rows:
    """The packets at the `wanted` places of a block, from `rows` at as many `known` as its k.

    No place is both known and wanted.
    """
    result = np.zeros((len(wanted), rows.shape[1]), np.uint8)
    if result.size:
        places = np.array(known, np.int64), np.array(wanted, np.int64)
        _interpolate(*places, np.require(rows, np.uint8, ["C", "W"]), *_tables(), result)
    return result


def to_rows(payloads: Sequence[bytes], width: int) -> Rows:
    """Payloads as rows, padded with zeros."""
    data = bytearray().join(payload.ljust(width, b"\0") for payload in payloads)
    return np.frombuffer(data, np.uint8).reshape(len(payloads), width)


@cache
def _tables() -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
    """The logarithm of each element, and the product of each power of α with each element."""
    powers = [1]
    for _ in range(254):
        doubled = powers[-1] << 1
        powers.append(doubled ^ _FIELD_POLYNOMIAL if doubled > 255 else doubled)
    log = np.zeros(256, np.int64)
    log[powers] = np.arange(255)
    scaled = np.array(powers, np.uint8)[(np.arange(255)[:, None] + log) % 255]
    scaled[:, 0] = 0
    return log, scaled


@kernel
def _interpolate(
    known: NDArray[np.int64],
    wanted: NDArray[np.int64],
    rows: Rows,
    log: NDArray[np.int64],
    scaled: NDArray[np.uint8],
    result: Rows,
) -> None:
    """The barycentric form, in logarithms. `log[0]` is 0, which leaves xⱼ − xⱼ out of a product."""
    k = len(known)
    numerators = np.empty(len(wanted), np.int64)
    for w in range(len(wanted)):
        total = 0
        for j in range(k):
            total += log[wanted[w] ^ known[j]]
        numerators[w] = total
    for j in range(k):
        denominator = 0
        for other in range(k):
            denominator += log[known[j] ^ known[other]]
        for w in range(len(wanted)):
            weight = (numerators[w] - log[wanted[w] ^ known[j]] - denominator) % 255
            times, source, target = scaled[weight], rows[j], result[w]
            for byte in range(len(source)):
                target[byte] ^= times[source[byte]]
