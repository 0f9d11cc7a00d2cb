import math

import pandas as pd
import pytest

from wirelesssim.commands.ber import run_error_rates


@pytest.fixture
def ber(simulate):
    return lambda scenario, out="out", **options: simulate(
        scenario, out, run_error_rates, **options
    )


def test_uncoded_bpsk_meets_its_closed_form(ber):
    row = ber({"channel": {"modulation": "bpsk", "ebn0_db": 4}}).summary.iloc[0]
    expected = math.erfc(10**0.2) / 2
    assert row["ber_theory"] == pytest.approx(expected)
    assert row["ber"] == pytest.approx(expected, rel=4 / math.sqrt(row["bit_errors"]))
    assert row["ber_low"] < row["ber"] < row["ber_high"] < 1.1 * expected
    assert 100 <= row["frame_errors"] <= row["frames"] < 1000


def test_no_errors_stop_at_the_cap_with_an_upper_bound(ber):
    row = ber({"channel": {"snr_db": 30}, "stop": {"max_frames": 150}}).summary.iloc[0]
    assert (row["frames"], row["fer"], row["ber"]) == (150, 0, 0)
    assert row["fer_high"] == pytest.approx(1 - 0.025 ** (1 / 150))


def test_snr_and_the_matching_ebn0_give_the_same_counts(ber):
    def counts(out, **level):
        fec = {"code": "bch", "n": 31, "k": 21}
        summary = ber({"fec": fec, "channel": {"modulation": "qpsk", **level}}, out).summary
        return summary[["frames", "bit_errors", "snr_db", "ebn0_db"]]

    snr_db = 3 + 10 * math.log10(2 * 21 / 31)
    pd.testing.assert_frame_equal(counts("a", ebn0_db=3), counts("b", snr_db=snr_db))


def test_fades_that_span_a_frame_widen_the_interval(ber):
    scenario = {
        "channel": {"fading": "rayleigh", "snr_db": 10},
        "stop": {"max_frames": 400, "frame_errors": 400},
        "sweep": {"channel.coherence": ["symbol", "packet"]},
    }
    summary = ber(scenario).summary
    fast, slow = summary["ber_high"] - summary["ber_low"]
    assert slow > 5 * fast


def test_the_interval_of_independent_bit_errors_is_binomial(ber):
    scenario = {"channel": {"modulation": "bpsk", "ebn0_db": 2}, "stop": {"frame_errors": 2000}}
    row = ber(scenario).summary.iloc[0]
    p, bits = row["ber_theory"], row["bit_errors"] / row["ber"]
    width = 2 * 1.96 * math.sqrt(p * (1 - p) / bits)
    spread = 1 / math.sqrt(2 * row["frames"])  # of a standard deviation taken from the frames
    assert row["ber_high"] - row["ber_low"] == pytest.approx(width, rel=4 * spread)
