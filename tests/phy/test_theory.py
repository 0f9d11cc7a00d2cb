import csv
import math

import numpy as np
import pytest
from scipy import stats

from wirelesssim.phy.channel import CHANNELS
from wirelesssim.phy.codes.base import CODES
from wirelesssim.phy.theory import theory

q = stats.norm.sf


def rates(code=None, **channel):
    return theory(CODES.make(code or {}), CHANNELS.make(channel))


@pytest.mark.parametrize("ebn0_db", [-30, 0, 8, 14])
def test_awgn_has_the_textbook_forms(ebn0_db):
    ebn0 = 10 ** (ebn0_db / 10)
    for modulation in ("bpsk", "qpsk"):
        ber, fer = rates({"k": 100}, modulation=modulation, ebn0_db=ebn0_db)
        assert ber == pytest.approx(q(math.sqrt(2 * ebn0)), rel=1e-7, abs=0)
        assert fer == pytest.approx(stats.binom.sf(0, 100, ber), rel=1e-7, abs=0)
    x = math.sqrt(0.8 * ebn0)
    expected = (3 * q(x) + 2 * q(3 * x) - q(5 * x)) / 4
    assert rates(modulation="16qam", ebn0_db=ebn0_db).ber == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("antennas", [1, 2, 4])
@pytest.mark.parametrize("snr_db", [-10, 10, 30])
def test_rayleigh_diversity_has_the_textbook_form(antennas, snr_db):
    mu = (1 + 10 ** (-snr_db / 10)) ** -0.5
    expected = ((1 - mu) / 2) ** antennas * sum(
        math.comb(antennas - 1 + i, i) * ((1 + mu) / 2) ** i for i in range(antennas)
    )
    ber = rates(modulation="bpsk", snr_db=snr_db, fading="rayleigh", antennas=antennas).ber
    assert ber == pytest.approx(expected, rel=1e-7, abs=0)


def test_rician_fading_lies_between_rayleigh_and_none():
    common = {"modulation": "64qam", "snr_db": 24, "coherence": "packet", "code": {"k": 60}}
    for k_factor, limit in ((0, "rayleigh"), (1e6, "none")):
        rician = rates(fading="rician", k_factor=k_factor, **common)
        assert rician == pytest.approx(rates(fading=limit, **common), rel=1e-3)


def test_a_frame_of_one_bit_fails_as_often_as_a_bit():
    ber, fer = rates({"k": 1}, snr_db=12, fading="rician", k_factor=3, coherence="packet")
    assert fer == pytest.approx(ber, rel=1e-4)


def test_the_hamming_code_fails_beyond_one_error():
    p = q(math.sqrt(2 * 10**0.3))
    fer = rates({"code": "bch", "n": 7, "k": 4}, modulation="bpsk", snr_db=3).fer
    assert fer == pytest.approx(1 - (1 - p) ** 7 - 7 * p * (1 - p) ** 6)


def test_outage_on_rayleigh_is_exponential():
    code = {"code": "capacity", "rate": "3/4", "k": 3000}
    fer = rates(code, modulation="16qam", snr_db=15, fading="rayleigh", coherence="packet").fer
    assert fer == pytest.approx(1 - math.exp(-7 / 10**1.5), rel=1e-5)


def test_no_form_is_claimed_where_none_is_known():
    assert rates({"code": "convolutional"}, snr_db=3) == (None, None)
    assert rates({"code": "capacity"}, snr_db=3, fading="rayleigh") == (None, None)
    assert rates(snr_db=3, fading="rayleigh", doppler_hz=10).fer is None


def test_every_curve_that_aff3ct_publishes_is_met(reference_dir):
    misses = []
    for row in csv.DictReader((reference_dir / "aff3ct_curves.csv").read_text().splitlines()):
        width, n, k = (int(row[key]) for key in ("bits_per_symbol", "N", "K"))
        code = {
            "UNCODED": {"k": k},
            "BCH": {"code": "bch", "n": n, "k": k},
            "RS": {"code": "reed_solomon", "n": n // 8, "k": k // 8},
        }[row["family"]]
        ber, fer = rates(
            code,
            modulation={1: "bpsk", 2: "qpsk", 3: "8psk"}.get(width, f"{2**width}qam"),
            fading=row["channel"],
            ebn0_db=row["ebn0_db"],
        )
        frames = float(row["frames"])
        if ber is not None:
            expected, counted = ber * frames * k, int(row["bit_errors"])
        else:
            expected, counted = fer * frames, int(row["frame_errors"])
        misses.append((counted - expected) / math.sqrt(expected * (1 if ber is None else width)))
    assert len(misses) > 400
    assert np.abs(misses).max() < 4.5
