import numpy as np
import pytest

from wirelesssim.phy.channel import CHANNELS
from wirelesssim.phy.ofdm import Ofdm
from wirelesssim.phy.radio import Radio, SymbolFrame
from wirelesssim.randomness import RandomStreams


@pytest.fixture(scope="session")
def make_radio():
    def make(fec=None, ofdm=None, paths=1, **keys):
        """A checked radio from the keys of `[channel]`, at a million symbols a second."""
        channel, grid = CHANNELS.make(keys, "channel"), None if ofdm is None else Ofdm.parse(ofdm)
        radio = Radio(channel.make_code(fec or {}), channel, 1e6, grid, paths)
        radio.check()
        return radio

    return make


@pytest.fixture(scope="session")
def send_far_apart():
    def send(radio, frames, symbols, path=0):
        """Random QPSK symbols, their estimates and noise variances, each as (frames, symbols)."""
        random = np.random.default_rng(1)
        sent = 1j ** random.integers(0, 4, (frames, symbols))
        start_s = np.sort(random.uniform(0, 1e4, frames))
        burst = [SymbolFrame(path, *frame) for frame in zip(sent, start_s, strict=True)]
        received, variances, _ = zip(*radio.open(RandomStreams(1)).send_symbols(burst), strict=True)
        return sent, np.array(received), np.array(variances, float)

    return send


@pytest.fixture(scope="session")
def near():
    def check(per_frame, expected, slack=0.0):
        """Whether the mean over independent frames is within four standard errors, plus `slack`."""
        error = np.std(per_frame) / len(per_frame) ** 0.5
        assert 4 * error + slack < 0.11 * max(abs(expected), 0.3), "too loose to show 0.5 dB"
        return abs(np.mean(per_frame) - expected) <= 4 * error + slack

    return check
