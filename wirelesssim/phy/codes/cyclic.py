"""The encoder and bounded-distance decoder that BCH and Reed-Solomon codes share.

Both are cyclic codes whose generator has the roots α, α², ..., and differ only in the width of a
symbol. A codeword is its message and then its parity, highest power and highest bit first.
Shortening leaves out leading zero bits.
"""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from wirelesssim.errors import SettingError
from wirelesssim.jit import kernel
from wirelesssim.phy.codes.base import Bits, Lengths, Llrs
from wirelesssim.phy.codes.blocks import BlockCode, segment
from wirelesssim.phy.codes.galois import Elements, GaloisField
from wirelesssim.settings import fold_key, to_number

MAX_EXPANSION = 256
"""The largest n/k. Decoding takes (n − k)² steps a block, however little the block carries."""

Register = NDArray[np.uint64]
"""A remainder's bits, from the top of the first word down, followed by a word of zeros."""


class CyclicTables(NamedTuple):
    """One code as the kernels see it."""

    symbol_bits: int
    parity_bits: int
    roots: int
    step_bits: int
    feedback: NDArray[np.uint64]
    """Row v is what the register gains when the `step_bits` bits v leave its top."""
    exp: Elements
    log: Elements


def make_tables(
    field: GaloisField, powers: Iterable[int], symbol_bits: int, roots: int
) -> CyclicTables:
    """The code whose generator is zero at these powers of α, the first `roots` among them."""
    taps = field.polynomial(powers)[1:]
    if symbol_bits == 1:  # a byte at a time, like a CRC: rows for x^r ... x^(r+7) modulo g
        rows: list[NDArray] = [taps]
        for _ in range(7):
            rows.append(np.append(rows[-1][1:], 0) ^ rows[-1][0] * taps)
    else:
        places = np.arange(symbol_bits)[::-1]
        products = [field.multiply(1 << bit, taps) for bit in range(symbol_bits)]
        rows = [(product[:, None] >> places & 1).ravel() for product in products]
    parity_bits = taps.size * symbol_bits
    basis = np.packbits(np.pad(rows, ((0, 0), (0, -parity_bits % 64))), axis=1).view(">u8")
    feedback = np.zeros((1, basis.shape[1]), np.uint64)
    for row in basis:
        feedback = np.concatenate([feedback, feedback ^ row])

    return CyclicTables(symbol_bits, parity_bits, roots, len(rows), feedback, *field)


class CyclicCode(BlockCode):
    """A code of `n` symbols, `k` of them message, decoded from hard decisions."""

    n: int
    k: int

    @property
    @abstractmethod
    def symbol_bits(self) -> int:
        """The bits in a symbol."""

    @property
    @abstractmethod
    def correctable(self) -> int:
        """t: every pattern of up to this many wrong symbols in a block is corrected."""

    @abstractmethod
    def tables(self) -> CyclicTables:
        """The field and the generator."""

    @classmethod
    @abstractmethod
    def nearest_k(cls, n: int, k: float) -> int:
        """The message length nearest to `k` for which a code of length `n` exists."""

    @model_validator(mode="before")
    @classmethod
    def _sizes_in_place_of_a_rate(cls, table: Any) -> Any:
        given = {fold_key(key): table[key] for key in table} if isinstance(table, Mapping) else {}
        if "rate" not in given:
            return table
        n = cls.model_fields["n"].default
        try:
            k = cls.nearest_k(n, n * min(1, max(0, to_number(given["rate"]))))
            fix = f"the nearest to this rate at n = {n} is k = {k}"
        except (TypeError, ValueError):
            fix = "give those"
        raise SettingError("rate", f"{cls.name} takes n and k, not a rate; {fix}")

    @model_validator(mode="after")
    def _exists(self) -> "CyclicCode":
        if self.k * MAX_EXPANSION < self.n:
            longer = (self.nearest_k(self.n, k) for k in range(self.k, self.n))
            raise SettingError(
                "k",
                f"{self.name} ({self.n}, {self.k}) is below the limit of rate 1/{MAX_EXPANSION}, "
                "and would take too long to decode; "
                f"give k = {next(k for k in longer if k * MAX_EXPANSION >= self.n)} or more",
            )
        if (nearest := self.nearest_k(self.n, self.k)) != self.k:
            raise SettingError(
                "k",
                f"there is no {self.name} code ({self.n}, {self.k}); "
                f"the nearest is ({self.n}, {nearest}), with k = {nearest}",
            )
        return self

    @property
    def nominal_rate(self) -> float:
        return self.k / self.n

    @property
    def message_bits(self) -> int:
        return self.k * self.symbol_bits

    def split(self, payload_bits: Lengths) -> Lengths:
        return segment(payload_bits, self.message_bits, self.symbol_bits)

    def block_bits(self, sizes: Lengths) -> Lengths:
        return sizes + (self.n - self.k) * self.symbol_bits

    def encode_blocks(self, bits: Bits, sizes: Lengths) -> Bits:
        coded = np.empty(self.block_bits(sizes).sum(), np.uint8)
        _encode(bits, sizes, self.tables(), coded)
        return coded

    def decode_blocks(self, llr: Llrs, sizes: Lengths) -> Bits:
        bits = np.empty(sizes.sum(), np.uint8)
        _decode((llr < 0).view(np.uint8), sizes, self.tables(), bits)
        return bits


