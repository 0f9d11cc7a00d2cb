import math

import numpy as np
import pytest
from scipy.special import exp1

from wirelesssim.errors import InputError
from wirelesssim.phy.channel import CHANNELS
from wirelesssim.phy.codes.capacity import Capacity
from wirelesssim.phy.radio import Frame, Radio
from wirelesssim.randomness import RandomStreams

FRAME = Frame(0, bytes(range(240)), 0.0)


def open_air(rate, **channel):
    return Radio(Capacity(rate=rate), CHANNELS.make(channel), 1e6).open(RandomStreams(1))


@pytest.mark.parametrize(
    ("rate", "modulation", "efficiency"),
    [("1/10", "bpsk", 0.1), ("1/2", "qpsk", 1), ("3/4", "256qam", 6), (12, "bpsk", 12)],
)
def test_on_awgn_a_packet_arrives_from_shannons_limit_on(rate, modulation, efficiency):
    limit_db = 10 * math.log10(2**efficiency - 1)
    at, below = (
        open_air(rate, modulation=modulation, snr_db=snr_db).send([FRAME])[0]
        for snr_db in (limit_db, limit_db - 0.001)
    )
    assert at.data == FRAME.data
    assert below.bit_errors == 960


def test_under_block_fading_each_packets_own_fade_decides():
    receptions = open_air(1, snr_db=6, fading="rayleigh", coherence="packet").send([FRAME] * 200)
    arrived = [each.data == FRAME.data for each in receptions]
    assert arrived == [6 + each.gain_db >= 10 * math.log10(3) for each in receptions]
    assert 50 < sum(arrived) < 150


@pytest.mark.parametrize("share", [0.97, 1.03])
def test_under_fast_fading_a_long_packet_meets_the_ergodic_capacity(share):
    ergodic = math.exp(0.1) * exp1(0.1) / math.log(2)
    air = open_air(share * ergodic, modulation="bpsk", snr_db=10, fading="rayleigh")
    assert (air.send([Frame(0, bytes(10_000), 0.0)])[0].bit_errors == 0) == (share < 1)


def test_chase_combining_adds_up_the_snr():
    air, frame, arrived = open_air(1, snr_db=0.01), FRAME, []  # two bits need an SNR of 3
    for _ in range(3):
        (reception,) = air.send([frame], combining="chase")
        frame = frame._replace(earlier=reception.soft)
        arrived.append(reception.data == FRAME.data)
    assert arrived == [False, False, True]


def test_it_has_no_codewords_to_hand_out():
    with pytest.raises(InputError, match="has no codewords"):
        Capacity(k=8).coder().encode(np.zeros((1, 8), np.uint8))
