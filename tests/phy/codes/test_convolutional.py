import csv

import commpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wirelesssim.errors import InputError
from wirelesssim.phy.channel import CHANNELS
from wirelesssim.phy.codes.base import CODES
from wirelesssim.phy.codes.convolutional import Convolutional
from wirelesssim.phy.error_rate import count_errors
from wirelesssim.randomness import RandomStreams

# DVB-S: which of the outputs X (171) and Y (133) are sent.
DVB = {"1/2": ("1", "1"), "2/3": ("10", "11"), "3/4": ("101", "110"), "5/6": ("10101", "11010")}
TRELLIS = commpy.Trellis(7, (0o171, 0o133))


def sent_places(rate, k):
    marks = [mark == "1" for pair in zip(*DVB[rate], strict=True) for mark in pair]
    return np.resize(marks, 2 * (k + 6))


def noisy(coder, frames, deviation=0.7):
    generator = np.random.default_rng(1)
    bits = generator.integers(0, 2, (frames, coder.k), np.uint8)
    received = 1 - 2.0 * coder.encode(bits) + generator.normal(0, deviation, (frames, coder.n))
    return bits, received.astype(np.float32)


@pytest.mark.parametrize("rate", DVB)
@pytest.mark.parametrize("k", [1, 2, 3, 4, 5, 200])
def test_codewords_are_commpys_punctured_as_in_dvb(rate, k):
    bits = np.random.default_rng(k).integers(0, 2, k, np.uint8)
    whole, _ = commpy.ConvolutionalEncoder(TRELLIS).encode(bits)
    ours = Convolutional(rate=rate, k=k).coder().encode(bits[None])
    assert np.array_equal(ours[0], whole[sent_places(rate, k)])


@given(st.sampled_from(list(DVB)), st.lists(st.integers(0, 90), max_size=7), st.integers(0, 2**32))
def test_a_ragged_burst_of_pure_noise_decodes_to_the_likeliest_codewords(rate, lengths, seed):
    """Ratios of one size are not rounded, and the best codeword's score is known exactly."""
    code, generator = Convolutional(rate=rate), np.random.default_rng(seed)
    llrs = [generator.choice(np.float32([-3, 0, 3]), code.coded_bits(k)) for k in lengths]
    payload_bits = np.array(lengths, np.int64)
    decoded = code.decode_packets(np.concatenate([np.float32([]), *llrs]), payload_bits)
    coded = code.encode_packets(decoded, payload_bits)
    for k, llr in zip(lengths, llrs, strict=True):
        word, coded = coded[: llr.size], coded[llr.size :]
        whole = np.zeros(2 * (k + 6))
        whole[sent_places(rate, k)] = llr
        best, _ = commpy.ConvolutionalEncoder(TRELLIS).encode(
            commpy.viterbi_decode(TRELLIS, whole, "soft")
        )
        assert llr @ word == whole @ best


def test_sixteen_bits_decode_as_floating_point_does():
    coder = Convolutional(k=2000).coder()
    bits, llr = noisy(coder, 20, deviation=0.85)
    exact = np.array([commpy.viterbi_decode(TRELLIS, frame, "soft") for frame in llr])
    assert np.sum(coder.decode(llr) != exact) < 0.15 * np.sum(exact != bits)


@pytest.mark.parametrize("scale", [2.0**-100, 2.0**-10, 2.0**100])
def test_the_scale_of_the_ratios_does_not_matter(scale):
    coder = Convolutional(k=500).coder()
    _, llr = noisy(coder, 9, deviation=1)
    assert np.array_equal(coder.decode(scale * llr), coder.decode(llr))


def test_certain_erased_and_undefined_ratios_do_no_harm():
    coder = Convolutional(k=500).coder()
    bits, llr = noisy(coder, 4, deviation=0.3)
    llr[0] *= np.inf
    llr[1, ::50] *= np.inf
    llr[2, ::9] = 0
    llr[3, ::9] = np.nan
    assert np.array_equal(coder.decode(llr), bits)
    assert not coder.decode(np.zeros((1, coder.n))).any()


def test_costs_do_not_overflow_in_a_long_frame_at_the_limit():
    coder = Convolutional(k=100_000).coder()
    bits, llr = noisy(coder, 1, deviation=0)
    llr[:, :50_000] *= 1e-9  # the faint quarter pushes all the rest to the limit
    assert np.array_equal(coder.decode(llr), bits)


@pytest.mark.parametrize(("fading", "ebn0_db"), [("awgn", 2), ("awgn", 3), ("rayleigh", 4)])
def test_error_rates_match_the_published_ones(reference_dir, fading, ebn0_db):
    rows = csv.DictReader((reference_dir / "convolutional_k7.csv").read_text().splitlines())
    row = next(r for r in rows if (r["channel"], int(r["ebn0_db"])) == (fading, ebn0_db))
    channel = CHANNELS.make({"modulation": "bpsk", "fading": fading, "ebn0_db": ebn0_db})
    shares = count_errors(Convolutional(), channel, 1e6, RandomStreams(1), 1500).bit_errors / 2048
    error = shares.std() * np.sqrt(1 / 1500 + 1 / int(row["frames"]))
    assert abs(shares.mean() - float(row["ber"])) < 4 * error < 0.5 * float(row["ber"])


def test_bad_input_is_explained():
    with pytest.raises(InputError, match='the nearest is "5/6"'):
        CODES.make({"code": "convolutional", "rate": "7/8"})
    coder = CODES.make({"code": "convolutional", "rate": 0.5, "k": 10}).coder()
    with pytest.raises(InputError, match=r"\(frames, 32\)"):
        coder.decode(np.zeros((3, 31)))
    with pytest.raises(InputError, match="0 and 1"):
        coder.encode(np.full((3, 10), 7))
