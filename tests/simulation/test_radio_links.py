"""OFDM, MIMO, MCS and HARQ as a scenario meets them: costs, times, refusals and feedback."""

import numpy as np
import pytest

from wirelesssim.commands.ber import run_error_rates
from wirelesssim.commands.replay import replay
from wirelesssim.commands.send import send
from wirelesssim.errors import InputError, collecting_notices
from wirelesssim.phy.channel import CHANNELS
from wirelesssim.phy.radio import Frame, Radio
from wirelesssim.randomness import RandomStreams
from wirelesssim.report.figures.style import house_style
from wirelesssim.report.figures.timeline import timeline_figure
from wirelesssim.scenario.document import read_document
from wirelesssim.scenario.points import load_scenario

TDL = {"fading": "tdl", "profile": "C", "delay_spread_ns": 300, "doppler_hz": 20}
MIMO = {"fading": "rayleigh", "tx_antennas": 2, "antennas": 2, "mimo": "mmse"}
PACKETS, SYMBOLS = 16, 4 * 262
"""A raw picture of 64×64 pixels, in uncoded QPSK."""


def sent(camera, channel, **tables):
    settings = {"source": {"codec": "raw"}, "metrics": ["mse"], "channel": channel} | tables
    return send(camera[100:164, 200:264], settings)


def source_events(outcome):
    return [event for event in outcome.timeline.events if event.kind == "source"]


@pytest.mark.parametrize(
    ("channel", "tables", "packet_ms"),
    [
        ({}, {"ofdm": {}}, SYMBOLS / 288 / 14),  # 14 OFDM symbols a millisecond
        ({"estimation": "ls"}, {"ofdm": {}}, SYMBOLS / (288 * 14 - 2 * 72)),
        ({"paths_on": "subbands"}, {"ofdm": {}, "link": {"paths": 4}}, SYMBOLS / 72 / 14),
        (MIMO, {}, SYMBOLS / 2 / 1000),
        (MIMO | {"paths_on": "streams"}, {}, SYMBOLS / 1000),
        (MIMO | {"mimo": "alamouti"}, {}, SYMBOLS / 1000),
    ],
)
def test_a_packet_takes_the_time_that_its_grid_gives_it(camera, channel, tables, packet_ms):
    outcome = sent(camera, {"snr_db": 80} | channel, **tables)
    times_ms = [event.end_ms - event.start_ms for event in source_events(outcome)]
    assert times_ms == pytest.approx([packet_ms] * PACKETS, rel=1e-3)
    assert outcome.measures["mse"] == 0


def test_schemes_with_other_overheads_each_fill_the_same_budget(simulate, small):
    fading = {"fading": "rayleigh", "coherence": "packet"}
    schemes = {
        "plain": {},
        "pilots": {"channel": fading | {"estimation": "ls", "pilot_spacing": 2}},
        "prefix": {"ofdm": {"prefix": 0.5}},
        "two streams": {"channel": MIMO},
    }
    scenario = {
        "images": small["images"],
        "trials": 1,
        "metrics": ["psnr"],
        "source": {"codec": "jpeg2000"},
        "budget": {"bandwidth_ratio": 1},
        "channel": {"snr_db": 80},
        "scheme": [{"name": name, **tables} for name, tables in schemes.items()],
    }
    summary = simulate(scenario).summary
    assert summary["channel_uses"].between(0.95 * 64**2, 64**2).all()
    assert summary["bpp"].tolist() == pytest.approx([2, 4 / 3, 4 / 3, 4], rel=0.06)


def test_subbands_of_a_flat_channel_fail_together_and_separate_channels_do_not(camera):
    def gains_db(paths_on):
        channel = {"fading": "rayleigh", "coherence": "image", "snr_db": 9, "paths_on": paths_on}
        outcome = sent(camera, channel, ofdm={}, link={"paths": 4})
        return [event.gain_db for event in source_events(outcome)]

    assert np.ptp(gains_db("subbands")) < 1e-3
    assert np.ptp(gains_db("channels")) > 1


def test_incremental_redundancy_needs_fewer_attempts_than_chase_combining(camera):
    def attempts(combining):
        link = {"retries": 7, "combining": combining}
        outcome = sent(camera, {"mcs": 16, "snr_db": 2}, link=link)
        return len(source_events(outcome)) / PACKETS, outcome.measures["mse"]

    (_, alone), (chase, _), (incremental, mse) = map(attempts, ("none", "chase", "incremental"))
    assert alone > 0 == mse
    assert incremental <= chase - 1


def test_an_mcs_is_its_modulation_and_its_rate(simulate, small):
    scenario = small | {"sweep": {"channel.mcs": [8]}, "fec": {"iterations": 8}}
    by_index = simulate(scenario | {"channel": {"snr_db": 2.3}}).trials
    fec = {"code": "ldpc", "rate": "602/1024", "iterations": 8}
    channel = {"snr_db": 2.3, "modulation": "qpsk"}
    by_hand = simulate(small | {"sweep": {}, "fec": fec, "channel": channel}, "by hand").trials
    assert by_index["packet_loss"].gt(0).any()
    for column in ("psnr", "raw_ber", "channel_uses"):
        assert by_index[column].tolist() == by_hand[column].tolist()


def test_the_effective_snr_is_that_of_the_same_capacity():
    """Each of ZF's streams fades as Rayleigh at half the power: E ln(1 + γ) = e^(1/γ̄)·E1(1/γ̄)."""
    from scipy.special import exp1

    channel = CHANNELS.make(MIMO | {"mimo": "zf", "snr_db": 17, "power_db": 3})
    radio = Radio(channel.make_code({}), channel, 1e6)
    [reception] = radio.open(RandomStreams(1)).send([Frame(0, bytes(20_000), 0.0)])
    expected = np.expm1(np.exp(1 / 50) * exp1(1 / 50)) / 100
    assert reception.effective_gain_db == pytest.approx(10 * np.log10(expected), abs=0.1)


