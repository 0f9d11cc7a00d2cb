"""Rates that follow the SNR by themselves."""

import numpy as np
import pytest
from scipy.special import exp1

import wirelesssim as ws
from wirelesssim.scenario.document import read_document
from wirelesssim.scenario.points import load_scenario

BASE = {"images": "sample:camera", "source.codec": "jpeg", "budget.bandwidth_ratio": "1/4"}
BASE |= {"link.packet_bytes": 16_000_000, "metrics": ["psnr"]}
IDEAL = {"fec": {"code": "capacity", "rate": "auto"}}


def chosen(**keys):
    (point,) = load_scenario(read_document(BASE | keys)).points
    return point.facts


@pytest.mark.parametrize("modulation", ["bpsk", "64qam"])
def test_the_ideal_rate_is_shannons(modulation):
    facts = chosen(**IDEAL, channel={"snr_db": 7, "power_db": 3, "modulation": modulation})
    assert facts == {"bits_per_use": pytest.approx(np.log2(11), abs=1e-3)}


def test_in_fast_fading_it_is_just_under_the_ergodic_capacity():
    ergodic = np.exp(0.1) * exp1(0.1) / np.log(2)
    rate = chosen(**IDEAL, channel={"snr_db": 10, "fading": "rayleigh"})["bits_per_use"]
    assert 0.99 * ergodic < rate < 0.997 * ergodic


def test_the_weakest_path_sets_it():
    rate = chosen(**IDEAL, channel={"snr_db": 10, "path_offset_db": [0, -10]})["bits_per_use"]
    assert rate == pytest.approx(1, abs=1e-3)


def test_pictures_arrive_at_the_ideal_rate_and_are_replayed(small, simulate, tmp_path):
    sweep = {"channel.fading": ["none", "rayleigh"], "channel.snr_db": [0, 10]}
    keys = {"images": small["images"], "budget.bandwidth_ratio": 1, "trials": 20, "sweep": sweep}
    results = simulate(BASE | IDEAL | keys)
    assert results.summary["failed"].max() == 0
    assert results.summary["bits_per_use"][0] == pytest.approx(1, abs=1e-3)
    assert ws.replay(tmp_path / "out", 70).measures["psnr"] == results.trials["psnr"][70]


def test_the_mcs_is_reliable_and_the_next_but_one_is_not(camera):
    keys = {key: value for key, value in BASE.items() if key != "images"} | {"channel.snr_db": 6}
    mcs = chosen(**{"channel.mcs": "auto", "channel.snr_db": 6})["mcs"]
    assert not ws.send(camera, keys | {"channel.mcs": "auto"}).failed
    assert ws.send(camera, keys | {"channel.mcs": mcs + 2}).failed


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            IDEAL | {"channel": {"snr_db": 9, "fading": "rayleigh", "coherence": "image"}},
            "best_over",
        ),
        (IDEAL | {"channel.ebn0_db": 3}, "give channel.snr_db"),
        (IDEAL | {"channel": {"snr_db": 3, "mcs": "auto"}}, "keep one of the two"),
        ({"fec": {"code": "ldpc", "rate": "auto"}, "channel.snr_db": 3}, 'channel.mcs = "auto"'),
        ({"channel.snr_db": 3, "sweep": {"channel.mcs": ["auto", 3]}}, "cannot be swept"),
    ],
)
def test_where_no_rate_follows_it_is_refused(keys, words):
    with pytest.raises(ws.InputError, match=words):
        chosen(**keys)
