"""What pilots and the prefix cost, and which settings are refused or get a notice."""

from fractions import Fraction

import numpy as np
import pytest

from wirelesssim.errors import SettingError
from wirelesssim.phy.channel import CHANNELS
from wirelesssim.phy.radio import Frame
from wirelesssim.randomness import RandomStreams

SLOW = {"fading": "rayleigh", "doppler_hz": 10, "snr_db": 10}
TDL = {**SLOW, "fading": "tdl", "profile": "C", "delay_spread_ns": 300}
TWO = {"tx_antennas": 2, "antennas": 2, "mimo": "mmse"}


@pytest.mark.parametrize(
    ("keys", "symbols", "uses", "airtime_ms"),
    [
        (SLOW, 1600, 1600, 1.6),
        ({**SLOW, "estimation": "ls"}, 1600, 1600 + 101, 1.701),
        ({**SLOW, **TWO, "estimation": "ls"}, 1600, 800 + 2 * 51, 0.902),
        ({**SLOW, "mimo": "alamouti"}, 1601, 1602, 1.602),
        ({**TDL, "ofdm": {}}, 14 * 288, 15 * 288, 1),  # a slot
        ({**TDL, "ofdm": {"prefix": "1/4", "spacing_khz": 30}}, 288, 360, 1.25 / 30),
        ({**TDL, "ofdm": {}, "estimation": "ls"}, 14 * 288 - 2 * 72, 15 * 288, 1),
        ({**TDL, **TWO, "ofdm": {}, "estimation": "ls"}, 2 * (14 * 288 - 4 * 72), 15 * 288, 1),
        ({**TDL, "ofdm": {}, "paths": 4, "paths_on": "subbands"}, 14 * 72, 15 * 72, 1),
    ],
    ids=str,
)
def test_pilots_and_prefix_cost_channel_uses_and_time(make_radio, keys, symbols, uses, airtime_ms):
    radio = make_radio(**keys)
    assert radio.channel_uses(symbols) == uses
    assert 1000 * uses / radio.uses_per_second == pytest.approx(airtime_ms)
    most = radio.symbols_within(uses)
    assert radio.channel_uses(most) == uses < radio.channel_uses(most + 1)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({**TDL, "ofdm": {}, "estimation": "lmmse", "doppler_hz": 300}, None),
        (
            {**TDL, "ofdm": {}, "delay_spread_ns": 1000},
            "8.65 µs late, beyond the cyclic prefix of 4.76",
        ),
        ({**TDL, "ofdm": {}, "doppler_hz": 1500}, "18 dB below the signal"),
        ({**SLOW, "estimation": "ls", "doppler_hz": 40_000}, "cannot follow"),
    ],
)
def test_what_the_model_cannot_bear_gets_a_notice(make_radio, keys, words):
    assert [words in notice for notice in make_radio(**keys).notices()] == [True] * bool(words)


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        (TDL, "channel.fading"),
        ({**TDL, "ofdm": {}, "profile": "F"}, "channel.profile"),
        ({**TDL, "ofdm": {}, "estimation_error": 0.1}, "channel.estimation_error"),
        ({**TDL, "ofdm": {}, "paths_on": "subbands", "paths": 5}, "ofdm.subcarriers"),
        ({**TDL, "ofdm": {}, "estimation": "ls", "pilot_spacing": 6}, "channel.pilot_spacing"),
        ({**TDL, **TWO, "ofdm": {"pilot_spacing": 1}, "estimation": "ls"}, "ofdm.pilot_spacing"),
        ({**SLOW, "paths_on": "subbands"}, "channel.paths_on"),
        ({**SLOW, "paths_on": "streams"}, "channel.paths_on"),
        ({**SLOW, **TWO, "paths_on": "streams", "paths": 3}, "channel.paths_on"),
        ({**SLOW, "tx_antennas": 2}, "channel.mimo"),
        ({**SLOW, "mimo": "zf"}, "channel.tx_antennas"),
        ({**SLOW, "mimo": "alamouti", "tx_antennas": 4}, "channel.tx_antennas"),
        ({**SLOW, **TWO, "antennas": 1}, "channel.antennas"),
        ({**SLOW, **TWO, "mimo": "svd", "spatial_streams": 3}, "channel.spatial_streams"),
        ({**SLOW, **TWO, "estimation_error": 0.1}, "channel.estimation_error"),
        ({"snr_db": 1, **TWO, "mimo": "zf"}, "channel.mimo"),
        ({"snr_db": 1, "fading": "rayleigh", "estimation": "ls"}, "channel.estimation"),
        ({"snr_db": 1, "mcs": 28, "mcs_table": 2}, "channel.mcs"),
        ({"snr_db": 1, "mcs": 10, "modulation": "qpsk"}, "channel.modulation"),
        ({"snr_db": 1, "mcs": 10, "fec": {"rate": "1/2"}}, "fec.rate"),
        ({"snr_db": 1, "mcs": 10, "fec": {"code": "convolutional"}}, "channel.mcs"),
        ({"snr_db": 1, "mcs": 10, "fec": {"code": "none"}}, "channel.mcs"),
    ],
    ids=str,
)
def test_settings_that_do_not_fit_name_their_key(make_radio, keys, key):
    with pytest.raises(SettingError) as raised:
        make_radio(**keys)
    assert raised.value.key == key


@pytest.mark.parametrize(
    ("table", "index", "efficiency"),
    [
        (1, 0, 0.2344),
        (1, 10, 1.3281),
        (1, 17, 2.5664),
        (1, 28, 5.5547),
        (2, 20, 5.332),
        (2, 27, 7.4063),
    ],
)
def test_an_mcs_has_the_standards_efficiency_and_survives_storage(
    make_radio, table, index, efficiency
):
    radio = make_radio(mcs=index, mcs_table=table, snr_db=0)
    assert radio.code.name == "ldpc"
    assert radio.channel.bits_per_use(radio.code) == pytest.approx(efficiency, abs=6e-5)
    again = CHANNELS.make(radio.channel.written())
    assert again.written() == radio.channel.written()
    assert again.make_code({"code": "ldpc", "rate": str(Fraction(radio.code.rate))}) == radio.code


def test_new_keys_are_not_written_unless_set():
    assert set(CHANNELS.make({"snr_db": 1}).written()) == {
        *("modulation", "snr_db", "fading", "coherence"),
        *("path_offset_db", "antennas", "estimation_error"),
    }


@pytest.mark.parametrize("combining", ["none", "incremental"])
def test_with_an_mcs_every_block_of_a_long_packet_gets_strong_bits(make_radio, combining):
    """MCS 12 works from 5.6 dB. A block on the weak bits of 16-QAM alone needs over 8."""
    frames = [Frame(0, np.random.default_rng(0).bytes(size), 0.0) for size in (4000, 500, 2500)]
    channel = make_radio(mcs=12, snr_db=6.5).open(RandomStreams(1))
    assert [reception.bit_errors for reception in channel.send(frames, combining)] == [0, 0, 0]
