"""The experiments of Li, Po, Xu and Feng on LIVE, with their figures beside ours.

    python -m benchmarks.quality.metrics.shania_paper [PART ...]

The method is the published one, in grey. As in the paper, 15 scenes train it and 14 test it.
"""

import numpy as np
import pandas as pd

from benchmarks.quality.metrics import data
from wirelesssim.learning.datasets import damaged_photos
from wirelesssim.learning.evaluation.agreement import agreement
from wirelesssim.learning.evaluation.measure import Measure, measure_dataset
from wirelesssim.learning.evaluation.scenes import scene_measure
from wirelesssim.learning.evaluation.splits import scene_groups
from wirelesssim.learning.training.autoencoder import fit_predictor
from wirelesssim.learning.training.shania import (
    CLASS_EDGES,
    CLASSIFIER_BLOCKS,
    PREDICTOR_BLOCKS,
    fit_classifier,
)
from wirelesssim.quality.model_file import Model
from wirelesssim.quality.no_reference import shania
from wirelesssim.quality.scene_statistics.scales import luma_spectra
from wirelesssim.quality.scene_statistics.shearlet_amplitudes import block_means
from wirelesssim.transforms import shearlet

SPLITS, TRAINING_SCENES = 5, 15
SCALES, DIRECTIONS = (2, 3, 4), (2, 4, 6)
TABLE_3 = {"jp2k": (70.5, 85.3), "jpeg": (71.5, 94.8), "wn": (81.8, 98.3), "gblur": (84.8, 98.7)}
"""The share in the right class, and within one class of it, in per cent."""


def amplitudes(picture, directions, per_side):
    """The whole picture, then its blocks: rows × 1 × subbands, the coarsest scale first."""
    maps = shearlet.amplitudes(picture.derive(luma_spectra, 0), directions)
    return np.vstack([maps.mean(axis=(1, 2)), block_means(maps, per_side).T])[:, None]


def outcomes(scales, directions, kind=None):
    """For each split, a table of its test pictures. Fewer scales leave out the coarsest."""
    live = data.only(data.live(), kind) if kind else data.live()
    photos = damaged_photos("photos", data.training_photos()[0], {})
    clean, rated = (
        Measure(amplitudes, arguments=(directions, per_side))
        for per_side in (PREDICTOR_BLOCKS, CLASSIFIER_BLOCKS)
    )
    used = slice(-scales * directions, None)
    blocks = np.vstack(
        [e[clean][1:, :, used] for e in measure_dataset(photos, [clean], data.CACHE)]
    )
    predictor = Model(fit_predictor(*shania.split_parts(blocks, directions), shania.HIDDEN))
    examples = measure_dataset(live, [scene_measure(live), rated], data.CACHE)
    parts = np.array([example[rated][..., used] for example in examples])
    natural, distorted = shania.split_parts(parts, directions)
    inputs = np.concatenate([distorted, shania.predicted_part(predictor, natural)], axis=-1)
    stretched = dict(zip(data.live().samples, data.live().impairments(), strict=True))
    ratings = np.array([stretched[sample] for sample in live.samples])
    kinds, scenes = np.array([s.distortion for s in live.samples]), scene_groups(examples)
    classes, random = np.digitize(ratings, CLASS_EDGES), np.random.default_rng(1)
    for _ in range(SPLITS):
        train = np.isin(scenes, random.permutation(scenes.max() + 1)[:TRAINING_SCENES])
        labels = ratings[train].repeat(CLASSIFIER_BLOCKS**2)
        model = Model(fit_classifier(np.vstack(inputs[train, 1:]), labels))
        chances = shania.class_probabilities(model, inputs[~train, 0])
        miss = np.abs(np.unique(classes[train])[chances.argmax(axis=1)] - classes[~train])
        table = {"kind": kinds[~train], "rating": ratings[~train], "miss": miss}
        yield pd.DataFrame({**table, "score": chances @ model["omega"]})


def classification():
    """§3.1, Table 3, with one classifier for all distortions and with one for each."""

    def accuracy(tables, kind):
        misses = [table.miss[table.kind == kind] for table in tables]
        return [100 * np.median([(miss <= n).mean() for miss in misses]) for n in (0, 1)]

    size, rows = (shearlet.SCALES, shearlet.DIRECTIONS), {}
    together = list(outcomes(*size))
    for kind, paper in TABLE_3.items():
        rows[kind] = *paper, *accuracy(together, kind), *accuracy(list(outcomes(*size, kind)), kind)
    names = [("paper", "one classifier", "one for each"), ("right", "within one")]
    data.show("Accuracy in per cent", pd.DataFrame(rows, pd.MultiIndex.from_product(names)).T)


def scales_and_directions():
    """§3.2. The paper finds that more of either is better; 4 × 6 has SROCC 0.898 and LCC 0.939."""
    rows = {}
    for scales in SCALES:
        for directions in DIRECTIONS:
            found = pd.DataFrame(
                agreement(t.score.to_numpy(), t.rating.to_numpy(), np.zeros(len(t)), True)
                for t in outcomes(scales, directions)
            )
            rows[scales, directions] = found[["srocc", "lcc"]].median()
    data.show(f"Scales and directions: medians of {SPLITS} splits", pd.DataFrame(rows).T)


if __name__ == "__main__":
    data.run_parts({p.__name__: p for p in (classification, scales_and_directions)}, __doc__)
