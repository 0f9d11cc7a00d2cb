"""The finite fields GF(2^m) of BCH and Reed-Solomon codes. An element's bit i stands for α^i."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Elements = NDArray[np.uint32]

_PRIMITIVE = dict(enumerate((7, 11, 19, 37, 67, 131, 285, 529, 1033, 2053, 4179, 8219, 16427), 2))
"""The smallest primitive polynomial of each degree m."""


class GaloisField(NamedTuple):
    """Powers and logarithms of α, so that a·b = exp[log[a] + log[b]].

    log[0] points into the zeros that end `exp`, so that a product needs no test for zero.
    """

    exp: Elements
    log: Elements

    def multiply(self, a: int, b: Elements) -> Elements:
        return self.exp[self.log[a] + self.log[b]]

    def polynomial(self, root_powers: Iterable[int]) -> Elements:
        """The coefficients of Π(x − α^j), highest power first.

        >>> galois_field(3).polynomial([1, 2, 4]).tolist()  # x³ + x + 1
        [1, 0, 1, 1]
        """
        powers = list(root_powers)
        product = np.zeros(len(powers) + 1, np.uint32)
        product[0] = 1
        for terms, power in enumerate(powers, 1):
            product[1 : terms + 1] ^= self.multiply(self.exp[power], product[:terms])
        return product


@cache
def galois_field(m: int) -> GaloisField:
    period, element = 2**m - 1, 1
    exp = np.zeros(4 * period + 1, np.uint32)
    for power in range(2 * period):
        exp[power] = element
        element = element << 1 ^ (_PRIMITIVE[m] if element >> (m - 1) else 0)
    log = np.full(period + 1, 2 * period, np.uint32)
    log[exp[:period]] = np.arange(period)
    return GaloisField(exp, log)
