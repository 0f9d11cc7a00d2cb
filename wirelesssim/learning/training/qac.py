"""QAC's codebook: patches of damaged photos, grouped by their quality and then clustered."""

from collections.abc import Sequence

import numpy as np

from wirelesssim.errors import InputError
from wirelesssim.learning.evaluation.measure import Example, Measure
from wirelesssim.learning.evaluation.scores import BLANK
from wirelesssim.learning.training.base import Arrays, Trainer, trains
from wirelesssim.quality.arrays import Doubles
from wirelesssim.quality.filters import prewitt_magnitude
from wirelesssim.quality.model_file import Model
from wirelesssim.quality.no_reference import qac
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.scene_statistics.three_domains import congruency
from wirelesssim.transforms.polar import STRIDE, Plane

LEVELS, CLUSTERS = 10, 30
WORST_SHARE = 0.1
LEARNED_PATCHES, SCORED_PATCHES = 400, 1000
"""Of each picture, at random. Keeping them all would take 25 MB a picture."""
CONGRUENCY_STABILITY, GRADIENT_STABILITY = 0.85, 160.0  # FSIM's T₁ and T₂


def patch_qualities(received: Picture, reference: Picture) -> Doubles:
    """Each patch's similarity by FSIM's two terms, scaled by percentile pooling.

    People judge a picture by its worst parts, so the similarities are scaled until their mean is
    that of the worst tenth. The gradients are Prewitt's, where FSIM has Scharr's.
    """

    def similarity(x: Plane, y: Plane, stability: float) -> Plane:
        return np.divide(2 * x * y + stability, x * x + y * y + stability, dtype=np.float32)

    pictures, (height, width) = (received, reference), received.luma.shape
    x, y = (picture.derive(congruency, 0) for picture in pictures)
    phase = similarity(x, y, CONGRUENCY_STABILITY).repeat(STRIDE, 0).repeat(STRIDE, 1)
    x, y = (prewitt_magnitude(np.pad(picture.luma, 1, "edge")) for picture in pictures)
    both = phase[:height, :width] * similarity(x, y, GRADIENT_STABILITY)
    patches = qac.patches_of(both).mean(axis=(2, 3)).ravel().astype(float)
    worst = np.sort(patches)[: max(int(WORST_SHARE * patches.size), 1)]
    return patches * worst.mean() / patches.mean()


def labelled_patches(received: Picture, reference: Picture) -> Doubles:
    """A row for each of some patches: its quality, then its features."""
    rows = np.column_stack([patch_qualities(received, reference), qac.patch_details(received)])
    return rows[np.random.default_rng(0).permutation(len(rows))[:LEARNED_PATCHES]]


def some_patches(received: Picture) -> Doubles:
    """The features of some patches, from which `evaluate` scores a picture."""
    rows = qac.patch_details(received)
    return rows[np.random.default_rng(0).permutation(len(rows))[:SCORED_PATCHES]].astype(float)


LABELLED = Measure(labelled_patches, "both", min_size=qac.Qac.min_size)
PATCHES = Measure(some_patches, min_size=qac.Qac.min_size)


@trains("qac")
class QacTrainer(Trainer[qac.Qac]):
    """Uses no ratings. A level with too few patches to cluster is left out."""

    format = qac.FORMAT
    learns_from = (LABELLED,)
    scores_from = (PATCHES, BLANK)

    def fit(self, examples: Sequence[Example]) -> Arrays:
        from sklearn.cluster import KMeans

        rows = np.vstack([example[LABELLED] for example in examples], dtype=np.float32)
        levels = np.ceil(rows[:, 0] * LEVELS).clip(1, LEVELS)
        codebooks = {}
        for level in np.unique(levels):
            patches = np.unique(rows[levels == level, 1:], axis=0)
            if len(patches) >= CLUSTERS:
                clusters = KMeans(CLUSTERS, n_init=1, max_iter=30, random_state=0).fit(patches)
                codebooks[level / LEVELS] = clusters.cluster_centers_
        if len(codebooks) < 2:
            raise InputError("qac needs patches of several qualities; give good and bad pictures")
        return {
            "centroids": np.array(list(codebooks.values()), np.float16),
            "qualities": np.array(list(codebooks)),
        }

    def predict(self, model: Model, example: Example) -> float:
        return 0.0 if example[BLANK] else qac.mean_quality(model, example[PATCHES])
