"""The estimators' mean squared errors, against dense textbook formulas."""

import numpy as np
import pytest
from scipy.special import j0

from wirelesssim.phy.grid.multicarrier import Multicarrier
from wirelesssim.phy.grid.single_carrier import SingleCarrier
from wirelesssim.randomness import RandomStreams

NOISE = 0.1


def errors(medium, start_s, vectors):
    """Each frame's mean |h − ĥ|², |h − β·ĥ|², and the latter as the receiver reckons it."""
    csi = medium.draw(start_s, vectors * np.arange(start_s.size + 1))
    raw, shrunk = (abs(csi.true - b * csi.estimate)[0, 0] ** 2 for b in (1, csi.shrinkage))
    return (e.reshape(-1, vectors).mean(axis=1) for e in (raw, shrunk, csi.error_power[0]))


def close(per_frame, expected):
    error = per_frame.std() / per_frame.size**0.5
    return abs(per_frame.mean() - expected) < 4 * error < 0.11 * expected


def linear_mse(weights, cross, among):
    """The mean of 1 − 2·Re w·r* + w·R·wᴴ."""
    power = np.sum(weights @ among * weights.conj(), axis=1)
    return np.mean(1 - 2 * np.sum(weights * cross.conj(), axis=1) + power).real


def tents(wanted, known):
    return np.array([np.interp(wanted, known, unit) for unit in np.eye(len(known))]).T


@pytest.mark.parametrize(("method", "mse"), [("ls", 1 / 4), ("lmmse", 1 / 5)])
def test_four_pilots_at_0_db_on_a_block_fade(make_radio, method, mse):
    radio = make_radio(fading="rayleigh", coherence="packet", estimation=method, snr_db=0)
    medium = SingleCarrier(radio.waveform, 1.0, RandomStreams(1), 0)
    raw, shrunk, reckoned = errors(medium, np.zeros(2000), 48)
    assert radio.channel_uses(48) == 52
    assert close(raw, mse)
    assert close(shrunk, reckoned.mean())


@pytest.mark.parametrize("method", ["ls", "lmmse"])
def test_a_moving_flat_fade(make_radio, method):
    radio = make_radio(fading="rayleigh", doppler_hz=9000, estimation=method, snr_db=10)
    pilots = np.array([0, 17, 34, 51, 68, 75])
    data = np.setdiff1d(np.arange(76), pilots)
    cross, among = (j0(2 * np.pi * 0.009 * (at[:, None] - pilots)) for at in (data, pilots))
    among += NOISE * np.eye(6)
    weights = tents(data, pilots) if method == "ls" else cross @ np.linalg.inv(among)
    medium = SingleCarrier(radio.waveform, NOISE, RandomStreams(1), 0)
    raw, shrunk, reckoned = errors(medium, np.random.default_rng(1).uniform(0, 1e3, 800), 70)
    assert close(raw, linear_mse(weights, cross, among))
    assert close(shrunk, reckoned.mean())


@pytest.mark.parametrize("method", ["ls", "lmmse"])
@pytest.mark.parametrize("profile", ["C", "D"])
def test_an_ofdm_slot(make_radio, method, profile):
    radio = make_radio(
        **{"fading": "tdl", "profile": profile, "delay_spread_ns": 1000, "doppler_hz": 300},
        **{"estimation": method, "snr_db": 10, "ofdm": {"subcarriers": 48}},
    )
    delays_s, powers = radio.channel.delay_profile
    symbol, subcarrier = np.divmod(np.arange(14 * 48), 48)
    is_pilot = np.isin(symbol, (2, 11)) & (subcarrier % 4 == 0)
    lag_s = (symbol[:, None] - symbol[is_pilot]) / 14_000
    gap_hz = (subcarrier[:, None] - subcarrier[is_pilot]) * 15e3
    across = np.exp(-2j * np.pi * gap_hz[..., None] * delays_s) @ powers
    full = 1 - powers.sum() + j0(2 * np.pi * 300 * lag_s) * across
    cross, among = full[~is_pilot], full[is_pilot] + NOISE * np.eye(24)
    bilinear = np.kron(tents(range(14), [2, 11]), tents(range(48), range(0, 48, 4)))[~is_pilot]
    weights = bilinear if method == "ls" else cross @ np.linalg.inv(among)

    medium = Multicarrier(radio.waveform, NOISE, RandomStreams(1), 0)
    start_s = np.random.default_rng(1).integers(0, 10**6, 600) / 1000
    raw, shrunk, reckoned = errors(medium, start_s, 14 * 48 - 24)
    assert close(raw, linear_mse(weights, cross, among))
    assert close(shrunk, reckoned.mean())
