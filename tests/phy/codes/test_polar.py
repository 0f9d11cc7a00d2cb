"""The polar code against Sionna's codewords and error rate, CommPy and exhaustive search."""

import itertools

import commpy
import numpy as np
import pytest

from wirelesssim.errors import SettingError
from wirelesssim.phy.codes.base import CODES
from wirelesssim.phy.codes.polar.code import Polar
from wirelesssim.phy.codes.polar.construction import polar_block


def test_punctured_shortened_and_repeated_codewords_are_sionnas(sionna_vectors):
    for message, expected in sionna_vectors["polar"]:
        coder = Polar(k=message.size, n=expected.size).coder()
        assert np.array_equal(coder.encode(message), expected)


@pytest.mark.parametrize("n", [32, 24, 14])
def test_a_list_that_holds_every_codeword_finds_the_most_likely(noisy, n):
    coder = Polar(k=6, n=n, crc_bits=0, list_size=64).coder()
    every = np.array(list(itertools.product((0, 1), repeat=6)), np.uint8)
    _, llr = noisy(coder, -2, 500)
    assert np.array_equal(coder.decode(llr), every[(llr @ coder.encode(every).T).argmin(axis=1)])


@pytest.mark.parametrize("list_size", [1, 4])
def test_it_decodes_the_frames_that_commpy_does(noisy, list_size):
    coder = Polar(k=32, n=64, crc_bits=0, list_size=list_size).coder()
    block = polar_block(32, 64, 0)
    peer = commpy.PolarCode(64, 32, frozen=~np.isin(np.arange(64), block.free))
    messages, llr = noisy(coder, 1, 60)
    in_order = llr[:, np.argsort(block.sent)]
    theirs = np.array([peer.decode(row, list_size=list_size)[0] for row in in_order])
    assert 5 < (theirs != messages).any(axis=1).sum() < 40
    assert (coder.decode(llr) != theirs).any(axis=1).sum() <= 6  # min-sum differs in close calls


@pytest.mark.parametrize(("list_size", "published"), [(1, 0.4834), (8, 0.1026)])
def test_the_frame_error_rate_is_sionnas(noisy, list_size, published):
    coder, frames = Polar(k=64, n=128, list_size=list_size).coder(), 3000
    messages, llr = noisy(coder, 2, frames)
    fer = (coder.decode(llr) != messages).any(axis=1).mean()
    error = (published * (1 - published) * (1 / frames + 1 / 10_000)) ** 0.5
    assert fer == pytest.approx(published, abs=4 * error)


def test_beyond_the_standards_length_a_code_keeps_gaining(noisy):
    def fer(n):
        coder = Polar(k=n // 2, n=n, list_size=1).coder()
        messages, llr = noisy(coder, 2, 300)
        return (coder.decode(llr) != messages).any(axis=1).mean()

    assert max(fer(4096), fer(7000)) < fer(1024) / 2


@pytest.mark.parametrize("rate", ["1/20", "1/3", "1/2", "9/10"])
def test_every_short_length_and_the_longest_return(rate):
    longest = Polar(rate=rate).longest_message
    code, sizes = Polar(rate=rate, k=longest), np.r_[1:100, 523, longest]
    bits = np.random.default_rng(1).integers(0, 2, sizes.sum(), np.uint8)
    llr = 4 - 8 * code.encode_packets(bits, sizes).astype(np.float32)
    assert np.array_equal(code.decode_packets(llr, sizes), bits)


def test_an_unknown_crc_is_refused_and_none_given_is_not_written():
    with pytest.raises(SettingError, match=r"crc_bits: .*0, 6, 11, 16, 24"):
        CODES.make({"code": "polar", "crc_bits": 8})
    assert Polar().written() == {"list_size": 8}