@kernel
def _divide(message: Bits, step_bits: int, feedback: NDArray[np.uint64], rest: Register) -> None:
    """Leave in `rest` the remainder of message(x)·x^(n−k) by the generator."""
    for word in range(rest.size):
        rest[word] = 0
    up, down = np.uint64(step_bits), np.uint64(64 - step_bits)
    start = 0
    for stop in range((message.size - 1) % step_bits + 1, message.size + 1, step_bits):
        value = np.uint64(0)
        for i in range(start, stop):
            value = value + value + message[np.uint64(i)]
        start = stop
        value ^= rest[0] >> down
        for word in range(feedback.shape[1]):
            rest[word] = (rest[word] << up | rest[word + 1] >> down) ^ feedback[value, word]


@kernel(inline="always")
def _bit(rest: Register, i: int) -> np.uint8:
    return np.uint8(rest[i >> 6] >> np.uint64(63 - (i & 63)) & np.uint64(1))


@kernel
def _encode(bits: Bits, sizes: Lengths, code: CyclicTables, coded: Bits) -> None:
    rest = np.empty(code.feedback.shape[1] + 1, np.uint64)
    for k in sizes:
        for i in range(k):
            coded[i] = bits[i] & 1
        _divide(coded[:k], code.step_bits, code.feedback, rest)
        for i in range(code.parity_bits):
            coded[k + i] = _bit(rest, i)
        bits, coded = bits[k:], coded[k + code.parity_bits :]


