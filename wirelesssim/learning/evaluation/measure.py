"""Features and scores of every picture of a data set, each computed once."""

import hashlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from wirelesssim.errors import InputError
from wirelesssim.images import Image, to_grey
from wirelesssim.inputs.pictures import read_image
from wirelesssim.inputs.text import read_bytes
from wirelesssim.learning.evaluation.cache import FeatureCache, code_digest
from wirelesssim.learning.evaluation.dataset import Dataset, Sample, Source
from wirelesssim.quality.picture import Picture
from wirelesssim.settings import Settings

Progress = Callable[[str, int, int], None]
"""Told the name of the present stage, the steps done and the steps in all."""


@dataclass(frozen=True)
class Measure:
    """A module-level function of pictures whose result, a number or an array, is cached on disk.

    It is called with the received `Picture`, the reference, or both in that order, and then
    `arguments`.
    """

    function: Callable[..., Any]
    of: Literal["received", "reference", "both"] = "received"
    arguments: tuple[Hashable, ...] = ()
    min_size: int = 1

    @cached_property
    def key(self) -> str:
        """Changes whenever the result could: with the arguments, the code or a model."""
        parts = [self.function.__qualname__, self.of, code_digest(self.function.__module__)]
        for argument in self.arguments:
            if isinstance(argument, Settings):
                kind = type(argument)
                parts += [kind.__qualname__, code_digest(kind.__module__)]
                parts.append(argument.model_dump_json(context="identity"))
            else:
                parts.append(repr(argument))
        return "\n".join(parts)


@dataclass(frozen=True)
class Example:
    """A sample with what was measured on it: `example[measure]` is a float64 array."""

    sample: Sample
    impairment: float | None
    """Its rating, from 0 for the best of its data set to 100 for the worst; None if unrated."""
    values: Mapping[Measure, NDArray[np.float64]]

    def __getitem__(self, measure: Measure) -> NDArray[np.float64]:
        return self.values[measure]


def measure_dataset(
    dataset: Dataset,
    measures: Iterable[Measure],
    cache: FeatureCache,
    progress: Progress | None = None,
) -> list[Example]:
    """Every measure of every sample, in the data set's order."""
    wanted = list(dict.fromkeys(measures))
    samples = dataset.samples
    if not dataset.has_references and any(measure.of != "received" for measure in wanted):
        raise InputError(
            f"{dataset.name}: the originals are needed; name each in a `reference` column"
        )
    values: list[dict[Measure, NDArray[np.float64]]] = [{} for _ in samples]
    reference: _LazyPicture | None = None
    # Scene by scene, so that an original's maps and the filters for its size are made once.
    for done, index in enumerate(sorted(range(len(samples)), key=lambda i: samples[i].scene)):
        sample = samples[index]
        if sample.reference is not None and (not reference or reference.source != sample.reference):
            reference = _LazyPicture(sample.reference, sample.scene)
        received = _LazyPicture(sample.image, sample.name)
        for measure in wanted:
            inputs = [] if measure.of == "reference" else [received]
            if reference and measure.of != "received":
                inputs.append(reference)
            values[index][measure] = _measure(measure, inputs, cache)
        if progress:
            progress(f"Measuring {dataset.name}", done + 1, len(samples))
    return list(map(Example, samples, dataset.impairments(), values))


class _LazyPicture:
    """A picture that is decoded only if the cache lacks something about it."""

    def __init__(self, source: Source, name: str) -> None:
        self.source = source
        self.name = str(source) if isinstance(source, Path) else name

    @cached_property
    def picture(self) -> Picture:
        return Picture(load(self.source))

    @cached_property
    def digest(self) -> str:
        if isinstance(self.source, Path):
            return hashlib.sha256(read_bytes(self.source)).hexdigest()
        pixels = self.picture.pixels
        return f"{hashlib.sha256(pixels.tobytes()).hexdigest()}{pixels.shape}"


def load(source: Source) -> Image:
    """The picture that a sample names."""
    return read_image(source) if isinstance(source, Path) else source()


def _measure(
    measure: Measure, inputs: Sequence[_LazyPicture], cache: FeatureCache
) -> NDArray[np.float64]:
    key = "\n".join([measure.key, *(picture.digest for picture in inputs)])
    if (known := cache.get(key)) is not None:
        return known
    pictures = [picture.picture for picture in inputs]
    sizes = ["{1}×{0}".format(*picture.pixels.shape) for picture in pictures]
    if len(set(sizes)) > 1:
        raise InputError(
            f"{inputs[0].name} is {sizes[0]} but its reference {inputs[1].name} is {sizes[1]}; "
            "pair pictures of one size"
        )
    if min(pictures[0].pixels.shape[:2]) < measure.min_size:
        raise InputError(
            f"{inputs[0].name} is {sizes[0]}; give pictures of at least "
            f"{measure.min_size}×{measure.min_size}, or leave out the metrics that need them"
        )
    if len({picture.pixels.ndim for picture in pictures}) > 1:
        pictures = [Picture(to_grey(picture.pixels)) for picture in pictures]
    first, *others = pictures
    result = first.derive(measure.function, *others, *measure.arguments)
    value = np.asarray(result, np.float64)
    cache.put(key, value)
    return value
