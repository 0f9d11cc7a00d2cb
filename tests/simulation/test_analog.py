"""Analog schemes on the link that they share with digital ones."""

from pathlib import Path

import numpy as np
import pytest
from scipy.special import exp1

import wirelesssim as ws
from wirelesssim.images import write_image

UNCODED = str(Path(__file__).parents[2] / "examples" / "uncoded.py")
NOISE = np.random.default_rng(0).normal(128, 25, (256, 256)).round().clip(0, 255).astype(np.uint8)
SCHEME = """
import numpy as np
from wirelesssim.plugins import CODECS, AnalogCodec

@CODECS.register
class Mine(AnalogCodec):
    name = "mine"
    def to_symbols(self, image, count, snr_db):
        return {symbols}
    def from_symbols(self, received, noise_variance, shape):
        return {picture}
"""


def uncoded(image=NOISE, trial=0, **keys):
    source = {"plugins": UNCODED, "source.codec": "uncoded", "budget.bandwidth_ratio": 0.6}
    return ws.send(image, {**source, "metrics": ["psnr"], **keys}, trial)


@pytest.fixture
def mine(tmp_path):
    def send(symbols="np.ones(count, complex)", picture="np.zeros(shape, np.uint8)", **keys):
        (tmp_path / "mine.py").write_text(SCHEME.format(symbols=symbols, picture=picture))
        source = {"plugins": str(tmp_path / "mine.py"), "source.codec": "mine"}
        return ws.send(NOISE[:32, :32], {**source, "budget.bandwidth_ratio": "1/4", **keys})

    return send


@pytest.mark.parametrize("snr_db", [0, 10])
@pytest.mark.parametrize("fading", ["none", "rayleigh"])
def test_uncoded_transmission_meets_its_closed_form(fading, snr_db):
    """D = σ²·E[1/(1 + SNR·|h|²)], and rounding adds 1/12 (Goblick, 1965)."""
    snr = 10 ** (snr_db / 10)
    share = 1 / (1 + snr) if fading == "none" else np.exp(1 / snr) * exp1(1 / snr) / snr
    mse = uncoded(channel={"fading": fading, "snr_db": snr_db}).measures["mse"]
    assert mse == pytest.approx(NOISE.var() * share + 1 / 12, rel=4 * np.sqrt(5 / NOISE.size))


@pytest.mark.parametrize(
    "keys",
    [
        {"channel": {"fading": "rayleigh", "snr_db": 7, "antennas": 2}},
        {"channel": {"fading": "rayleigh", "snr_db": 7, "tx_antennas": 2, "mimo": "alamouti"}},
    ],
    ids=["mrc", "alamouti"],
)
def test_diversity_meets_its_closed_form(keys):
    snr = 10**0.7 / keys["channel"].get("tx_antennas", 1)
    share = (1 - np.exp(1 / snr) * exp1(1 / snr) / snr) / snr  # over a gamma law of order 2
    assert uncoded(**keys).measures["mse"] == pytest.approx(NOISE.var() * share, rel=0.04)


def test_pilots_and_the_prefix_come_out_of_the_budget(camera):
    channel = {"fading": "tdl", "delay_spread_ns": 100, "doppler_hz": 10, "estimation": "lmmse"}
    channel |= {"profile": "A"}
    keys = {"source.codec": "softcast", "budget.bandwidth_ratio": "1/4", "metrics": ["psnr"]}
    keys |= {"channel": {**channel, "snr_db": 20}, "ofdm.subcarriers": 72}
    sent = ws.send(camera[:128, :128], keys)
    assert 0.93 * 4096 < sent.measures["channel_uses"] <= 4096
    assert sent.measures["psnr"] > 35
    assert sent.timeline.spectra


def test_the_link_scales_to_unit_power_and_tells_the_snr(mine):
    picture = "np.full(shape, round(100 * np.mean(abs(received) ** 2)), np.uint8)"
    assert (mine("1e30 * np.arange(count) * 1j", picture).picture == 100).all()
    keys = {"channel": {"snr_db": 20, "power_db": 3}}
    told = mine("np.ones(int(snr_db), complex)", "np.full(shape, len(received), np.uint8)", **keys)
    assert (told.picture == 23).all()
    assert told.measures["channel_uses"] == 23


def test_it_meets_the_losses_and_fades_of_a_digital_scheme():
    link = {"link.paths": 2, "loss.rate": 0.3, "link.packet_bytes": 128, "source.codec": "raw"}
    link |= {"channel": {"fading": "rayleigh", "coherence": "packet", "snr_db": 20}}
    digital = ws.send(NOISE[:128, :128], link)
    analog = uncoded(NOISE[:128, :128], **link | {"source.codec": "uncoded"})

    def met(outcome):
        events = [e for e in outcome.timeline.events if e.kind == "source" and e.path == 1]
        return [(e.fate == "lost", round(e.gain_db, 3), e.end_ms) for e in events[:7]]

    assert met(analog) == met(digital)
    assert {lost for lost, _, _ in met(analog)} == {True, False}


def test_a_lost_symbol_is_zero_with_infinite_variance_and_arq_brings_it_back():
    lossy = uncoded(**{"loss.rate": 0.25}).measures
    assert lossy["mse"] == pytest.approx(NOISE.var() * lossy["packet_loss"], rel=0.1)
    repeated = uncoded(**{"loss.rate": 0.25, "link.retries": 20}).measures
    assert repeated["mse"] == 0
    assert repeated["channel_uses"] > 1.1 * lossy["channel_uses"]


