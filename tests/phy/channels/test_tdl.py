"""The tapped delay lines against 3GPP's figures and Clarke's model."""

import numpy as np
import pytest
from scipy.special import j0

from wirelesssim.phy.error_rate import count_errors
from wirelesssim.phy.grid.multicarrier import Multicarrier
from wirelesssim.randomness import RandomStreams

TDL = {"fading": "tdl", "delay_spread_ns": 300, "doppler_hz": 50, "snr_db": 10}


@pytest.mark.parametrize(
    ("profile", "taps", "k_factor_db"),
    [("A", 23, None), ("b", 23, None), ("TDL-C", 24, None), ("D", 13, 13.3), ("E", 14, 22)],
)
def test_each_profile_has_its_taps_and_delay_spread(make_radio, profile, taps, k_factor_db):
    channel = make_radio(ofdm={}, profile=profile, **TDL).channel
    delays_s, powers = channel.delay_profile
    assert powers.size == taps
    assert (powers @ delays_s**2 - (powers @ delays_s) ** 2) ** 0.5 == pytest.approx(3e-7, rel=0.01)
    line_of_sight = 1 - channel.scattered_power
    assert line_of_sight / powers[0] == pytest.approx(10 ** ((k_factor_db or -np.inf) / 10))


@pytest.mark.parametrize("profile", "ABCDE")
def test_correlation_in_frequency_and_in_time(make_radio, profile):
    radio = make_radio(ofdm={"subcarriers": 8, "spacing_khz": 240}, profile=profile, **TDL)
    medium = Multicarrier(radio.waveform, 0.1, RandomStreams(1), 0)
    times_s, (delays_s, powers) = (
        np.random.default_rng(1).uniform(0, 1e4, 10**4),
        radio.channel.delay_profile,
    )
    now, later = (medium.response(times_s + lag_s)[0, 0] for lag_s in (0, 0.005))
    steady, gaps_hz = 1 - powers.sum(), 240e3 * np.arange(8)[:, None]
    across = steady + np.exp(-2j * np.pi * gaps_hz * delays_s) @ powers
    assert np.allclose(np.mean(now * now[:, :1].conj(), axis=0), across, atol=0.04)
    along = steady + powers.sum() * j0(2 * np.pi * 50 * 0.005)
    assert np.mean(later * now.conj()).real == pytest.approx(along, abs=0.04)


@pytest.mark.parametrize("time", [{"doppler_hz": 50}, {"doppler_hz": None, "coherence": "packet"}])
def test_uncoded_ofdm_has_the_error_rate_of_flat_rayleigh(make_radio, time):
    radio = make_radio({"k": 576}, ofdm={}, profile="C", **(TDL | time))
    counts = count_errors(radio.code, radio.channel, 1e6, RandomStreams(1), 3000, radio.ofdm)
    ber, expected = counts.bit_errors / 576, (1 - (5 / 6) ** 0.5) / 2
    assert abs(ber.mean() - expected) < 4 * ber.std() / 3000**0.5 < 0.1 * expected


def test_a_code_gains_from_a_longer_delay_spread(make_radio):
    def frame_errors(spread_ns):
        keys = TDL | {"delay_spread_ns": spread_ns, "snr_db": 9}
        radio = make_radio({"code": "convolutional", "k": 748}, ofdm={}, profile="C", **keys)
        counts = count_errors(radio.code, radio.channel, 1e6, RandomStreams(1), 500, radio.ofdm)
        return np.count_nonzero(counts.bit_errors)

    assert frame_errors(1000) < frame_errors(0) / 3


def test_subbands_are_parts_of_one_band(make_radio):
    whole, split = (
        make_radio(ofdm={}, profile="A", paths=2, paths_on=on, **TDL).open(RandomStreams(1))
        for on in ("channels", "subbands")
    )
    halves = np.hstack([split.spectrum_db(path, [0, 1]) for path in (0, 1)])
    assert np.allclose(halves, whole.spectrum_db(0, [0, 1]), atol=1e-3)
    assert not np.allclose(halves, whole.spectrum_db(1, [0, 1]), atol=3)
