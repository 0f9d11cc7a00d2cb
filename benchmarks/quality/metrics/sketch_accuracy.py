"""How close `sketch_psnr` comes to the true PSNR, and how often its interval holds it.

    python -m benchmarks.quality.metrics.sketch_accuracy [PART ...]

The projections are fixed, so similar damage to one photo gets similar errors, and coverage scatters
more than the count of pictures suggests. `redrawn` shows the coverage without that: turning both
pictures' pixels round by the same amount gives them other projections, and the same PSNR.
"""

import numpy as np
import pandas as pd

from benchmarks.quality.metrics import data
from wirelesssim.learning.damage import WIRELESS
from wirelesssim.learning.evaluation.measure import Measure, measure_dataset
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.scoring import make_metrics

BITS = (128, 256, 512, 1024, 2048)
USUAL_DB = (15, 45)
DRAWS = 4
COLUMNS = [f"bits_{bits}" for bits in BITS]
SKETCHES = [{"metric": "sketch_psnr", "bits": bits, "label": f"bits_{bits}"} for bits in BITS]


def wireless_damage():
    return data.only(data.every_kind(), *WIRELESS)


def report(dataset):
    scores = data.scores_of(dataset, ["psnr", *SKETCHES], COLUMNS)
    usual = scores[scores.psnr.between(*USUAL_DB)]
    rows = {column: data.psnr_accuracy(usual, column) for column in COLUMNS}
    rows["bits_512, under 15 dB"] = data.psnr_accuracy(scores[scores.psnr < 15], "bits_512")
    data.show(f"{dataset.name}, from 15 to 45 dB", pd.DataFrame(rows).T)
    covered = data.over_scenes(usual, lambda part: data.psnr_accuracy(part, "bits_512").covered)
    print(f"Coverage at 512 bits: {covered}\n")


def redrawn_intervals(received, reference, metric):
    shifts = np.random.default_rng(received.pixels.sum()).integers(received.pixels.size, size=DRAWS)
    return [
        data.interval_of(
            *(Picture(np.roll(p.pixels, shift)) for p in (received, reference)), metric
        )
        for shift in shifts
    ]


def redrawn():
    dataset, measure = (
        wireless_damage(),
        Measure(redrawn_intervals, "both", make_metrics("sketch_psnr")),
    )
    psnr = data.scores_of(dataset, "psnr").psnr
    lower, upper = np.array([e[measure] for e in measure_dataset(dataset, [measure], data.CACHE)]).T
    covered = ((lower <= psnr.to_numpy()) & (psnr.to_numpy() <= upper))[:, psnr.between(*USUAL_DB)]
    print(f"With other projections for each picture: {covered.mean():.1%} of {covered.size}")


if __name__ == "__main__":
    parts = {"wireless": lambda: report(wireless_damage()), "live": lambda: report(data.live())}
    data.run_parts({**parts, "redrawn": redrawn}, __doc__)
