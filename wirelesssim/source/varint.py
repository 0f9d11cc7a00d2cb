"""Whole numbers in as few bytes as they need: base 128, highest digit first."""

from collections.abc import Iterable


def varints(numbers: Iterable[int]) -> bytes:
    """Seven bits a byte; the top bit is set on all but a number's last byte.

    >>> varints([5, 300]).hex(" ")
    '05 82 2c'
    """
    return bytes(
        number >> shift & 127 | (128 if shift else 0)
        for number in numbers
        for shift in reversed(range(0, max(number.bit_length(), 1), 7))
    )


def read_varints(data: bytes) -> list[int]:
    """The whole numbers in `data`; one that is cut short is left out."""
    numbers, number = [], 0
    for byte in data:
        number = number << 7 | byte & 127
        if byte < 128:
            numbers.append(number)
            number = 0
    return numbers