@kernel
def _decode(hard: Bits, sizes: Lengths, code: CyclicTables, bits: Bits) -> None:
    """Correct each block; one with more errors than the code can locate stays as it arrived."""
    rest = np.empty(code.feedback.shape[1] + 1, np.uint64)
    syndromes = np.empty(code.roots, np.uint32)
    locator = np.empty((3, code.roots + 1), np.uint32)
    values = np.empty(code.log.size, np.uint32)
    for k in sizes:
        for i in range(k):
            bits[i] = hard[i]
        _divide(hard[:k], code.step_bits, code.feedback, rest)
        if _find_syndromes(rest, hard[k:], code, syndromes):
            errors = _berlekamp_massey(syndromes, code.exp, code.log, locator)
            length = -(-(k + code.parity_bits) // code.symbol_bits)
            if 2 * errors <= code.roots:
                found = locator[0, : errors + 1]
                if _chien_search(found, code.exp, code.log, values[:length]) == errors:
                    _correct(bits[:k], values[:errors], found, syndromes, code)
        bits, hard = bits[k:], hard[k + code.parity_bits :]


@kernel(inline="always")
def _add_powers(sums: Elements, power: int, stride: int, exp: Elements, period: int) -> None:
    """Add α^(power + i·stride) to each sums[i]; `power` and `stride` are within one period."""
    for i in range(sums.size):
        sums[i] ^= exp[np.uint64(power)]
        power += stride
        power = power - period if power >= period else power


@kernel
def _find_syndromes(rest: Register, parity: Bits, code: CyclicTables, syndromes: Elements) -> bool:
    """S_j = r(α^j) of the received word r, through its remainder. False for a codeword."""
    period, damaged = code.log.size - 1, False
    for j in range(syndromes.size):
        syndromes[j] = 0
    symbols = code.parity_bits // code.symbol_bits
    for place in range(symbols):
        symbol = 0
        for i in range(place * code.symbol_bits, (place + 1) * code.symbol_bits):
            symbol = 2 * symbol + (_bit(rest, i) != parity[i])
        if symbol:
            damaged, degree = True, symbols - 1 - place
            _add_powers(syndromes, (code.log[symbol] + degree) % period, degree, code.exp, period)
    return damaged


@kernel
def _berlekamp_massey(syndromes: Elements, exp: Elements, log: Elements, work: Elements) -> int:
    """Leave the error locator Λ in work[0], and return the number of errors that it claims.

    Λ is the shortest shift register that generates the syndromes: Σ Λ_i·S_(j−i) = 0 for every j
    (Massey, 1969).
    """
    period = log.size - 1
    locator, earlier, spare = work[0], work[1], work[2]
    for i in range(locator.size):
        locator[i] = earlier[i] = i == 0
    errors, earlier_errors, earlier_log, gap = 0, 0, 0, 0
    for step in range(syndromes.size):
        gap += 1
        discrepancy = 0
        for i in range(errors + 1):
            discrepancy ^= exp[log[locator[i]] + log[syndromes[step - i]]]
        if discrepancy == 0:
            continue
        scale = (log[discrepancy] + period - earlier_log) % period
        for i in range(errors + 1):
            spare[i] = locator[i]
        for i in range(earlier_errors + 1):
            locator[i + gap] ^= exp[scale + log[earlier[i]]]
        if 2 * errors <= step:
            for i in range(errors + 1):
                earlier[i] = spare[i]
            earlier_errors, earlier_log, gap = errors, log[discrepancy], 0
            errors = step + 1 - errors
    return errors


@kernel
def _chien_search(locator: Elements, exp: Elements, log: Elements, values: Elements) -> int:
    """Count the degrees p below values.size with Λ(α^−p) = 0, and list them first in `values`."""
    period = log.size - 1
    for p in range(values.size):
        values[p] = 1
    for j in range(1, locator.size):
        if locator[j]:
            _add_powers(values, log[locator[j]], period - j, exp, period)
    count = 0
    for p in range(values.size):
        if values[p] == 0:
            values[count] = p
            count += 1
    return count


@kernel
def _correct(
    message: Bits, degrees: Elements, locator: Elements, syndromes: Elements, code: CyclicTables
) -> None:
    """Take off the error at each degree: 1 in a binary code, else Ω/Λ′ at α^−p (Forney)."""
    exp, log, period = code.exp, code.log, code.log.size - 1
    if code.symbol_bits > 1:
        for i in range(degrees.size - 1, -1, -1):  # Ω = S·Λ, in place of S
            for j in range(1, i + 1):
                syndromes[i] ^= exp[log[locator[j]] + log[syndromes[i - j]]]
    for degree in degrees:
        error = 1
        if code.symbol_bits > 1:
            top, bottom, power = 0, 0, 0
            for i in range(degrees.size):
                top ^= exp[log[syndromes[i]] + power]
                if i % 2 == 0:
                    bottom ^= exp[log[locator[i + 1]] + power]
                power = power - degree if power >= degree else power - degree + period
            error = exp[log[top] + period - log[bottom]]
        last = message.size + code.parity_bits - 1 - degree * code.symbol_bits
        for bit in range(code.symbol_bits):
            if 0 <= last - bit < message.size:
                message[last - bit] ^= error >> bit & 1
