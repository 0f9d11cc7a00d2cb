"""The model of `blind_mos`: human scores beside simulated damage that GMSD labels."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wirelesssim.learning.evaluation.dataset import CLASSIC, UNDAMAGED, Dataset
from wirelesssim.learning.evaluation.measure import Example, Measure
from wirelesssim.learning.evaluation.scores import BLANK, GMSD, score_measure
from wirelesssim.learning.training.base import Arrays, Trainer, trains
from wirelesssim.learning.training.kernel_ridge import (
    fit_kernel_ridge,
    kernel_matrix,
    ridge_weights,
    training_subset,
)
from wirelesssim.quality.arrays import Doubles
from wirelesssim.quality.model_file import Model
from wirelesssim.quality.no_reference import blind_mos

RATED, LIKE_RATED, WIRELESS, OTHER = range(4)
"""The groups of examples. Each regression has a ridge for each; infinity leaves a group out."""
RATED_RIDGES = np.array([0.02, 0.5, np.inf, np.inf])
SIMULATED_RIDGES = np.array([0.06, 1.0, 0.15, 1.0])
BLEND_RIDGES = np.array([0.1, 0.1, 0.1, 0.3])
RATED_GAMMA, SIMULATED_GAMMA = 0.2, 0.3
WHITENING_FLOOR = 0.1
BLEND_LOGITS = (-2.8, 2.0)
"""For the usual distortions and for the rest: mild, so that both regressions keep a say."""
PRIOR_MEAN = 30.0
"""The score of a picture unlike any example."""
LIVE_CURVE = (3.1, 158.8, 0.537)
"""Impairment = a + b·GMSD^p on LIVE, for where there are too few ratings to fit it."""
LEAST_FOR_CURVE = 30

_SIZE = blind_mos.BlindMos.min_size
PARTS = (
    *map(score_measure, blind_mos.SHARPNESS),
    *(
        Measure(function, "received", tuple(rest), _SIZE)
        for function, *rest in blind_mos.STATISTICS
    ),
)


@trains("blind_mos")
class BlindMosTrainer(Trainer[blind_mos.BlindMos]):
    """Learns from rated pictures, unrated ones with their originals, or both."""

    format = blind_mos.FORMAT
    shipped_from = ("photos", "rated", "damaged_originals")
    learns_from = (*PARTS, GMSD)
    scores_from = (*PARTS, BLANK)

    def measures_for(self, dataset: Dataset) -> tuple[Measure, ...]:
        return PARTS if dataset.rated and not dataset.has_references else self.learns_from

    def fit(self, examples: Sequence[Example]) -> Arrays:
        examples = [examples[index] for index in training_subset(len(examples))]
        features = np.array([_features(example) for example in examples])
        opinions, groups = _opinions(examples), np.array([_group(e) for e in examples])
        usual = groups <= LIKE_RATED
        first = usual if usual.any() else ~usual
        ridges = RATED_RIDGES[np.minimum(groups[first], LIKE_RATED)]
        as_rated = fit_kernel_ridge(
            features[first, : blind_mos.FOR_RATED], opinions[first], RATED_GAMMA, ridges, PRIOR_MEAN
        )
        mean, whitening = features.mean(axis=0), _whitening(features, groups == WIRELESS)
        vectors = ((features - mean) @ whitening).astype(np.float16)
        kernel = kernel_matrix(vectors)
        sides = np.where(usual, *BLEND_LOGITS)
        return {
            **as_rated,
            "mean": mean,
            "whitening": whitening,
            "examples": vectors,
            "simulated_weights": ridge_weights(
                kernel, opinions - PRIOR_MEAN, SIMULATED_RIDGES[groups]
            ),
            "blend_weights": ridge_weights(kernel, sides, BLEND_RIDGES[groups]),
        }

    def predict(self, model: Model, example: Example) -> float:
        return blind_mos.WORST if example[BLANK] else blind_mos.opinion(model, _features(example))


def _features(example: Example) -> Doubles:
    return blind_mos.joined([example[part] for part in PARTS])


def _group(example: Example) -> int:
    sample = example.sample
    if example.impairment is not None:
        return RATED
    if sample.distortion in (UNDAMAGED, *CLASSIC):
        return LIKE_RATED
    return WIRELESS if sample.wireless or not sample.simulated else OTHER


def _opinions(examples: Sequence[Example]) -> Doubles:
    """100 − impairment. An unrated picture gets that of the rated ones with its GMSD."""
    from scipy.optimize import least_squares

    impairments = np.array([example.impairment for example in examples], float)
    gmsd = np.array([example.values.get(GMSD, np.nan) for example in examples])
    unrated, both = np.isnan(impairments), np.isfinite(impairments + gmsd)

    def curve(parameters: Sequence[float], at: NDArray[np.bool_]) -> Doubles:
        offset, gain, power = parameters
        return offset + gain * gmsd[at] ** power

    fitted = LIVE_CURVE
    if both.sum() >= LEAST_FOR_CURVE:
        bounds = (-50, 0, 0.1), (50, 1e4, 2)
        rated = impairments[both]
        fitted = least_squares(lambda p: curve(p, both) - rated, fitted, bounds=bounds).x
    impairments[unrated] = curve(fitted, unrated)
    return 100 - impairments


def _whitening(features: Doubles, wireless: NDArray[np.bool_]) -> NDArray[np.float32]:
    """A projection that evens out the variance of wireless examples in every direction.

    The widest directions are those in which scenes differ. Damage shows in narrow ones, where
    features that move together in nature part company.
    """
    spread = np.maximum(features.std(axis=0), 1e-3)
    standard = features / spread
    chosen = standard[wireless] if wireless.sum() > 1 else standard
    variances, directions = np.linalg.eigh(np.cov(chosen.T, bias=True))
    projection = directions / np.sqrt(variances + WHITENING_FLOOR)
    total = max((standard @ projection).var(axis=0).sum(), 1e-6)
    return (projection / spread[:, None] * np.sqrt(SIMULATED_GAMMA / total)).astype(np.float32)
