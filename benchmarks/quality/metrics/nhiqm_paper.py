"""Engelke and Zepernick's statistics of the feature differences (Table II), beside ours.

    python -m benchmarks.quality.metrics.nhiqm_paper

Their 40 pictures are not available. As they describe them, ours are grey JPEGs sent with error
control over Rayleigh fading, and features are normalised to their extremes over the 40 (eq. 3 and
4). Damage is not concealed. Each figure is the median over many such sets, with the range that
holds 95% of them.
"""

from itertools import combinations

import numpy as np
import pandas as pd

from benchmarks.quality.metrics import data
from wirelesssim.images import to_grey
from wirelesssim.quality.grey_levels import is_flat
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.reduced_reference.features import FEATURES, extract
from wirelesssim.simulation.single import send

PICTURES, SETS = 40, 1000
SNRS_DB = (1, 2, 3, 4)
LINK = {
    "source": {"codec": "jpeg", "quality": 75, "conceal": False},
    "fec": {"code": "convolutional"},
    "channel": {"modulation": "bpsk", "fading": "rayleigh"},
    "link": {"on_error": "deliver"},
    "metrics": [],
}
PAIRS = list(combinations(range(len(FEATURES)), 2))
TABLE_2 = {
    **dict(
        zip([f"mean of {f}" for f in FEATURES], (0.314, 0.126, 0.115, 0.049, 0.061), strict=True)
    ),
    **dict(
        zip(
            [f"variance of {f}" for f in FEATURES], (0.041, 0.023, 0.010, 0.021, 0.036), strict=True
        )
    ),
    **dict(
        zip(
            [f"correlation of {FEATURES[i]} and {FEATURES[j]}" for i, j in PAIRS],
            (0.377, 0.640, -0.014, 0.115, 0.486, 0.753, 0.316, 0.323, 0.272, 0.170),
            strict=True,
        )
    ),
}


def feature_pairs():
    """Pictures × (sent, received) × features, for those that arrive damaged but not flat."""
    pairs = []
    for photo in data.set_aside():
        grey = to_grey(photo.pixels())
        sent = send(grey, {"source": LINK["source"], "metrics": []}).picture
        for trial, snr_db in enumerate(SNRS_DB):
            link = {**LINK, "channel": {**LINK["channel"], "snr_db": snr_db}}
            received = Picture(send(grey, link, trial).picture)
            if not (is_flat(received) or np.array_equal(received.pixels, sent)):
                pairs.append([extract(Picture(sent)), extract(received)])
    return np.array(pairs)


def statistics(pairs):
    """Of Δf = |f_t − f_r| (eq. 17), in the order of `TABLE_2`."""
    differences = np.abs(pairs[:, 0] - pairs[:, 1]) / np.ptp(pairs, axis=(0, 1))
    correlations = np.corrcoef(differences.T)
    return [*differences.mean(axis=0), *differences.var(axis=0), *(correlations[p] for p in PAIRS)]


if __name__ == "__main__":
    found, random = feature_pairs(), np.random.default_rng(1)
    assert len(found) > 2 * PICTURES, "too few pictures were damaged to draw sets from"
    draws = [statistics(random.permutation(found)[:PICTURES]) for _ in range(SETS)]
    table = pd.DataFrame(np.quantile(draws, (0.5, 0.025, 0.975), axis=0).T, list(TABLE_2))
    table.columns = ["here", "low", "high"]
    data.show(f"Sets from {len(found)} damaged pictures", table.assign(paper=TABLE_2.values()))
