"""How close `sketch_psnr` comes to the true PSNR, and how often its interval holds it.

    python -m benchmarks.quality.sketch_accuracy [MANIFEST ...]

It damages the Kodak images in $WIRELESSSIM_DATA/kodak in every wireless way, which takes several
minutes, and measures any rated data sets that are named.
"""

import os
import sys
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from wirelesssim.images import to_grey
from wirelesssim.learning.damage import WIRELESS
from wirelesssim.learning.datasets import damaged_photos, open_dataset
from wirelesssim.learning.evaluation.measure import load
from wirelesssim.quality.scoring import Scorer, make_metrics
from wirelesssim.scenario.originals import find_originals

BITS = (128, 256, 512, 1024, 2048)
METRICS = make_metrics(
    [
        "psnr",
        "gmsd",
        "sketch",
        *({"metric": "sketch_psnr", "bits": b, "label": f"b{b}"} for b in BITS),
    ]
)


def measure(dataset):
    """The scores of every picture that differs from its original."""
    rows = []
    for _, group in groupby(sorted(dataset.samples, key=lambda s: s.scene), lambda s: s.scene):
        samples = list(group)
        original = load(samples[0].reference)
        scorers = {image.ndim: Scorer(METRICS, image) for image in (original, to_grey(original))}
        for sample in samples:
            picture = load(sample.image)
            rows.append({"distortion": sample.distortion, **scorers[picture.ndim].score(picture)})
    scores = pd.DataFrame(rows)
    return scores[np.isfinite(scores.psnr)]


def show(label, scores, bits=512):
    error = scores[f"b{bits}"] - scores.psnr
    covered = scores.psnr.between(scores[f"b{bits}_lower"], scores[f"b{bits}_upper"])
    print(
        f"  {label:24} {len(scores):4} pictures  RMS {np.sqrt((error**2).mean()):4.2f} dB  "
        f"bias {error.mean():+5.2f} dB  covered {covered.mean():6.1%}"
    )


def report(dataset):
    scores = measure(dataset)
    usual = scores[scores.psnr.between(15, 45)]
    print(f"{dataset.name}\n from 15 to 45 dB")
    for bits in BITS:
        show(f"{bits} bits", usual, bits)
    print(" at 512 bits")
    for distortion, part in usual.groupby("distortion"):
        show(distortion, part)
    for label, part in ("under 15 dB", scores.psnr < 15), ("over 45 dB", scores.psnr > 45):
        show(label, scores[part])
    print(f" SROCC of sketch against GMSD: {scores.sketch.corr(scores.gmsd, 'spearman'):.3f}")


if __name__ == "__main__":
    if "WIRELESSSIM_DATA" not in os.environ:
        sys.exit("set WIRELESSSIM_DATA to the folder that holds kodak/")
    for name in sys.argv[1:]:
        report(open_dataset(name))
    kodak = find_originals([str(Path(os.environ["WIRELESSSIM_DATA"]) / "kodak")], grey=False)
    report(damaged_photos("Kodak with wireless damage", kodak, tuple(WIRELESS)))
