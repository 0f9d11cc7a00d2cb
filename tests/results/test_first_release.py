"""Folders of release 0.1.0 replay the trials that they hold, even from files that it misread."""

import shutil
from pathlib import Path

import pytest

import wirelesssim as ws
from wirelesssim.cache import Cache
from wirelesssim.commands.replay import replay
from wirelesssim.errors import collecting_notices

FOLDERS = Path(__file__).with_name("first_release")


@pytest.mark.parametrize(
    ("scheme", "words"),
    [
        ("lost", ""),
        ("rx", "took 34 of 40 packets for lost, but 6 of 40 were"),
        ("flag", "took 6 of 40 packets for lost, which the file does not make plain"),
    ],
)
def test_a_loss_trace_is_replayed_as_it_was_read(scheme, words):
    results = ws.load(FOLDERS / "run")
    rows = results.trials.index[results.trials["scheme"] == scheme]
    assert len(rows) == 4
    for row in rows:
        with collecting_notices() as said:
            assert replay(results, row).notice is None
        assert len(said) == bool(words)
        assert words in "".join(said)


def test_an_image_that_reads_otherwise_now_is_not_just_called_changed(tmp_path, monkeypatch):
    monkeypatch.setattr("wirelesssim.scenario.originals._pixels", Cache(1))
    copy = Path(shutil.copytree(FOLDERS, tmp_path / "copy"))
    shutil.copy(copy / "crop.png", copy / "dark_16_bits.png")
    with pytest.raises(ws.InputError, match=r"has changed .* misread its depth"):
        replay(ws.load(copy / "run"), 2)


def test_unequal_protection_is_replayed_without_the_radios_losses():
    results = ws.load(FOLDERS / "unequal")
    assert results.trials["packet_loss"].min() > 0
    assert [replay(results, row).notice for row in range(2)] == [None, None]
