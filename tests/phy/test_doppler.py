import numpy as np
import pytest
from scipy.special import j0

from wirelesssim.phy.doppler import Scatterers


def fade(seed, symbols, symbol_rate, start_s=0.0):
    """A fade of 50 Hz."""
    scatterers = Scatterers(50, np.random.default_rng(seed))
    real, imag = scatterers.sample(np.array([start_s]), np.array([0, symbols]), symbol_rate)
    return real + 1j * imag


@pytest.fixture(scope="module")
def fades():
    """Twenty fades of 200 Doppler cycles, with 200 samples to a cycle."""
    return np.array([fade(seed, 40_000, 10_000) for seed in range(20)])


@pytest.mark.parametrize("lag", [0, 40, 77, 122, 223, 400])
def test_the_autocorrelation_is_bessels(fades, lag):
    measured = np.mean(fades[:, lag:] * fades[:, : fades.shape[1] - lag].conj())
    assert abs(measured - j0(2 * np.pi * lag / 200)) < 0.02


@pytest.mark.parametrize("level", [0.1, 0.3, 1.0, 1.5])
def test_crossings_follow_rices_formula(fades, level):
    below = np.abs(fades) < level
    expected = 20 * 200 * np.sqrt(2 * np.pi) * level * np.exp(-(level**2))
    assert abs(np.sum(below[:, :-1] & ~below[:, 1:]) - expected) < 3 * np.sqrt(expected)
    assert below.mean() == pytest.approx(1 - np.exp(-(level**2)), rel=4 / np.sqrt(expected))


@pytest.mark.parametrize("symbol_rate", [100, 1e4, 1e6])
def test_a_later_frame_goes_on_where_the_clock_is(symbol_rate):
    whole = fade(1, 30_000, symbol_rate)
    later = fade(1, 1000, symbol_rate, start_s=12_345 / symbol_rate)
    assert np.abs(later - whole[12_345:13_345]).max() < 2e-3
