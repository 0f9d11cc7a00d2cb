"""The work units of an image scenario."""

import pickle
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from wirelesssim.execution.runner import FinishedUnit
from wirelesssim.images import Image
from wirelesssim.results.store import Store, job_key
from wirelesssim.results.summary import Measured
from wirelesssim.scenario.originals import Original
from wirelesssim.scenario.points import Point
from wirelesssim.scenario.setup import Setup
from wirelesssim.simulation.encoding import EncodedPicture, prepare, sender_key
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
        image = self.original.pixels()
        return partial(run_trials, self.point.setup, image, self.original.key, shared, trials)


def jobs_of(point: Point) -> tuple[ImageJob, ...]:
    return tuple(ImageJob(point, original) for original in point.images)


def measured(store: Store, point: Point, trials: range) -> Measured:
    """The stored trials of a point."""
    columns = point.setup.columns
    return Measured(columns, [store.read(job.key, trials, len(columns)) for job in jobs_of(point)])


def open_trials(setup: Setup, image: Image, key: str, sent: EncodedPicture | None = None) -> Trials:
    """The trials of an image, encoding it unless that has been done."""
    sent = sent or prepare(setup, image, scorer_for(setup, image, key).messages)
    return Trials(setup, image, key, sent)


def run_trials(
    setup: Setup, image: Image, key: str, sent: EncodedPicture | None, numbers: range
) -> FinishedUnit:
    """A work unit: a pure function of the set-up, the image and the trials' numbers."""
    start = time.perf_counter()
    trials = open_trials(setup, image, key, sent)
    encoded = time.perf_counter()
    rows = [[measures[c] for c in setup.columns] for measures in map(trials.measure, numbers)]
    return FinishedUnit(
        rows=np.array(rows, np.float64),
        seconds_per_trial=(time.perf_counter() - encoded) / len(numbers),
        shared=None if sent else trials.sent,
        shared_seconds=encoded - start,
        shared_bytes=0 if sent else len(pickle.dumps(trials.sent)),
        least_budget=trials.sent.least_budget,
    )
