"""Binary BCH codes."""

from functools import cache

from pydantic import Field

from wirelesssim.phy.codes.base import CODES
from wirelesssim.phy.codes.cyclic import CyclicCode, CyclicTables, make_tables
from wirelesssim.phy.codes.galois import galois_field


@CODES.register
class Bch(CyclicCode):
    """Binary BCH code, decoded from hard decisions up to its designed distance.

    The code is primitive and narrow-sense. A length other than 2^m − 1 is shortened from the next
    such length. To correct t errors, the generator is the least common multiple of the minimal
    polynomials of α, α², ... α^2t in GF(2^m) (Bose and Ray-Chaudhuri, 1960; Hocquenghem, 1959).

    >>> Bch(n=31, k=21).correctable
    2
    """

    name = "bch"

    n: int = Field(255, ge=4, le=16383, description="Bits in a codeword.")
    k: int = Field(223, ge=1, description="Message bits in a codeword, such as 21 for n = 31.")

    @property
    def symbol_bits(self) -> int:
        return 1

    @property
    def correctable(self) -> int:
        return _strengths(self.n.bit_length())[self.n - self.k]

    def tables(self) -> CyclicTables:
        return _tables(self.n.bit_length(), self.correctable)

    @classmethod
    def nearest_k(cls, n: int, k: float) -> int:
        choices = [n - parity for parity in _strengths(n.bit_length()) if parity < n]
        return min(choices, key=lambda choice: abs(choice - k))


@cache
def _strengths(m: int) -> dict[int, int]:
    """The errors corrected by each number of parity bits that a code over GF(2^m) can have.

    The generator's roots are α ... α^2t and their conjugates, and there is a parity bit for each.
    """
    period = 2**m - 1
    roots: set[int] = set()
    strengths = {}
    for t in range(1, period // 2 + 1):
        roots.update(((2 * t - 1) << doublings) % period for doublings in range(m))
        strengths[len(roots)] = t
    return strengths


@cache
def _tables(m: int, t: int) -> CyclicTables:
    powers = {(j << doublings) % (2**m - 1) for j in range(1, 2 * t, 2) for doublings in range(m)}
    return make_tables(galois_field(m), powers, symbol_bits=1, roots=2 * t)
