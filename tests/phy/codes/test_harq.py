"""Incremental redundancy: the standard's versions, and its gain over chase combining."""

import numpy as np
import pytest

from wirelesssim.errors import SettingError
from wirelesssim.phy.codes.harq import IncrementalBurst, SoftBuffer
from wirelesssim.phy.codes.ldpc.code import Ldpc
from wirelesssim.phy.codes.turbo.code import Turbo
from wirelesssim.phy.radio import Frame
from wirelesssim.randomness import RandomStreams


def failures(radio, combining, copies, sizes=(125,) * 100):
    """The packets that are still wrong after so many copies of each."""
    state, random = radio.open(RandomStreams(1)), np.random.default_rng(1)
    frames = [Frame(0, random.bytes(size), 0.0) for size in sizes]
    for _ in range(copies):
        receptions = state.send(frames, combining)
        frames = [f._replace(earlier=r.soft) for f, r in zip(frames, receptions, strict=True)]
    return sum(one.bit_errors > 0 for one in receptions)


def test_successive_copies_are_sionnas_versions_0_2_3_1(sionna_vectors):
    for message, versions in sionna_vectors["ldpc"]:
        code, size = Ldpc(k=message.size, n=versions.shape[1]), np.array([message.size])
        for copies, version in enumerate([0, 2, 3, 1, 0]):
            sent = IncrementalBurst(code, size, [SoftBuffer(copies)]).encode(message)
            assert np.array_equal(sent, versions[version])


def test_turbo_versions_start_a_quarter_of_the_buffer_apart():
    sizes, buffers = np.array([1024, 1000, 6100]), np.array([3084, 3020, 18356])
    for version in range(4):
        shares = Turbo().version_starts(sizes, version) / buffers
        assert shares == pytest.approx([version / 4] * 3, abs=0.002)


@pytest.mark.parametrize("code", ["ldpc", "turbo", "capacity"])
def test_at_a_high_rate_two_copies_decode_well_before_chases_do(make_radio, code):
    radio = make_radio({"code": code, "rate": "5/6"}, modulation="16qam", snr_db=6.3)
    assert failures(radio, "incremental", 1) == 100
    assert failures(radio, "incremental", 2) < 30
    if code == "capacity":  # Gaussian input is further ahead of both
        radio = make_radio({"code": code, "rate": "5/6"}, modulation="16qam", snr_db=4)
        assert failures(radio, "incremental", 2) == 0
    assert failures(radio, "chase", 2) == 100


@pytest.mark.parametrize(
    ("code", "rate", "snr_db"), [("ldpc", "1/5", -7.1), ("turbo", "1/3", -4.1)]
)
def test_at_the_mother_rate_it_is_no_worse(make_radio, code, rate, snr_db):
    radio, sizes = make_radio({"code": code, "rate": rate}, snr_db=snr_db), (125,) * 300
    chase = failures(radio, "chase", 2, sizes)
    assert 15 < chase < 285
    assert (
        failures(radio, "incremental", 2, sizes)
        <= chase + 3 * (chase * (1 - chase / 300) * 2) ** 0.5
    )


@pytest.mark.parametrize("code", ["ldpc", "turbo"])
def test_packets_of_several_blocks_and_of_none_go_round_all_versions(make_radio, code):
    radio, sizes = (
        make_radio({"code": code, "rate": "3/4", "k": 400}, snr_db=-1),
        (0, 170, 3, 0, 50),
    )
    assert failures(radio, "incremental", 1, sizes) == 3
    assert failures(radio, "incremental", 6, sizes) == 0


def test_the_first_copy_is_as_without_harq(make_radio):
    radio, frames = make_radio({"code": "ldpc"}, snr_db=0), [Frame(0, bytes(range(99)), 0.0)]
    plain, first = (
        radio.open(RandomStreams(1)).send(frames, c)[0] for c in ("none", "incremental")
    )
    assert first._replace(soft=None) == plain


def test_a_code_without_versions_is_refused(make_radio):
    with pytest.raises(SettingError, match=r"link.combining: .*ldpc, turbo or capacity"):
        make_radio({"code": "polar"}, snr_db=0).check("incremental")
