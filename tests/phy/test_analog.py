"""The channel that `make_channel` gives."""

import numpy as np
import pytest

from wirelesssim.errors import InputError
from wirelesssim.phy.analog import AnalogChannel

make = AnalogChannel.from_keys


def test_awgn_adds_noise_of_the_stated_variance_to_symbols_of_any_shape():
    sent = np.random.default_rng(1).normal(size=(4, 5, 1000))
    received, variance = make({"snr_db": 10}).apply(sent, seed=1)
    assert variance == pytest.approx(np.full(sent.shape, 0.1))
    assert np.mean(abs(received - sent) ** 2) == pytest.approx(0.1, rel=4 / sent.size**0.5)


def test_the_last_axis_is_a_packet_and_the_seed_decides():
    channel = make({"fading": "rayleigh", "coherence": "packet", "snr_db": 10})
    received, variance = channel.apply(np.ones((3, 8)), seed=1)
    assert np.unique(variance).size == np.unique(variance[:, 0]).size == 3
    assert np.array_equal(received, channel.apply(np.ones((3, 8)), seed=1)[0])
    assert channel.apply(1)[0] != channel.apply(1)[0]
    assert channel.apply([])[1].shape == (0,)


def test_ofdm_takes_its_own_table():
    keys = {"fading": "tdl", "profile": "A", "delay_spread_ns": 100, "snr_db": 10}
    assert make(keys, ofdm={"prefix": "25%"}).channel_uses(100) == 125
    with pytest.raises(InputError, match="needs OFDM"):
        make(keys)


@pytest.mark.parametrize("symbols", [[1, np.nan], [np.inf], ["a"], [1e30], None])
def test_what_is_no_symbol_is_refused(symbols):
    with pytest.raises(InputError, match="finite numbers"):
        make({"snr_db": 10}).apply(symbols)


def test_ebn0_is_refused():
    with pytest.raises(InputError, match="give snr_db"):
        make({"ebn0_db": 10})
