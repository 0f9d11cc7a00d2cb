"""The pictures that the benchmarks of the metrics share, and their scores as tables.

$WIRELESSSIM_DATA holds the folders `photos`, `clic` and `cid22`. $WIRELESSSIM_LIVE is LIVE's
manifest or folder. Features and scores are cached as `wirelesssim evaluate` caches them.
"""

import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from wirelesssim.learning.damage import EXTRA_KINDS, KINDS, WIRELESS
from wirelesssim.learning.datasets import damaged_photos, listed_or_photos, open_dataset
from wirelesssim.learning.evaluation.cache import FeatureCache, default_folder
from wirelesssim.learning.evaluation.measure import Measure, measure_dataset
from wirelesssim.learning.evaluation.scores import score_measure
from wirelesssim.learning.shipped import split_photos
from wirelesssim.quality.base import NoReference
from wirelesssim.quality.scoring import make_metrics

CACHE = FeatureCache(default_folder())
TEST_LEVELS = dict.fromkeys((*KINDS, *EXTRA_KINDS), 1) | dict.fromkeys(WIRELESS, 2)


def setting(name):
    return os.environ.get(name) or sys.exit(f"set {name}\n\n{__doc__}")


def folder(name):
    return str(Path(setting("WIRELESSSIM_DATA")) / name)


def live():
    return open_dataset(setting("WIRELESSSIM_LIVE"))


def training_photos():
    """The sets of photos that `train shipped` is given."""
    whole = [listed_or_photos(folder(name)) for name in ("photos", "clic")]
    return [*whole, split_photos(folder("cid22"))[0]]


def set_aside():
    """The 30 photos that nothing was trained or tuned on."""
    return split_photos(folder("cid22"))[1]


def every_kind():
    """Those photos with each kind of damage."""
    return damaged_photos("photos set aside", set_aside(), TEST_LEVELS)


def only(dataset, *distortions):
    samples = tuple(s for s in dataset.samples if s.distortion in distortions)
    return replace(dataset, samples=samples)


def interval_of(received, reference, metric):
    if isinstance(metric, NoReference):
        return metric.interval(received)
    return metric.interval(received, metric.describe(reference))


def scores_of(dataset, metrics, intervals=()):
    """A row for each picture: `image`, `scene`, `kind`, `rating`, and each metric as it is.

    The metrics whose columns are among `intervals` add their `_lower` and `_upper`.
    """
    metrics = make_metrics(metrics)
    scores = {metric.column: score_measure(metric) for metric in metrics}
    ends = {m.column: Measure(interval_of, "both", (m,)) for m in metrics if m.column in intervals}
    rows = []
    for example in measure_dataset(dataset, [*scores.values(), *ends.values()], CACHE):
        sample = example.sample
        row = {"image": sample.name, "scene": sample.scene, "kind": sample.distortion}
        row |= {"rating": sample.rating} | {c: float(example[m]) for c, m in scores.items()}
        for column, measure in ends.items():
            row[f"{column}_lower"], row[f"{column}_upper"] = example[measure]
        rows.append(row)
    return pd.DataFrame(rows)


def srocc(scores, metric, target="gmsd"):
    """Against GMSD or DMOS, signed so that agreement is positive."""
    sign = -1 if metric.higher_is_better else 1
    return sign * scores[metric.column].corr(scores[target], "spearman")


def over_scenes(scores, statistic, draws=400):
    """A statistic of the table, with its 95% interval from resampling the scenes."""
    scenes = list(scores.groupby("scene").indices.values())
    picks = np.random.default_rng(1).integers(len(scenes), size=(draws, len(scenes)))
    values = [statistic(scores.iloc[np.concatenate([scenes[i] for i in pick])]) for pick in picks]
    return "{:.3f} ({:.3f} to {:.3f})".format(
        statistic(scores), *np.quantile(values, (0.025, 0.975))
    )


def psnr_accuracy(scores, column):
    """The error of an estimate of PSNR in dB, and how often its interval holds the truth."""
    error = scores[column] - scores.psnr
    lower, upper = scores[f"{column}_lower"], scores[f"{column}_upper"]
    return pd.Series(
        {
            "pictures": len(scores),
            "RMS": np.sqrt((error**2).mean()),
            "bias": error.mean(),
            "covered": scores.psnr.between(lower, upper).mean(),
            "width": (upper - lower).median(),
        }
    )


def show(title, table):
    print(title, pd.DataFrame(table).round(3).to_string(), "", sep="\n", flush=True)


def run_parts(parts, usage):
    """Run the parts that the command line names, or else all."""
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(f"{usage}\nThe parts are {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        parts[name]()
