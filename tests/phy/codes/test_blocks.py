"""What holds for every block code: segmentation, lengths on air, odd LLRs and settings."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wirelesssim.errors import InputError, SettingError
from wirelesssim.phy.channel import BITS_PER_SYMBOL, CHANNELS
from wirelesssim.phy.codes.base import CODES
from wirelesssim.phy.codes.blocks import segment
from wirelesssim.phy.error_rate import count_errors
from wirelesssim.randomness import RandomStreams

TABLES = [
    {"code": "bch", "n": 31, "k": 21},
    {"code": "bch"},
    {"code": "reed_solomon", "n": 31, "k": 25},
    {"code": "reed_solomon"},
    {"code": "ldpc"},
    {"code": "ldpc", "k": 200, "n": 1000},
    {"code": "ldpc", "rate": "5/6", "k": 400},
    {"code": "turbo", "k": 40, "iterations": 2},
    {"code": "turbo", "k": 41, "rate": "1/2", "iterations": 2},
    {"code": "polar", "k": 32, "n": 64, "list_size": 2},
    {"code": "polar", "k": 60, "rate": "3/4", "list_size": 2},
]
every_code = pytest.mark.parametrize("table", TABLES, ids=str)


def sent(code, payloads):
    bits = np.random.default_rng(0).integers(0, 2, sum(payloads), np.uint8)
    return bits, 1 - 2 * code.encode_packets(bits, np.array(payloads, int)).astype(np.float32)


@given(payload=st.integers(1, 10**5), symbols=st.integers(1, 300), width=st.integers(1, 12))
def test_a_packet_becomes_the_fewest_blocks_of_nearly_one_size(payload, symbols, width):
    sizes = segment(np.array([payload]), symbols * width, width)
    assert sizes.sum() == payload
    assert 0 < sizes.min() <= sizes.max() <= symbols * width
    assert (sizes.size - 1) * symbols * width < payload
    assert np.ptp(sizes) <= width
    assert not (sizes[1:] % width).any()


@every_code
@pytest.mark.parametrize("scale", [1e-3, 1, 3e38, np.inf])
def test_payloads_around_k_return_however_sure_the_llrs(table, scale):
    code = CODES.make(table)
    k = code.coder().k
    payloads = [1, k - 1, 0, k, k + 1]
    bits, signs = sent(code, payloads)
    assert signs.size == sum(map(code.coded_bits, payloads))
    assert np.array_equal(code.decode_packets(signs * np.float32(scale), np.array(payloads)), bits)


@every_code
def test_the_length_on_air_is_the_stated_rate_and_short_packets_are_not_padded(table):
    code = CODES.make(table)
    k, n = code.coder().k, code.coder().n
    assert k / n == pytest.approx(code.nominal_rate)
    assert code.coded_bits(k - 1) < n
    assert code.coded_bits(k + 1) <= k + 1 + 2 * (n - k)


@every_code
@given(payloads=st.lists(st.integers(0, 5000), max_size=4))
def test_a_packet_fares_the_same_in_a_burst_as_alone(table, payloads):
    code = CODES.make(table)
    _, signs = sent(code, payloads)
    llr = 4 * signs + np.random.default_rng(1).normal(0, 2.5, signs.size).astype(np.float32)
    parts = np.split(llr, np.cumsum([code.coded_bits(size) for size in payloads], dtype=int))
    alone = [
        code.decode_packets(part, np.array([size]))
        for part, size in zip(parts, [*payloads, 0], strict=True)
    ]
    assert np.array_equal(code.decode_packets(llr, np.array(payloads, int)), np.concatenate(alone))


@every_code
@pytest.mark.parametrize("value", [0, np.nan, np.inf])
def test_llrs_that_make_no_sense_still_give_bits(table, value):
    coder = CODES.make(table).coder()
    decoded = coder.decode(np.random.default_rng(0).choice([value, -value], (2, coder.n)))
    assert decoded.shape == (2, coder.k)
    assert decoded.max() <= 1


@every_code
@pytest.mark.parametrize("modulation", BITS_PER_SYMBOL)
def test_every_modulation_from_no_signal_to_no_noise(table, modulation):
    code = CODES.make(table)

    def errors(snr_db, frames):
        channel = CHANNELS.make({"modulation": modulation, "snr_db": snr_db})
        return count_errors(code, channel, 1e6, RandomStreams(0), frames).bit_errors.sum()

    assert errors(200, 1) == errors(np.inf, 1) == 0
    frames = 1 + 200 // code.coder().k
    bits = frames * code.coder().k
    assert errors(-30, frames) / bits == pytest.approx(0.5, abs=0.03 + 2 / bits**0.5)


@pytest.mark.parametrize(
    "table",
    [
        {"code": "turbo", "k": 200, "iterations": 4},
        {"code": "turbo", "k": 200, "rate": "1/2", "iterations": 4},
        {"code": "polar", "k": 128, "n": 256, "list_size": 4},
        {"code": "polar", "k": 90, "n": 180, "list_size": 4},
    ],
    ids=str,
)
def test_turbo_and_polar_clean_up_a_noisy_channel(table):
    channel = CHANNELS.make({"modulation": "bpsk", "ebn0_db": 4})
    counts = count_errors(CODES.make(table), channel, 1e6, RandomStreams(0), 6)
    assert counts.raw_errors.sum() > 0.04 * 6 * counts.n
    assert counts.bit_errors.sum() == 0


@pytest.mark.parametrize(
    ("table", "k", "n"),
    [
        ({"code": "bch"}, 223, 255),
        ({"code": "reed_solomon"}, 1784, 2040),
        ({"code": "ldpc"}, 1024, 2048),
        ({"code": "ldpc", "rate": "1/2", "k": 1024}, 1024, 2048),
        ({"code": "ldpc", "rate": 0.75}, 1024, 1366),
        ({"code": "ldpc", "rate": "2/3", "n": 1000}, 666, 1000),
        ({"code": "ldpc", "rate": "2/3", "k": 1001, "n": 1502}, 1001, 1502),
        ({"code": "turbo"}, 1024, 3072),
        ({"code": "turbo", "k": 100, "n": 200}, 100, 200),
        ({"code": "polar"}, 512, 1024),
        ({"code": "polar", "n": 256}, 128, 256),
    ],
)
def test_settings_give_the_codeword(table, k, n):
    code = pickle.loads(pickle.dumps(CODES.make(table)))
    assert (code.coder().k, code.coder().n) == (k, n)
    assert code == CODES.make({"code": code.name, **code.model_dump(mode="json")})


@pytest.mark.parametrize(
    ("table", "fix", "mended"),
    [
        ({"code": "ldpc", "rate": 1}, "rate: .*nearest is 19/20", {"rate": "19/20"}),
        ({"code": "ldpc", "rate": 0.01}, "nearest is 1/20", {"rate": "1/20"}),
        ({"code": "ldpc", "k": 2048, "n": 1024}, "n: .*n = 2156", {"n": 2156}),
        ({"code": "ldpc", "k": 9000}, "k: .*k = 8448", {"k": 8448}),
        ({"code": "ldpc", "k": 4000, "rate": "1/5"}, "k = 3840", {"k": 3840}),
        ({"code": "ldpc", "n": 64800}, "n: .*n = 16896", {"n": 16896}),
        ({"code": "ldpc", "k": 48, "n": 52}, r"nearest is \(56, 48\)", {"n": 56}),
        ({"code": "ldpc", "k": 100, "n": 300, "rate": "1/2"}, "k/n is 1/3", {"rate": None}),
        ({"code": "turbo", "rate": "9/10"}, "nearest is 5/6", {"rate": "5/6"}),
        ({"code": "turbo", "k": 100, "n": 110}, "n = 120", {"n": 120}),
        ({"code": "bch", "n": 16383, "k": 15}, "limit of rate 1/256.*k = 64", {"k": 64}),
        ({"code": "reed_solomon", "n": 1023, "k": 1}, "limit of rate 1/256.*k = 4", {"k": 4}),
        ({"code": "polar", "k": 12, "n": 16}, r"nearest is \(20, 12\)", {"n": 20}),
    ],
)
def test_a_code_that_does_not_exist_names_one_that_does(table, fix, mended):
    with pytest.raises(SettingError, match=fix):
        CODES.make(table)
    CODES.make(table | mended)


def test_wrong_lengths_never_reach_a_kernel():
    code = CODES.make({"code": "ldpc"})
    with pytest.raises(InputError, match="2048"):
        code.coder().decode(np.zeros((1, 2047)))
    with pytest.raises(ValueError, match="take 200 values"):
        code.decode_packets(np.zeros(199, np.float32), np.array([100]))
