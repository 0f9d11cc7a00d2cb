import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from wirelesssim.transforms.reed_solomon import interpolate


def times(a, b):
    """A product in GF(256), by shifts."""
    product = 0
    for bit in range(8):
        product ^= a if b >> bit & 1 else 0
        a = a << 1 ^ (0x11D if a > 127 else 0)
    return product


def evaluate(coefficients, x):
    value = 0
    for coefficient in coefficients:
        value = times(value, x) ^ coefficient
    return value


@given(st.binary(min_size=1, max_size=12))
def test_parity_is_a_polynomial_through_the_source(coefficients):
    k = len(coefficients)
    values = np.array([[evaluate(coefficients, x)] for x in range(255)], np.uint8)
    assert (interpolate(range(k), values[:k], range(k, 255)) == values[k:]).all()


@given(st.integers(1, 255), st.integers(0, 254), st.integers(0, 2**32))
def test_any_k_packets_give_the_rest(k, parity, seed):
    random = np.random.default_rng(seed)
    n = min(k + parity, 255)
    source = random.integers(256, size=(k, 5), dtype=np.uint8)
    block = np.vstack([source, interpolate(range(k), source, range(k, n))])
    known, lost = np.split(random.permutation(n), [k])
    assert (interpolate(known, block[known], lost) == block[lost]).all()
