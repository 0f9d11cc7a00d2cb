"""The losses that protection is designed for."""

import math

import numpy as np
import pytest

from wirelesssim.link.erasure.design_law import design_law
from wirelesssim.link.message import Allowance
from wirelesssim.link.packets import OVERHEAD_BYTES


def patterns(link, descriptions=4):
    return link.loss_patterns(link.design_loss(), descriptions, 30, 4000)


def test_the_radios_losses_join_those_of_the_law(network):
    """Uncoded BPSK loses a frame of n bits with the chance 1 − (1 − Q(√(2·SNR)))^n."""
    link = network(packet_bytes=32, loss={"rate": 0.1}, channel={"modulation": "bpsk", "snr_db": 7})
    kept = (1 - math.erfc(10**0.35) / 2) ** (8 * (32 + OVERHEAD_BYTES))
    lost, chances = patterns(link)
    assert lost.mean(axis=(0, 1)) @ chances == pytest.approx(1 - 0.9 * kept, abs=0.03)
    assert link.design_loss(0.2) == link.loss.with_rate(0.2)


def test_a_slow_deep_fade_is_an_outage(network):
    """That frame needs about 5.7 dB, and Rayleigh fading at 12 dB is below it 21% of the time."""
    channel = {"modulation": "bpsk", "snr_db": 12, "fading": "rayleigh", "coherence": "image"}
    radio = design_law(network(packet_bytes=32, channel=channel).design_loss(), 4).radio
    assert radio.dead == pytest.approx(0.19, abs=0.07)
    assert radio.after_arrival < 0.08


def test_patterns_have_the_laws_outages_and_bursts(network):
    lost, chances = patterns(network(loss={"rate": 0.1, "burst": 4, "outage": 0.2}))
    down = lost.all(axis=1)
    assert down @ chances == pytest.approx([0.2] * 4, abs=0.005)
    assert down.all(axis=0) @ chances == pytest.approx(0.2**4, rel=0.05)
    working = lost.transpose(0, 2, 1)[~down]
    assert working.mean() == pytest.approx(0.1, abs=0.015)
    assert working[:, 1:][working[:, :-1]].mean() == pytest.approx(0.75, abs=0.03)


@pytest.mark.parametrize(("descriptions", "paths"), [(4, 4), (4, 2), (3, 2), (2, 5), (1, 3)])
def test_packets_of_one_path_are_lost_together(network, message, descriptions, paths):
    link = network(paths=paths, loss={"paths_down": 1})
    plan = link.prepare(message(*[[9] * 30] * descriptions), None)
    ways = np.array([[plan.packets[i].path for i in own] for own in plan.body.descriptions])
    lost, _ = patterns(link, descriptions)
    assert {one.tobytes() for one in lost.transpose(2, 0, 1)} == {
        (ways == down).tobytes() for down in range(paths)
    }


def test_unequal_protection_counts_the_radio_unless_it_is_told_the_loss(network, message):
    def source_bytes(snr_db, **erasure):
        channel = {"modulation": "bpsk", "snr_db": snr_db}
        link = network(
            packet_bytes=32, erasure={"protection": "unequal", **erasure}, channel=channel
        )
        layers = [(100 * n, 1000 / (1 + n) ** 2) for n in range(11)]
        return link.prepare(
            message([1000], layers=layers), Allowance(1300, "bytes")
        ).body.source_bytes

    assert source_bytes(7) <= 800
    assert source_bytes(30) == source_bytes(7, design_loss=0) == 1000
    assert source_bytes(7, counts_radio=False) == 1000
