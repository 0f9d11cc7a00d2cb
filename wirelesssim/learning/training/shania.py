"""SHANIA's model: the predictor of fine scales, then a classifier or a regression."""

import warnings
from collections.abc import Sequence

import numpy as np

from wirelesssim.learning.evaluation.dataset import Dataset
from wirelesssim.learning.evaluation.measure import Example, Measure
from wirelesssim.learning.evaluation.scores import BLANK
from wirelesssim.learning.training.autoencoder import ITERATIONS, WEIGHT_DECAY, fit_predictor
from wirelesssim.learning.training.base import Arrays, Trainer, one_per_scene, rated_only, trains
from wirelesssim.learning.training.kernel_ridge import fit_kernel_ridge
from wirelesssim.quality.arrays import Doubles
from wirelesssim.quality.model_file import Model
from wirelesssim.quality.no_reference import shania
from wirelesssim.quality.scene_statistics.patchiness import shape_features
from wirelesssim.quality.scene_statistics.shearlet_amplitudes import (
    block_amplitudes,
    mean_amplitudes,
)

CLASS_EDGES = (25, 35, 45, 55, 65, 75)  # Table 1
PREDICTOR_BLOCKS, CLASSIFIER_BLOCKS = 9, 3  # along each side; 24 photos give the paper's 2000
GAMMA, RIDGE, PRIOR_MEAN = 0.4, 0.03, 80.0


@trains("shania")
class ShaniaTrainer(Trainer[shania.Shania]):
    """The predictor learns from unrated photos or, without any, from the rated set's originals."""

    needs_ratings = True

    def __init__(self, metric: shania.Shania) -> None:
        super().__init__(metric)
        colour, size = metric.colour, metric.min_size
        self.format = metric.format
        self.clean = Measure(block_amplitudes, "reference", (colour, PREDICTOR_BLOCKS), size)
        self.blocks = Measure(block_amplitudes, "received", (colour, CLASSIFIER_BLOCKS), size)
        self.whole = Measure(mean_amplitudes, "received", (colour,), size)
        self.shapes = Measure(shape_features, "received", (colour,), size)
        if metric.variant == "paper":
            self.learns_from = self.clean, self.blocks
            self.scores_from = self.whole, BLANK
        else:
            self.learns_from = self.clean, self.whole, self.shapes
            self.scores_from = self.whole, self.shapes, BLANK

    def measures_for(self, dataset: Dataset) -> tuple[Measure, ...]:
        return self.learns_from if dataset.rated else (self.clean,)

    def fit(self, examples: Sequence[Example]) -> Arrays:
        rated, impairments = rated_only(examples)
        unrated = [example for example in examples if example.impairment is None]
        clean = np.vstack([e[self.clean] for e in one_per_scene(unrated or rated, self.clean)])
        predictor = Model(fit_predictor(*shania.split_parts(clean), shania.HIDDEN))
        if self.metric.variant == "paper":
            inputs = shania.published_inputs(predictor, np.vstack([e[self.blocks] for e in rated]))
            scorer = fit_classifier(inputs, impairments.repeat(CLASSIFIER_BLOCKS**2))
        else:
            whole, shapes = (np.array([e[m] for e in rated]) for m in (self.whole, self.shapes))
            inputs = shania.repaired_inputs(predictor, whole, shapes)
            scorer = fit_kernel_ridge(inputs, impairments, GAMMA, RIDGE, PRIOR_MEAN)
        return {**predictor.arrays, **scorer}

    def predict(self, model: Model, example: Example) -> float:
        if example[BLANK]:
            return shania.WORST
        if self.metric.variant == "paper":
            return shania.published_score(model, example[self.whole])
        return shania.repaired_score(model, example[self.whole], example[self.shapes])


def fit_classifier(inputs: Doubles, impairments: Doubles) -> Arrays:
    """The softmax of eq. 15, which has no intercept, and the least-squares weights of eq. 16."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LogisticRegression

    classes = np.digitize(impairments, CLASS_EDGES)
    theta = np.zeros((inputs.shape[1], 1))
    if len(set(classes)) > 1:
        softmax = LogisticRegression(
            C=1 / (WEIGHT_DECAY * len(inputs)), fit_intercept=False, max_iter=ITERATIONS
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            fitted = softmax.fit(inputs, classes).coef_.T
        theta = np.hstack([theta, fitted]) if fitted.shape[1] == 1 else fitted  # two classes
    probabilities = shania.class_probabilities(Model({"theta": theta}), inputs)
    return {"theta": theta, "omega": np.linalg.lstsq(probabilities, impairments)[0]}
