"""`run --dry-run`: the size of a sweep, and its time as judged from a few trials."""

import random
import statistics
import time
import timeit
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from wirelesssim.commands.run import describe
from wirelesssim.execution.executors import Inline, worker_count
from wirelesssim.execution.jobs import ImageJob, jobs_of
from wirelesssim.execution.session import Options
from wirelesssim.results.folder import earlier_run
from wirelesssim.results.manifest import Manifest
from wirelesssim.results.store import Store
from wirelesssim.results.summary import Measured, summarise
from wirelesssim.scenario.document import Document
from wirelesssim.scenario.points import load_scenario

JOBS_TIMED_PER_SCHEME = 3
TRIALS_TIMED = 6
BOOKKEEPING = 2
"""A run checks its points as a dry run does, and takes about as long again to store them."""


@dataclass(frozen=True)
class Forecast:
    """The size of a sweep, and how long the rest of it should take."""

    schemes: int
    points: int
    images: int
    trials: int
    """In all; with `[stop]`, the most that there can be."""
    stored: int
    workers: int
    seconds: float


def forecast(document: Document, options: Options) -> Forecast:
    """Validate a scenario and time a sample of it. Nothing is written."""
    start = time.perf_counter()
    scenario = load_scenario(document)
    manifest = describe(scenario, options.out)
    for notice in manifest.notices:
        options.watcher.notice(notice)
    earlier = earlier_run(options.out, manifest, options.overwrite)
    left: dict[str, list[tuple[ImageJob, int]]] = {}
    with closing(Store(options.out if earlier else None)) as store:
        for job in (job for point in scenario.points for job in jobs_of(point)):
            if count := sum(map(len, store.missing(job.key, range(job.point.most_trials)))):
                left.setdefault(job.point.scheme, []).append((job, count))
    serial = BOOKKEEPING * (time.perf_counter() - start) + _summing_up(manifest)
    options.watcher.stage("Timing a few trials", len(left))
    seconds = 0.0
    with closing(Inline()):
        for jobs in left.values():
            seconds += _seconds(jobs)
            options.watcher.advance(1)
    trials = sum(point.most_trials * len(point.clips) for point in scenario.points)
    workers = worker_count(options.workers)
    return Forecast(
        schemes=len({point.scheme for point in scenario.points}),
        points=len(scenario.points),
        images=len(manifest.images),
        trials=trials,
        stored=trials - sum(count for jobs in left.values() for _, count in jobs),
        workers=workers,
        seconds=serial + seconds / workers,
    )


def _summing_up(manifest: Manifest) -> float:
    """The time that the summary will take, judged from one made-up point with a few images."""
    columns, images = manifest.points[0].columns, len(manifest.points[0].images)
    rows = np.random.default_rng(0).random((TRIALS_TIMED, len(columns)))

    def timed(count: int) -> float:
        made_up = Measured(columns, [rows] * count)
        return min(timeit.repeat(lambda: summarise(made_up, manifest.limits), number=1, repeat=2))

    one = timed(1)
    each_more = max(timed(21) - one, 0) / 20 if images > 1 else 0
    return sum(one + each_more * (len(point.images) - 1) for point in manifest.points)


def _seconds(jobs: list[tuple[ImageJob, int]]) -> float:
    """The work of one scheme on one core."""
    sample = [
        job for job, _ in random.Random(0).sample(jobs, min(len(jobs), JOBS_TIMED_PER_SCHEME))
    ]
    sample[0].unit(range(1), None)()  # loads the compiled kernels
    timed = [job.unit(range(1, 1 + TRIALS_TIMED), None)() for job in sample]
    encodings = len({job.shares for job, _ in jobs})
    trials = sum(count for _, count in jobs)
    return encodings * statistics.mean(done.shared_seconds for done in timed) + (
        trials * statistics.mean(done.seconds_per_trial for done in timed)
    )
