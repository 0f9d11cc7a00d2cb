"""Simulation against theory, which test_theory.py holds to outside values."""

import numpy as np
import pytest

from wirelesssim.phy.channel import BITS_PER_SYMBOL, CHANNELS
from wirelesssim.phy.codes.base import CODES
from wirelesssim.phy.error_rate import count_errors
from wirelesssim.phy.theory import theory
from wirelesssim.randomness import RandomStreams

PACKET = {"fading": "rayleigh", "coherence": "packet"}
FADES = [
    {},
    {"fading": "rayleigh"},
    {"fading": "rayleigh", "antennas": 2},
    {"fading": "rician", "k_factor": 4},
    {"fading": "rician", "k_factor": 2, "antennas": 3, "path_offset_db": [-4]},
]


def assert_meets_theory(code, measure, frames, **table):
    """Within four standard errors, on a sample that tells a slip of 0.5 dB apart."""
    code, channel = CODES.make(code), CHANNELS.make(table)
    counts = count_errors(code, channel, 1e6, RandomStreams(1), frames)
    shares = counts.bit_errors / counts.k if measure == "ber" else counts.bit_errors > 0
    tolerance = 4 * shares.std() / np.sqrt(frames)
    expected = getattr(theory(code, channel), measure)
    slipped = theory(code, CHANNELS.make({**table, "ebn0_db": table["ebn0_db"] + 0.5}))
    assert abs(shares.mean() - expected) < tolerance < expected - getattr(slipped, measure)


@pytest.mark.parametrize("fading", FADES)
@pytest.mark.parametrize("modulation", BITS_PER_SYMBOL)
def test_uncoded_error_rates(modulation, fading):
    common = {"modulation": modulation, "ebn0_db": 1.5 * BITS_PER_SYMBOL[modulation], **fading}
    assert_meets_theory({"k": 2400}, "ber", 150, **common)
    assert_meets_theory({"k": 24}, "fer", 15_000, **common)


@pytest.mark.parametrize(
    "fading",
    [
        PACKET,
        {"fading": "rician", "k_factor": 3, "coherence": "image"},
        {"fading": "rayleigh", "doppler_hz": 50, "antennas": 2},
        {"fading": "rayleigh", "doppler_hz": 0},
        {"fading": "rayleigh", "estimation_error": 0.05},
        {"fading": "rician", "k_factor": 1, "estimation_error": 0.2, "antennas": 2},
        {**PACKET, "estimation_error": 0.05},
    ],
)
def test_slow_fades_and_poor_estimates(fading):
    assert_meets_theory({"k": 48}, "ber", 20_000, modulation="8psk", ebn0_db=3, **fading)


@pytest.mark.parametrize(
    ("code", "channel"),
    [
        ({"k": 48}, {"modulation": "16qam", "ebn0_db": 12, "antennas": 2, **PACKET}),
        ({"code": "bch", "n": 63, "k": 45}, {"ebn0_db": 4}),
        ({"code": "bch", "n": 63, "k": 45}, {"ebn0_db": 8, "fading": "rayleigh"}),
        ({"code": "bch", "n": 63, "k": 45}, {"ebn0_db": 6, **PACKET}),
        ({"code": "reed_solomon", "n": 31, "k": 23}, {"ebn0_db": 4.5}),
        ({"code": "capacity", "k": 48}, {"ebn0_db": 3, **PACKET}),
        ({"code": "capacity", "k": 48, "rate": 2}, {"ebn0_db": 6, "antennas": 2, **PACKET}),
    ],
)
def test_frame_error_rates(code, channel):
    assert_meets_theory(code, "fer", 15_000, **channel)


def test_codewords_are_independent_under_a_slow_fade():
    channel = CHANNELS.make({"snr_db": 5, "fading": "rayleigh", "doppler_hz": 1})
    counts = count_errors(CODES.make({"k": 64}), channel, 1e6, RandomStreams(1), 2000)
    assert abs(np.corrcoef(counts.bit_errors[1:], counts.bit_errors[:-1])[0, 1]) < 4 / 2000**0.5


def test_without_a_code_raw_errors_are_the_bit_errors():
    code = CODES.make({"k": 77})
    counts, other = (
        count_errors(code, CHANNELS.make({"snr_db": 2}), 1e6, RandomStreams(1, "", trial), 50)
        for trial in (0, 1)
    )
    assert (counts.k, counts.n) == (77, 77)
    assert np.array_equal(counts.bit_errors, counts.raw_errors)
    assert not np.array_equal(counts.bit_errors, other.bit_errors)
    assert not count_errors(code, None, 1e6, RandomStreams(1), 50).bit_errors.any()
