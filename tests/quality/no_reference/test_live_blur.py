"""The 174 blur images of LIVE: 145 blurred ones and their 29 originals."""

import pandas as pd
import pytest

from wirelesssim.inputs.pictures import read_image
from wirelesssim.quality.scoring import score


@pytest.fixture(scope="module")
def live(data_dir):
    folder = data_dir / "live"
    if not (folder / "scores.csv").exists():
        pytest.skip("the data folder lacks this subset of LIVE")
    table = pd.read_csv(folder / "scores.csv").query("distortion == 'gblur'")
    files = [
        f"gblur/{row.name}.png" if row.parameter else f"reference/{row.reference}.png"
        for row in table.itertuples()
    ]
    scores = [score(read_image(folder / f), metrics="sharpness1, sharpness2, cpbd") for f in files]
    assert len(scores) == 174
    return table.join(pd.DataFrame(scores, table.index))


def test_cpbd_matches_its_authors_matlab(live):
    assert (live.cpbd - live.cpbd_matlab).abs().mean() < 0.001


@pytest.mark.parametrize(("metric", "least"), [("sharpness1", 0.955), ("sharpness2", 0.94)])
def test_sharpness_ranks_blur_as_people_do(live, metric, least):
    assert -live[metric].corr(live.dmos, "spearman") >= least
