import json
import math
import pickle

import pytest

from wirelesssim.errors import SettingError
from wirelesssim.phy.channel import CHANNELS
from wirelesssim.phy.codes.convolutional import Convolutional


def test_ebn0_is_converted_by_the_nominal_rate_and_the_bits_per_symbol():
    channel = CHANNELS.make({"modulation": "16qam", "ebn0_db": 5})
    assert channel.es_n0_db(Convolutional(rate="3/4")) == pytest.approx(5 + 10 * math.log10(3))


def test_settings_are_read_as_people_type_them():
    typed = {"Modulation": "16-QAM", "SNR": "−3", "fading": "AWGN", "path-offset-db": [0, "-3"]}
    clean = {"modulation": "16qam", "snr_db": -3, "fading": "none", "path_offset_db": (0, -3)}
    assert CHANNELS.make(typed) == CHANNELS.make(clean)


@pytest.mark.parametrize("table", [{"snr_db": "inf"}, {"ebn0_db": 3, "fading": "rayleigh"}])
def test_a_channel_survives_storage_and_travel(table):
    channel = CHANNELS.make(table)
    assert CHANNELS.make(json.loads(channel.model_dump_json())) == channel
    assert hash(pickle.loads(pickle.dumps(channel))) == hash(channel)


def test_one_table_serves_a_sweep_over_the_fading():
    for fading, scattered in (("none", 0), ("rayleigh", 1), ("rician", 0.2)):
        table = {"snr_db": 5, "fading": fading, "k_factor": 4, "coherence": "packet"}
        assert CHANNELS.make(table).scattered_power == scattered


@pytest.mark.parametrize(
    ("table", "key", "words"),
    [
        ({"snr_db": 1, "ebn0_db": 1}, "ebn0_db", "keep one"),
        ({}, "snr_db", "is missing"),
        ({"snr_db": math.nan}, "snr_db", "or inf"),
        ({"ebn0_db": -math.inf}, "ebn0_db", "-200 or more"),
        ({"snr_db": 1, "modulation": "32qam"}, "modulation", "did you mean"),
        ({"snr_db": 1, "fading": "raleigh"}, "fading", "'rayleigh'"),
        ({"snr_db": 1, "fading": "rician"}, "k_factor", "is missing"),
        ({"snr_db": 1, "doppler_hz": 5}, "doppler_hz", 'add fading = "rayleigh"'),
        ({"snr_db": 1, "k_factor": 5}, "k_factor", 'add fading = "rician"'),
        ({"snr_db": 1, "antennas": 0}, "antennas", "greater than or equal to 1"),
        (
            {"snr_db": 1, "fading": "rayleigh", "doppler_hz": 5, "coherence": "packet"},
            "doppler_hz",
            "keep one",
        ),
    ],
)
def test_a_fault_names_its_key_and_its_fix(table, key, words):
    with pytest.raises(SettingError) as raised:
        CHANNELS.make(table, "channel")
    assert raised.value.key == f"channel.{key}"
    assert words in raised.value.problem
