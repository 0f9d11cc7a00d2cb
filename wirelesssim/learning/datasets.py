"""Data sets from what a user names, and training a metric's model on them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import PIL.Image

from wirelesssim.errors import InputError, suggest
from wirelesssim.images import Image, to_grey
from wirelesssim.inputs.pictures import SAMPLE_PREFIX, SUFFIXES, is_image_file
from wirelesssim.learning.damage import KINDS, WIRELESS, damage
from wirelesssim.learning.evaluation.cache import FeatureCache
from wirelesssim.learning.evaluation.databases import read_listed
from wirelesssim.learning.evaluation.dataset import CLASSIC, UNDAMAGED, Dataset, Sample
from wirelesssim.learning.evaluation.measure import Example, Progress, measure_dataset
from wirelesssim.learning.evaluation.scenes import scene_measure, scene_of
from wirelesssim.learning.training.base import Trainer, trainer_for, trainers
from wirelesssim.quality.base import METRICS, Metric
from wirelesssim.quality.model_file import Model, ModelFormat
from wirelesssim.randomness import RandomStreams
from wirelesssim.scenario.originals import Original, find_originals

LEVELS = dict.fromkeys(KINDS, 2) | dict.fromkeys(CLASSIC, 4) | dict.fromkeys(WIRELESS, 5)
"""How many pictures are made from a photo with each kind of damage."""
LONGEST_SIDE = 768
"""Larger photos are scaled down to the size of the pictures that people rated."""


@dataclass(frozen=True)
class TrainedModel:
    """A model, ready to be saved."""

    format: ModelFormat
    model: Model


def open_dataset(name: str) -> Dataset:
    """A manifest, LIVE or TID; or else photos, each with every kind of damage.

    Photos are a folder, a glob, one file or a name such as `sample:camera`.
    """
    path = Path(name).expanduser()
    if path.exists() and path.suffix.lower() not in SUFFIXES:
        if listed := read_listed(path):
            return listed
        if not any(map(is_image_file, path.iterdir())):
            raise InputError(
                f"{name}: holds no manifest.csv, LIVE, TID or photos; name the manifest itself, "
                "the folder that a database was unpacked to, or a folder of photos"
            )
    elif not (path.exists() or name.lower().startswith(SAMPLE_PREFIX) or set(name) & set("*?[")):
        raise InputError(f"{name}: no such file or folder; check the path")
    return damaged_photos(name, find_originals([name], grey=False))


def damaged_photos(
    name: str, photos: Sequence[Original], kinds: Sequence[str] = tuple(KINDS)
) -> Dataset:
    """Each photo as it is, and with each kind of damage from mild to severe. Half are grey.

    The pictures are made when they are needed, and depend on the photo's pixels alone.
    """
    samples = []
    for photo in photos:
        original = partial(_scaled_down, photo)
        samples.append(Sample(photo.label, photo.label, original, original, UNDAMAGED))
        for kind in kinds:
            for level in range(LEVELS[kind]):
                label = f"{photo.label}/{kind}_{level + 1}"
                picture = partial(_damaged, photo, kind, level)
                samples.append(
                    Sample(label, photo.label, picture, original, kind, wireless=kind in WIRELESS)
                )
    return Dataset(name, tuple(samples))


def damaged_originals(rated: Dataset) -> Dataset:
    """The originals of a rated data set, in grey, with each kind of wireless damage."""
    files = dict.fromkeys(str(sample.reference) for sample in rated.samples if sample.reference)
    if not files:
        raise InputError(f"{rated.name}: the originals are needed; add a `reference` column")
    name = f"the originals of {rated.name}"
    return damaged_photos(name, find_originals(sorted(files), grey=True), tuple(WIRELESS))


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
    _check(trainer, datasets)
    examples = [e for data in datasets for e in _measured(data, [trainer], cache, progress)]
    return _fit(trainer, datasets, examples, trainer.model() if extend else None)


def train_shipped(
    datasets: Sequence[Dataset], cache: FeatureCache, progress: Progress | None = None
) -> Iterator[TrainedModel]:
    """Every model that ships with the product, from one pass over the pictures."""
    roles = {"rated" if dataset.rated else "photos": dataset for dataset in datasets}
    if len(datasets) != 2 or len(roles) != 2:
        raise InputError("the shipped models need one folder of photos and one rated data set")
    roles["damaged_originals"] = damaged_originals(roles["rated"])
    first_metric = {trainer: name for name, trainer in reversed(list(trainers().items()))}
    jobs = [
        trainer(METRICS.make({"metric": name, **settings}))
        for trainer, name in first_metric.items()
        if trainer.shipped_from
        for settings in trainer.shipped_settings
    ]
    for job in jobs:
        _check(job, [roles[role] for role in job.shipped_from])
    examples = {
        role: _measured(dataset, [job for job in jobs if role in job.shipped_from], cache, progress)
        for role, dataset in roles.items()
    }
    for job in jobs:
        used = [example for role in job.shipped_from for example in examples[role]]
        yield _fit(job, [roles[role] for role in job.shipped_from], used, None)


def _check(trainer: Trainer[Any], datasets: Sequence[Dataset]) -> None:
    if lack := trainer.lacks(datasets):
        raise InputError(f"training {trainer.metric.name} {lack}")


def _measured(
    dataset: Dataset, jobs: Sequence[Trainer[Any]], cache: FeatureCache, progress: Progress | None
) -> list[Example]:
    measures = [scene_measure(dataset), *(m for job in jobs for m in job.measures_for(dataset))]
    return measure_dataset(dataset, measures, cache, progress)


def _fit(
    trainer: Trainer[Any],
    datasets: Sequence[Dataset],
    examples: Sequence[Example],
    base: Model | None,
) -> TrainedModel:
    scenes = set(scene_of(examples).tolist())
    sources = [_provenance(dataset, trainer) for dataset in datasets]
    if base is None:
        arrays = trainer.fit(examples)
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


@lru_cache(maxsize=1)
def _scaled_down(photo: Original) -> Image:
    picture = PIL.Image.fromarray(photo.pixels())
    picture.thumbnail((LONGEST_SIDE, LONGEST_SIDE), PIL.Image.Resampling.LANCZOS)
    return np.array(picture)


def _damaged(photo: Original, kind: str, level: int) -> Image:
    streams = RandomStreams(0, photo.key, level)
    severity = (level + streams.generator(f"severity of {kind}").random()) / LEVELS[kind]
    grey = (level + RandomStreams(0, photo.key).generator(f"grey for {kind}").integers(2)) % 2
    pixels = _scaled_down(photo)
    return damage(to_grey(pixels) if grey else pixels, kind, severity, streams)