def test_the_snr_policy_climbs_the_mcs_table_and_is_not_misled_by_a_strong_stream(simulate, small):
    """SVD's streams differ by 10 dB or more, so their mean SNR would promise far too much."""
    scenario = {
        "images": small["images"],
        "trials": 1,
        "metrics": ["psnr"],
        "source": {"codec": "jpeg"},
        "budget": {"bandwidth_ratio": "1/2"},
        "link": {"packet_bytes": 64},
        "channel": MIMO | {"mimo": "svd", "doppler_hz": 1, "rx_correlation": 0.9},
        "stream": {"pictures": 30, "rate_hz": 100},
        "adaptation": {"policy": "snr", "step_db": 0, "choices": {"channel.mcs": [22, 2, 12]}},
        "sweep": {"channel.snr_db": [8, 20, 50]},
    }
    results = simulate(scenario)
    adapted = results.stream.query("picture > 0").groupby("channel.snr_db")
    assert adapted["choice"].agg(lambda choices: choices.mode()[0]).tolist() == [1, 2, 0]
    assert adapted["packet_loss"].mean().max() < 0.1
    assert replay(results, 0).notice is None


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"channel": TDL}, r"channel.fading.*add \[ofdm\]"),
        ({"ofdm": {}, "link": {"path_symbol_rate": [1e6, 2e6]}}, "path_symbol_rate.*one rate"),
        (
            {"channel": MIMO | {"paths_on": "streams"}, "link": {"path_symbol_rate": [1e6, 2e6]}},
            "path_symbol_rate.*one rate",
        ),
        ({"channel": MIMO | {"paths_on": "streams"}, "link": {"paths": 3}}, "link.paths = 2"),
        ({"link": {"retries": 1, "combining": "incremental"}}, "no redundancy versions"),
        ({"channel": {"mcs": 3}, "fec": {"rate": "1/2"}}, "fec.rate.*channel.mcs sets it"),
    ],
)
def test_tables_that_do_not_fit_are_refused(small, tables, message):
    scenario = small | tables | {"channel": {"snr_db": 10} | tables.get("channel", {})}
    with pytest.raises(InputError, match=message):
        load_scenario(read_document(scenario))


def test_run_send_and_ber_all_tell_of_echoes_beyond_the_prefix(simulate, small, camera):
    radio = {"channel": TDL | {"delay_spread_ns": 1000, "snr_db": 5}, "ofdm": {}}
    with collecting_notices() as told:
        sent(camera, **radio)
    [notice] = told
    assert "beyond the cyclic prefix" in notice
    assert load_scenario(read_document(small | radio)).notices == (notice,)
    assert simulate(radio, command=run_error_rates).manifest.notices == (notice,)


def test_ber_meets_the_closed_forms_of_ofdm_and_of_zero_forcing(simulate):
    zf = MIMO | {"mimo": "zf"}
    scenario = {
        "channel": {"ebn0_db": 10},
        "stop": {"frame_errors": 500},
        "scheme": [
            {"name": "ofdm", "channel": TDL, "ofdm": {}},
            {"name": "zf", "channel": zf},
            {"name": "one stream", "channel": zf | {"paths_on": "streams"}},
        ],
    }
    summary = simulate(scenario, command=run_error_rates).summary
    rayleigh = (1 - np.sqrt(10 / 11)) / 2
    assert summary["ber_theory"].tolist() == pytest.approx([rayleigh] * 3)
    assert (abs(summary["ber"] - rayleigh) < summary["ber_high"] - summary["ber_low"]).all()
    assert summary["ebn0_db"].tolist() == [10] * 3


def test_the_timeline_shows_the_spectrum_of_each_subband(camera):
    channel = TDL | {"snr_db": 15, "paths_on": "subbands"}
    timeline = sent(camera, channel, ofdm={}, link={"paths": 2}).timeline
    for fade, spectrum in zip(timeline.fades, timeline.spectra, strict=True):
        mean_db = 10 * np.log10(np.mean(10 ** (np.array(spectrum.gain_db[0]) / 10)))
        assert mean_db == pytest.approx(fade.gain_db[0], abs=0.1)
    with house_style():
        strips = timeline_figure(timeline).axes[:2]
    assert [axes.get_ylabel() for axes in strips] == ["Subband 0", "Subband 1"]
    assert [axes.images[0].get_array().shape for axes in strips] == [(144, 150)] * 2


def test_an_mcs_of_64_qam_has_sionnas_waterfall(simulate):
    """Sionna's table has 0.035 here. Without NR's interleaver, half of the blocks would fail."""
    scenario = {"channel": {"mcs": 17, "snr_db": 9.286}, "fec": {"k": 2000}}
    summary = simulate(scenario | {"stop": {"max_frames": 200}}, command=run_error_rates).summary
    assert summary["fer_low"][0] < 0.035 < summary["fer_high"][0]
    assert summary["scheme"][0] == "ldpc"


def test_a_swept_key_at_its_default_keeps_its_place_on_the_axis(small):
    sweep = {"channel.estimation": ["perfect", "ls"], "channel.power_db": [0, 3]}
    scenario = load_scenario(read_document(small | {"channel": {"snr_db": 9}, "sweep": sweep}))
    assert scenario.points[0].values == {"channel.estimation": "perfect", "channel.power_db": 0}
