"""The work units of an image scenario."""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property, partial

import cloudpickle
import numpy as np

from wirelesssim.execution.runner import FinishedUnit
from wirelesssim.images import Image
from wirelesssim.results.columns import trial_columns
from wirelesssim.results.store import Store, job_key
from wirelesssim.results.summary import Measured
from wirelesssim.scenario.originals import Original
from wirelesssim.scenario.points import Point
from wirelesssim.scenario.setup import Setup
from wirelesssim.simulation.encoding import EncodedPicture, prepare, sender_key
from wirelesssim.simulation.faults import blaming
from wirelesssim.simulation.trial import Trials, scorer_for


@dataclass(frozen=True, eq=False)
class ImageJob:
    """The trials of one image at one point. Points that send the same packets encode once."""

    point: Point
    original: Original

    @cached_property
    def key(self) -> str:
        return job_key(self.point.key, self.original.sha256, self.original.copy)

    @cached_property
    def shares(self) -> Hashable:
        return self.original.sha256, sender_key(self.point.setup)

    def unit(self, trials: range, shared: EncodedPicture | None) -> Callable[[], FinishedUnit]:
        point, original = self.point, self.original
        place = "".join(f", {key} = {value}" for key, value in point.values.items())
        where = f"scheme {point.scheme!r}{place}, image {original.label}"
        work = point.setup, original.pixels(), original.key, shared
        return partial(run_trials, *work, trials, where)


def jobs_of(point: Point) -> tuple[ImageJob, ...]:
    return tuple(ImageJob(point, original) for original in point.images)


def measured(store: Store, point: Point, trials: range) -> Measured:
    """The stored trials of a point."""
    columns = trial_columns(point.setup)
    return Measured(columns, [store.read(job.key, trials, len(columns)) for job in jobs_of(point)])


def open_trials(setup: Setup, image: Image, key: str, sent: EncodedPicture | None = None) -> Trials:
    """The trials of an image, encoding it unless that has been done."""
    sent = sent or prepare(setup, image, scorer_for(setup, image, key).messages)
    return Trials(setup, image, key, sent)


def run_trials(
    setup: Setup, image: Image, key: str, sent: EncodedPicture | None, numbers: range, where: str
) -> FinishedUnit:
    """A work unit: a pure function of the set-up, the image and the trials' numbers."""
    start, columns = time.perf_counter(), trial_columns(setup)
    rows: list[list[float]] = []
    with blaming(lambda: f"{where}, trial {numbers[len(rows)]}"):
        trials = open_trials(setup, image, key, sent)
        encoded = time.perf_counter()
        for measures in map(trials.measure, numbers):
            rows.append([measures[column] for column in columns])
    return FinishedUnit(
        rows=np.array(rows, np.float64),
        seconds_per_trial=(time.perf_counter() - encoded) / len(numbers),
        shared=None if sent else trials.sent,
        shared_seconds=encoded - start,
        shared_bytes=0 if sent else len(cloudpickle.dumps(trials.sent)),
        least_budget=trials.sent.least_budget,
    )
