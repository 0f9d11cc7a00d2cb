"""The experiments of Zhao, Gao, Yang and Men on LIVE, with their figures beside ours.

python -m benchmarks.quality.metrics.sroub_paper [PART ...]
"""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

from benchmarks.quality.metrics import data
from wirelesssim.learning.evaluation.measure import measure_dataset
from wirelesssim.learning.evaluation.scenes import scene_measure
from wirelesssim.learning.evaluation.scores import BLOCK_GMSD
from wirelesssim.learning.evaluation.splits import held_out, scene_groups
from wirelesssim.learning.training.sroub import BLOCKS
from wirelesssim.quality.model_file import Model
from wirelesssim.quality.no_reference.sroub import predicted_gmsd
from wirelesssim.quality.scoring import make_metrics

SPLITS = 100
KINDS = ("jp2k", "jpeg", "wn", "gblur", "all")
TABLE_1 = {
    "niqe": (0.9236, 0.9440, 0.9720, 0.9408, 0.9089),
    "sroub": (0.9034, 0.9592, 0.9548, 0.9482, 0.9206),
}
TABLE_2 = {  # which of a picture's 14 blocks are atoms
    "1": (slice(0, 1), 0.8361),
    "4": (slice(1, 5), 0.8805),
    "1 + 4": (slice(0, 5), 0.8863),
    "9": (slice(5, 14), 0.9058),
    "1 + 4 + 9": (slice(0, 14), 0.9084),
}
TABLE_3 = {  # which of the 44 features are used
    "phase congruency and DCT": (slice(36, 44), (0.7336, 0.8891, 0.8354, 0.8554, 0.8154)),
    "spatial": (slice(0, 36), (0.4955, 0.8681, 0.9604, 0.8590, 0.8198)),
    "both": (slice(0, 44), (0.7714, 0.8683, 0.9315, 0.8670, 0.8495)),
}
TABLE_3_SCENES = ("sailing3", "caps", "parrots", "sailing1", "statue")
"""The paper counts six test scenes, and names these five."""


@cache
def examples():
    live = data.live()
    return measure_dataset(live, [scene_measure(live), BLOCKS, BLOCK_GMSD], data.CACHE)


def splits():
    return held_out(scene_groups(examples()), SPLITS, seed=1)


def by_kind(impairments, held):
    """The SROCC of scores of the held examples, for each of `KINDS`."""
    samples = [examples()[i].sample for i in np.flatnonzero(held)]
    kinds, ratings = (np.array([getattr(s, n) for s in samples]) for n in ("distortion", "rating"))
    parts = ((kinds == kind) | (kind == "all") for kind in KINDS)
    return [spearmanr(np.array(impairments)[part], ratings[part])[0] for part in parts]


def trained_and_tested(held, blocks, features=slice(None)):
    """Every chosen block of the other examples is an atom, as in the paper."""
    rows = np.array([example[BLOCKS][:, features] for example in examples()])
    gmsd = np.array([example[BLOCK_GMSD] for example in examples()])
    atoms = rows[~held, blocks].reshape(-1, rows.shape[2])
    model = Model({"features": atoms, "gmsd": gmsd[~held, blocks].ravel()})
    return by_kind([predicted_gmsd(model, whole) for whole in rows[held, 0]], held)


def rivals():
    """Table I, for the shipped models, which saw no picture of LIVE."""
    scores, rows = data.scores_of(data.live(), list(TABLE_1)), {}
    for metric in make_metrics(list(TABLE_1)):
        worse = scores[metric.column].to_numpy() * (-1 if metric.higher_is_better else 1)
        rows[metric.name] = np.median([by_kind(worse[held], held) for held in splits()], axis=0)
        rows[f"{metric.name}, paper"] = TABLE_1[metric.name]
    data.show(f"The median SROCC over {SPLITS} test sets", pd.DataFrame(rows, KINDS).T)


def dictionary_size():
    """Table II."""
    rows = {
        name: (np.median([trained_and_tested(held, blocks)[-1] for held in splits()]), paper)
        for name, (blocks, paper) in TABLE_2.items()
    }
    data.show(f"The median SROCC over {SPLITS} splits", pd.DataFrame(rows, ["here", "paper"]).T)


def features():
    """Table III, on the paper's split and, since one split says little, on many."""
    named = np.array([Path(e.sample.scene).stem in TABLE_3_SCENES for e in examples()])
    whole, rows = TABLE_2["1"][0], {}
    for name, (chosen, paper) in TABLE_3.items():
        many = [trained_and_tested(held, whole, chosen) for held in splits()]
        rows[name] = trained_and_tested(named, whole, chosen)
        rows[f"{name}, paper"], rows[f"{name}, {SPLITS} splits"] = paper, np.median(many, axis=0)
    data.show("SROCC by features, with whole pictures as atoms", pd.DataFrame(rows, KINDS).T)


if __name__ == "__main__":
    data.run_parts({part.__name__: part for part in (rivals, dictionary_size, features)}, __doc__)
