"""Reed-Solomon codes."""

from functools import cache

from pydantic import Field

from wirelesssim.phy.codes.base import CODES
from wirelesssim.phy.codes.cyclic import CyclicCode, CyclicTables, make_tables
from wirelesssim.phy.codes.galois import galois_field


@CODES.register
class ReedSolomon(CyclicCode):
    """Reed-Solomon code, which corrects (n − k)/2 wrong symbols from hard decisions.

    A length of 2^m − 1 has symbols of m bits. Other lengths are shortened: from 255, with bytes
    for symbols, or above that from the next 2^m − 1. The generator is
    g(x) = (x − α)(x − α²)...(x − α^(n−k)) over GF(2^m) (Reed and Solomon, 1960).

    >>> code = ReedSolomon(n=204, k=188)
    >>> code.symbol_bits, code.correctable
    (8, 8)
    """

    name = "reed_solomon"

    n: int = Field(255, ge=3, le=1023, description="Symbols in a codeword.")
    k: int = Field(223, ge=1, description="Message symbols in a codeword; at most n − 2.")

    @property
    def symbol_bits(self) -> int:
        m = self.n.bit_length()
        return m if self.n == 2**m - 1 else max(m, 8)

    @property
    def correctable(self) -> int:
        return (self.n - self.k) // 2

    def tables(self) -> CyclicTables:
        return _tables(self.symbol_bits, self.n - self.k)

    @classmethod
    def nearest_k(cls, n: int, k: float) -> int:
        return min(max(round(k), 1), n - 2)


@cache
def _tables(m: int, parity_symbols: int) -> CyclicTables:
    powers = range(1, parity_symbols + 1)
    return make_tables(galois_field(m), powers, symbol_bits=m, roots=parity_symbols)
