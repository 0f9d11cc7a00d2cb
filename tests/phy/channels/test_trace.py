"""Measured channels: files in many forms give the same gains, or a reason."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from wirelesssim.errors import SettingError
from wirelesssim.phy.radio import Frame
from wirelesssim.randomness import RandomStreams

SNRS = "time_ms,snr_db\n0,0\n10,10\n20,20\n"
COLUMNS = {
    "SNR (dB)": lambda power: 10 * np.log10(power),
    "gain_db": lambda power: 10 * np.log10(power) - 70,
    "RSRP [dBm]": lambda power: 10 * np.log10(power) - 110,
    "Power": lambda power: 3 * power,
    "magnitude": np.sqrt,
}


@pytest.fixture
def traced(make_radio, tmp_path):
    def make(text, encoding="utf-8", **keys):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return make_radio(fading="trace", gains=str(tmp_path / "t.csv"), **keys)

    return make


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    powers=st.lists(st.floats(0.01, 100), min_size=2, max_size=6),
    heading=st.sampled_from(list(COLUMNS)),
    time=st.sampled_from([("time_s", 1), ("Time (ms)", 1e3), ("t_us", 1e6)]),
    marks=st.sampled_from([",.", ";,", "\t.", "\t,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_a_known_trace_is_read_back_from_any_form(traced, powers, heading, time, marks, encoding):
    powers, times_s = np.array(powers), 0.25 * np.arange(len(powers))
    rows = zip((times_s + 7) * time[1], COLUMNS[heading](powers), strict=True)
    lines = [f"{time[0]}{marks[0]}{heading}"]
    lines += [marks[0].join(f"{x:.9g}".replace(".", marks[1]) for x in row) for row in rows]
    radio = traced("# by hand\r\n" + "\r\n".join(lines), encoding, snr_db=5, start_s=0)
    gain_db = radio.open(RandomStreams(1)).gain_db(0, times_s + 0.1)
    assert gain_db == pytest.approx(10 * np.log10(powers / powers.mean()), abs=1e-3)


def test_a_file_of_snrs_is_what_the_frames_meet_and_repeats(traced):
    radio = traced(SNRS, start_s=0)
    receptions = radio.open(RandomStreams(1)).send([Frame(0, b"ab", 0.01 * i) for i in range(5)])
    met_db = [radio.channel.snr_db + one.gain_db for one in receptions]
    assert met_db == pytest.approx([0, 10, 20, 0, 10], abs=1e-4)
    assert traced(SNRS, snr_db=3).channel.snr_db == 3


def test_trials_start_at_random_places_and_pictures_carry_on(traced):
    radio, times_s = traced(SNRS), np.arange(30) / 1000
    first, picture, trial = (
        radio.open(RandomStreams(1, **key)).gain_db(0, times_s).tolist()
        for key in ({}, {"picture": 3}, {"trial": 1})
    )
    assert first == picture != trial


@pytest.mark.parametrize("more", [{}, {"ofdm": {"subcarriers": 24}}, {"mimo": "alamouti"}], ids=str)
def test_pilots_follow_complex_gains(traced, send_far_apart, near, more):
    gains = np.exp(2j * np.pi * np.arange(2000) / 2000 * 3)
    text = "re im\n" + "".join(f"{gain.real} {gain.imag}\n" for gain in gains)
    radio = traced(text, interval_ms=0.005, snr_db=8, estimation="lmmse", **more)
    sent, received, variances = send_far_apart(radio, 300, 100)
    assert near(np.mean(abs(received - sent) ** 2 / variances, axis=1), 1, slack=0.03)


@pytest.mark.parametrize(
    ("text", "keys", "key", "words"),
    [
        ("time_s,snr\n0,3\n", {}, "gains_unit", "say what column 'snr' holds"),
        ("3\n4\n", {"interval_ms": 1}, "gains_unit", "say what"),
        ("time,snr_db\n0,3\n", {}, "interval_ms", "time_s or time_ms"),
        ("time_s,snr_db,gain_db\n0,3,1\n", {}, "gains_column", "say which"),
        (SNRS, {"gains_column": "snr_dbb"}, "gains_column", "did you mean 'snr_db'"),
        ("time_s,snr_db\n0,3\n1,n/a\n", {}, "gains", "line 3 has 'n/a'"),
        ("time_s,snr_db\n0,3\n1\n", {}, "gains", "line 3 has ''"),
        ("time_s,snr_db\n0,3,5\n", {}, "gains", "line 2 has more"),
        ("time_s,snr_db\n1,3\n1,4\n", {}, "gains", "does not advance at line 3"),
        ("time_s,power\n0,-80\n", {}, "gains", "is no power"),
        ("time_s,power\n0,0\n", {}, "gains", "every gain is 0"),
        ("", {}, "gains", "no rows"),
        ("time_s,gain_db\n0,3\n", {}, "snr_db", "is missing"),
        (SNRS, {"mimo": "alamouti"}, "tx_antennas", "needs phases"),
        (SNRS, {"doppler_hz": 4}, "doppler_hz", "remove it"),
        (SNRS, {"coherence": "packet"}, "coherence", "remove it"),
    ],
)
def test_a_doubt_or_a_fault_is_named(traced, text, keys, key, words):
    with pytest.raises(SettingError, match=words) as raised:
        traced(text, **keys)
    assert raised.value.key == f"channel.{key}"