def test_a_deadline_cuts_the_symbols_off():
    picture = uncoded(**{"link.deadline_ms": 21.5}).picture
    assert np.array_equal(picture[:120], NOISE[:120])
    assert np.ptp(picture[130:]) == 0


def test_it_fails_without_its_metadata_or_without_any_symbol():
    assert uncoded(**{"loss.outage": 1}).failed
    noisy = {"channel.snr_db": -5}
    assert not uncoded(**noisy).failed
    assert uncoded(**noisy, **{"link.headers": "exposed"}).failed
    assert not uncoded(**noisy, **{"link.headers": "exposed", "source.free_metadata": True}).failed


def test_side_information_comes_out_of_the_budget_and_drives_arq(camera):
    keys = {"source.codec": "softcast", "budget.bandwidth_ratio": "1/4", "loss.rate": 0.3}
    keys |= {"side_info.delivery": "ideal", "metrics": ["psnr", "sketch_psnr"]}
    plain = ws.send(camera[64:192, 192:320], keys).measures
    assert plain["channel_uses"] <= 4096
    assert plain["side_info_bits"] > 0
    assert plain["sketch_psnr"] == pytest.approx(plain["psnr"], abs=3)
    target = {"metric": "sketch_psnr", "score": plain["sketch_psnr"] + 1}
    asked = ws.send(camera[64:192, 192:320], keys | {"link": {"retries": 9, "target": target}})
    assert asked.measures["psnr"] > plain["psnr"]


def test_a_stream_adapts_between_analog_choices(camera):
    keys = {"source.codec": "softcast", "channel.snr_db": -3, "stream.pictures": 4}
    adaptation = {"policy": "snr", "choices": {"budget.bandwidth_ratio": ["1/8", "1/2"]}}
    sent = ws.send(camera[:64, 200:264], {**keys, "adaptation": adaptation, "metrics": ["psnr"]})
    assert sent.pictures["choice"][-1] == 1
    assert not sent.pictures["failed"].any()


def test_a_policy_that_would_always_take_the_weakest_power_is_refused(camera):
    keys = {"source.codec": "softcast", "budget.bandwidth_ratio": "1/2", "channel.snr_db": 0}
    adaptation = {"policy": "snr", "choices": {"channel.power_db": [-10, 10]}}
    with pytest.raises(ws.InputError, match="an analog scheme has none"):
        ws.send(camera[:64, :64], {**keys, "stream.pictures": 2, "adaptation": adaptation})


def test_a_sweep_with_a_digital_rival_is_stored_and_replayed(tmp_path, simulate, camera):
    write_image(tmp_path / "a.png", camera[100:164, 200:264])
    schemes = [{"name": name, "source": {"codec": name}} for name in ("softcast", "jpeg")]
    scenario = {"images": str(tmp_path / "a.png"), "trials": 2, "metrics": ["psnr"]}
    scenario |= {"budget": {"bandwidth_ratio": "1/2"}, "sweep": {"channel.snr_db": [0, 20]}}
    results = simulate(scenario | {"scheme": schemes})
    psnr = results.summary.set_index(["scheme", "channel.snr_db"])["psnr"]
    assert psnr["softcast", 20] > psnr["softcast", 0] + 15
    assert psnr["softcast", 0] > psnr["jpeg", 0] + 5
    assert ws.replay(tmp_path / "out", 1).measures["psnr"] == results.trials["psnr"][1]


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"symbols": "np.ones(count + 1, complex)"}, "mine.to_symbols gave 257 symbols.*256"),
        ({"symbols": "np.ones((2, 8), complex)"}, r"mine.to_symbols gave the shape \(2, 8\)"),
        ({"symbols": "np.ones(0, complex)"}, r"mine.to_symbols gave the shape \(0,\)"),
        ({"symbols": "np.ones(count)"}, "mine.to_symbols gave ndarray of float64; return complex"),
        ({"symbols": "None"}, "mine.to_symbols gave NoneType"),
        ({"symbols": "[1j, np.nan]"}, "mine.to_symbols gave NaN or infinity in 1 of 2"),
        ({"picture": "np.zeros(shape)"}, "mine.from_symbols gave ndarray of float64"),
        ({"picture": "np.full(shape, np.nan)"}, "mine.from_symbols gave NaN"),
        ({"picture": "np.zeros((3, 32), np.uint8)"}, r"mine.from_symbols gave the shape \(3, 32\)"),
        ({"channel.ebn0_db": 3}, "channel.ebn0_db: mine sends symbols"),
        ({"erasure.rate": "1/2"}, "erasure: mine sends symbols"),
        ({"source.bpp": 1}, "source.bpp: mine sends symbols"),
    ],
)
def test_faults_are_refused_by_name(mine, fault, words):
    with pytest.raises(ws.InputError, match=words):
        mine(**fault)


def test_it_needs_a_bandwidth_ratio_that_holds_its_metadata():
    for budget, words in [
        ({}, "budget.bandwidth_ratio: is missing"),
        ({"budget.bpp": 1}, "budget.bpp: softcast sends symbols"),
        ({"budget.bandwidth_ratio": "1/100"}, "bandwidth_ratio is too small"),
    ]:
        with pytest.raises(ws.InputError, match=words):
            ws.send(NOISE[:32, :32], {"source.codec": "softcast", **budget})


def test_make_channel_gives_unbiased_symbols_and_their_variance():
    channel = ws.make_channel(fading="rayleigh", snr_db=10)
    received, variance = channel.apply(np.ones(20_000), seed=1)
    assert np.mean(np.abs(received - 1) ** 2 / variance) == pytest.approx(1, abs=0.03)
    assert np.mean(1 / variance) == pytest.approx(10, rel=0.03)
