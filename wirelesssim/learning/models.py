"""Training a metric's model on data sets."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from wirelesssim.errors import InputError, suggest
from wirelesssim.learning.evaluation.cache import FeatureCache
from wirelesssim.learning.evaluation.dataset import Dataset
from wirelesssim.learning.evaluation.measure import Example, Progress, measure_dataset
from wirelesssim.learning.evaluation.scenes import scene_measure, scene_of
from wirelesssim.learning.training.base import Trainer, trainer_for, trainers
from wirelesssim.quality.base import Metric
from wirelesssim.quality.model_file import Model, ModelFormat


@dataclass(frozen=True)
class TrainedModel:
    """A model, ready to be saved."""

    format: ModelFormat
    model: Model


def train(
    metric: Metric,
    datasets: Sequence[Dataset],
    cache: FeatureCache,
    *,
    extend: bool = False,
    progress: Progress | None = None,
) -> TrainedModel:
    """A new model for the metric or, with `extend`, its present one with these pictures added."""
    trainer = trainer_for(metric)
    if trainer is None:
        advice = suggest(metric.name, sorted(trainers()))
        raise InputError(f"{metric.name} has no model to train; {advice}")
    if extend and type(trainer).extend is Trainer.extend:
        raise InputError(f"a {metric.name} model cannot be extended; train it on all the data")
    check_data(trainer, datasets)
    examples = [e for data in datasets for e in measured(data, [trainer], cache, progress)]
    return fit_model(trainer, datasets, examples, trainer.model() if extend else None)


def check_data(trainer: Trainer[Any], datasets: Sequence[Dataset]) -> None:
    """Refuse data sets that the trainer cannot learn from."""
    if lack := trainer.lacks(datasets):
        raise InputError(f"training {trainer.metric.name} {lack}")


def measured(
    dataset: Dataset, jobs: Sequence[Trainer[Any]], cache: FeatureCache, progress: Progress | None
) -> list[Example]:
    """What all these trainers learn from, in one pass over the pictures."""
    measures = [scene_measure(dataset), *(m for job in jobs for m in job.measures_for(dataset))]
    return measure_dataset(dataset, measures, cache, progress)


def fit_model(
    trainer: Trainer[Any],
    datasets: Sequence[Dataset],
    examples: Sequence[Example],
    base: Model | None = None,
) -> TrainedModel:
    """The model of the examples, or `base` extended by them, with a record of its data."""
    scenes = set(scene_of(examples).tolist())
    sources = [_provenance(dataset, trainer) for dataset in datasets]
    if base is None:
        arrays = trainer.fit(examples)
        if foundation := trainer.foundation:
            scenes |= set(foundation.scenes)
    else:
        arrays = trainer.extend(base, examples)
        scenes, sources = scenes | set(base.scenes), [base.trained_on, *sources]
    return TrainedModel(trainer.format, Model(arrays, "; ".join(sources), tuple(sorted(scenes))))


def _provenance(dataset: Dataset, trainer: Trainer[Any]) -> str:
    """In words that hold no path, since a model may be passed on."""
    scenes = len({sample.scene for sample in dataset.samples})
    if all(measure.of == "reference" for measure in trainer.measures_for(dataset)):
        return f"{scenes} undamaged originals"
    unrated = "with simulated damage, unrated" if dataset.samples[0].simulated else "unrated"
    labels = f"rated by {dataset.scale}" if dataset.rated else unrated
    return f"{len(dataset.samples)} pictures of {scenes} scenes, {labels}"
