"""Scenarios that cover every feature of the link give the trials that version 0.1.0 gave.

pinned.json was written by that version, and is never rewritten.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from wirelesssim.images import write_image
from wirelesssim.scenario.document import read_document
from wirelesssim.scenario.points import load_scenario

PINNED = json.loads(Path(__file__).with_name("pinned.json").read_text())


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, camera, astronaut):
    monkeypatch.chdir(tmp_path)
    write_image("grey.png", camera[100:196, 200:296])
    write_image("colour.png", astronaut[60:124, 180:260])
    Path("trace.txt").write_text("0001100000100001110000000010")


@pytest.mark.parametrize("name", PINNED)
def test_the_trials_are_unchanged(name, simulate, parts):
    trials = simulate({**PINNED[name]["scenario"], "plugins": parts}).trials
    for column, values in PINNED[name]["trials"].items():
        np.testing.assert_allclose(trials[column], np.array(values, float), 1e-9, err_msg=column)


@pytest.mark.parametrize("name", [name for name in PINNED if "test_" not in str(PINNED[name])])
def test_a_point_is_stored_under_the_same_key(name):
    points = load_scenario(read_document(PINNED[name]["scenario"])).points
    assert [point.key for point in points] == PINNED[name]["keys"]
