"""Models that release 0.1.0 trained still load, and give the scores that it gave."""

import json
from pathlib import Path

import pytest

from wirelesssim.quality.scoring import score

FOLDER = Path(__file__).parent / "models_0_1_0"
SCORES = json.loads((FOLDER / "scores.json").read_text())


@pytest.mark.parametrize("name", SCORES)
def test_a_released_model_scores_as_it_did(camera, name):
    original = camera[64:320, 128:384]
    received = original[::2, ::2].repeat(2, 0).repeat(2, 1)
    scores = score(received, original, [{"metric": name, "model": FOLDER / f"{name}.npz"}])
    assert scores[name] == pytest.approx(SCORES[name], rel=1e-3)
