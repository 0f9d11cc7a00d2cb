"""BCH and Reed-Solomon codes against CommPy, textbook tables and their guarantees."""

import itertools

import commpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wirelesssim.errors import SettingError
from wirelesssim.phy.codes.base import CODES

SIZES = [
    ("bch", 7, 4),
    ("bch", 31, 21),
    ("bch", 127, 64),
    ("bch", 200, 168),
    ("bch", 1023, 828),
    ("reed_solomon", 7, 3),
    ("reed_solomon", 31, 20),
    ("reed_solomon", 204, 188),
    ("reed_solomon", 255, 223),
    ("reed_solomon", 544, 514),
]


def make(name, n, k):
    return CODES.make({"code": name, "n": n, "k": k})


def certain(bits):
    return 1 - 2 * bits.astype(np.float32)


def to_symbols(bits, width):
    return bits.reshape(-1, width) @ (1 << np.arange(width)[::-1])


@pytest.mark.parametrize(
    ("n", "k", "t"),
    [(7, 4, 1), (15, 5, 3), (31, 21, 2), (31, 11, 5), (63, 18, 10), (127, 64, 10), (255, 131, 18)],
)
def test_bch_strength_is_that_of_lin_and_costellos_table(n, k, t):
    assert make("bch", n, k).correctable == t


def test_bch_31_21_has_the_pocsag_generator():
    word = make("bch", 31, 21).coder().encode(np.eye(21, dtype=np.uint8)[-1:])
    assert to_symbols(word, 31) == [0o3551]


@pytest.mark.parametrize(("name", "n", "k"), SIZES)
def test_codewords_are_commpys(name, n, k):
    code = make(name, n, k)
    coder, width = code.coder(), code.symbol_bits
    assert (coder.k, coder.n) == (k * width, n * width)
    if name == "bch":
        peer = commpy.BCHCode(n.bit_length(), code.correctable)
    else:
        peer = commpy.ReedSolomonCode(width, 2**width - 1 - (n - k))
    message = np.random.default_rng(n).integers(0, 2, (1, coder.k), np.uint8)
    lowest_first = np.pad(to_symbols(message, width)[::-1], (0, peer.k - k))
    expected = peer.encode(lowest_first)[:n][::-1]
    assert np.array_equal(to_symbols(coder.encode(message), width), expected)


@pytest.mark.parametrize(("name", "n", "k"), SIZES)
@given(seed=st.integers(0, 2**32), data=st.data())
def test_up_to_t_wrong_symbols_are_corrected_in_a_shortened_block(name, n, k, seed, data):
    code, rng = make(name, n, k), np.random.default_rng(seed)
    size = np.array([data.draw(st.integers(1, code.message_bits))])
    message = rng.integers(0, 2, size, np.uint8)
    word, width = code.encode_packets(message, size), code.symbol_bits
    damage = np.zeros((-(-word.size // width), width), np.uint8)
    wrong = rng.permutation(len(damage))[: data.draw(st.integers(0, code.correctable))]
    damage[wrong] = rng.integers(1, 2**width, (wrong.size, 1)) >> np.arange(width) & 1
    received = word ^ damage.ravel()[-word.size :]
    assert np.array_equal(code.decode_packets(certain(received), size), message)


@pytest.mark.parametrize(
    ("name", "n", "k"), [("bch", 15, 5), ("bch", 12, 4), ("reed_solomon", 7, 2)]
)
def test_any_word_goes_to_the_codeword_within_t_or_stays_as_it_came(name, n, k):
    code = make(name, n, k)
    coder = code.coder()
    messages = np.array(list(itertools.product((0, 1), repeat=coder.k)), np.uint8)
    words = np.random.default_rng(1).integers(0, 2, (5000, coder.n), np.uint8)
    differences = words[:, None] ^ coder.encode(messages)
    distances = differences.reshape(len(words), len(messages), n, -1).any(axis=3).sum(axis=2)
    near = distances.min(axis=1) <= code.correctable
    expected = np.where(near[:, None], messages[distances.argmin(axis=1)], words[:, : coder.k])
    assert 0 < near.sum() < len(words)
    assert np.array_equal(coder.decode(certain(words)), expected)


@pytest.mark.parametrize(
    ("table", "fix"),
    [
        ({"code": "bch", "n": 31, "k": 20}, r"k: .*nearest is \(31, 21\)"),
        ({"code": "bch", "n": 31}, r"nearest is \(31, 26\)"),
        ({"code": "bch", "n": 200, "k": 170}, r"nearest is \(200, 168\)"),
        ({"code": "bch", "rate": "1/2"}, "rate: .*n = 255 is k = 131"),
        ({"code": "bch", "rate": "half"}, "rate: bch takes n and k"),
        ({"code": "reed_solomon", "k": 255}, r"nearest is \(255, 253\)"),
        ({"code": "reed_solomon", "rate": 0.8}, "n = 255 is k = 204"),
    ],
)
def test_a_code_that_does_not_exist_names_the_nearest(table, fix):
    with pytest.raises(SettingError, match=fix):
        CODES.make(table)
