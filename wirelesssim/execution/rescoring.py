"""The work units that add metrics to stored trials. The pictures are made again, and only the
new metrics score them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from wirelesssim.execution.jobs import ImageJob, jobs_of
from wirelesssim.execution.runner import FinishedUnit
from wirelesssim.results.columns import picture_columns, trial_columns
from wirelesssim.results.continuation import AddedMetrics
from wirelesssim.results.store import Rows, Store, job_key
from wirelesssim.scenario.points import Point
from wirelesssim.scenario.setup import Setup
from wirelesssim.simulation.encoding import EncodedPicture

RowLayout = list[tuple[str, int | None]]
"""The cells of a stored row: a column, and for a picture of a stream its number."""


def jobs_keeping(point: Point, added: AddedMetrics | None, store: Store) -> tuple[ImageJob, ...]:
    """The jobs of a point, which keep its earlier scores where those still hold."""
    if added is None or added.changes_packets:
        return jobs_of(point)
    if not added.earlier.plugins.items() <= dict(point.setup.plugins).items():
        return jobs_of(point)
    return tuple(_Rescoring(point, clip, added, store) for clip in point.clips)


@dataclass(frozen=True, eq=False)
class _Rescoring(ImageJob):
    added: AddedMetrics
    store: Store

    @cached_property
    def _lean(self) -> ImageJob:
        """The job without the stored metrics, but for those that are sent or steer the link."""
        setup = self.point.setup
        steering = [setup.fed_back, *(one.watched for one in setup.variants)]
        metrics = tuple(
            metric
            for metric in setup.metrics
            if metric.column in self.added.columns
            or metric.kind == "reduced_reference"
            or metric.needs_evidence
            or metric in steering
        )
        choices = tuple(replace(one, metrics=metrics) for one in setup.choices)
        lean = replace(setup, metrics=metrics, choices=choices)
        return ImageJob(replace(self.point, setup=lean), self.clip)

    def unit(self, trials: range, shared: EncodedPicture | None) -> Callable[[], FinishedUnit]:
        earlier, image = self.added.earlier, self.original
        stored = _layout(earlier.columns, earlier.picture_columns, earlier.pictures)
        rows = self.store.read(job_key(earlier.key, image.sha256, image.copy), trials, len(stored))
        if len(rows) < len(trials):
            return super().unit(trials, shared)
        cells = [*stored, *_layout_of(self._lean.point.setup)]
        places = {cell: place for place, cell in enumerate(cells)}
        order = [places[cell] for cell in _layout_of(self.point.setup)]
        return partial(_merged, self._lean.unit(trials, shared), rows, order)


def _merged(unit: Callable[[], FinishedUnit], stored: Rows, order: list[int]) -> FinishedUnit:
    done = unit()
    return replace(done, rows=np.hstack([stored, done.rows])[:, order])


def _layout_of(setup: Setup) -> RowLayout:
    pictures = setup.stream.pictures if setup.stream else 0
    return _layout(trial_columns(setup), picture_columns(setup), pictures)


def _layout(columns: Sequence[str], of_picture: Sequence[str], pictures: int) -> RowLayout:
    each = ((column, number) for number in range(pictures) for column in of_picture)
    return [*((column, None) for column in columns), *each]
