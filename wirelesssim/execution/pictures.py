"""The worst, median and best received picture of each point, made by running those trials again."""

import io
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import PIL.Image

from wirelesssim.execution.executors import Unit, run_all
from wirelesssim.execution.jobs import ImageJob, jobs_of
from wirelesssim.execution.runner import Runner
from wirelesssim.images import Image
from wirelesssim.link.timeline import Timeline
from wirelesssim.results.files import replacing, safe_name, write_text
from wirelesssim.results.folder import PICTURES
from wirelesssim.results.manifest import PointRecord, finite
from wirelesssim.results.picture_index import (
    INDEX,
    Exhibit,
    Rank,
    Sample,
    files_of,
    read_exhibits,
)
from wirelesssim.results.store import Store
from wirelesssim.scenario.points import Point
from wirelesssim.scenario.setup import Setup
from wirelesssim.simulation.encoding import EncodedPicture
from wirelesssim.simulation.images import Frame
from wirelesssim.simulation.trial import Trials

MOST_POINTS = 100
MOST_EVENTS = 600
LONGEST_SIDE = 1024


def save_pictures(
    folder: Path, runner: Runner, points: Sequence[Point], records: Sequence[PointRecord]
) -> None:
    """Keep pictures of the first image, at `MOST_POINTS` points at most, evenly spread."""
    single = [place for place, point in enumerate(points) if point.setup.stream is None]
    spread = np.unique(np.linspace(0, len(single) - 1, MOST_POINTS).round().astype(int))
    places = [single[i] for i in spread] if single else []
    jobs = {place: jobs_of(points[place])[0] for place in places}
    exhibits = {p: _choose(p, job, records[p], runner.store) for p, job in jobs.items()}
    earlier = read_exhibits(folder)
    kept = {old.point: old for old in earlier if _same(old, exhibits.get(old.point))}

    def units() -> Iterator[tuple[Unit, int]]:
        for place in (place for place in places if place not in kept):
            job, samples = jobs[place], exhibits[place].samples
            trials = (job.point.setup, job.frames(), runner.shared(job))
            yield partial(_render, *trials, [sample.trial for sample in samples]), place

    if len(kept) < len(places):
        (folder / PICTURES / INDEX).unlink(missing_ok=True)  # its files are about to change
    runner.watcher.stage("Saving pictures", len(places), len(kept))
    for place, (pngs, timeline) in run_all(runner.executor, units()):
        exhibit = kept[place] = exhibits[place].model_copy(update={"timeline": timeline})
        for sample, png in zip(exhibit.samples, pngs, strict=True):
            _write(folder / PICTURES / sample.file, png)
        runner.watcher.advance(1)
    for name, job in {exhibits[place].original: job for place, job in jobs.items()}.items():
        _write(folder / PICTURES / name, _png(job.original.pixels()))
    index = [finite(kept[place].model_dump()) for place in places]
    write_text(folder / PICTURES / INDEX, json.dumps(index, separators=(",", ":")))
    current = {name for exhibit in kept.values() for name in files_of(exhibit)}
    for name in {name for exhibit in earlier for name in files_of(exhibit)} - current:
        (folder / PICTURES / name).unlink(missing_ok=True)


def _choose(place: int, job: ImageJob, record: PointRecord, store: Store) -> Exhibit:
    """Rank a job's trials by its first metric; a lost score ranks last."""
    first, metric = record.first_trial, job.point.setup.scored[0]
    rows = store.read(job.key, range(first, first + record.trials), len(record.columns))
    merit = rows[:, record.columns.index(metric.column)] * (1 if metric.higher_is_better else -1)
    order = np.argsort(np.where(np.isnan(merit), -np.inf, merit), kind="stable")
    ranks: dict[Rank, int] = {
        "worst": order[0],
        "median": order[len(order) // 2],
        "best": order[-1],
    }
    values = (f"{v:g}" if isinstance(v, float) else str(v) for v in record.values.values())
    stem = safe_name("_".join([f"{place:03}", record.scheme, *values]))
    samples = tuple(
        Sample(
            rank=rank,
            trial=first + int(row),
            file=f"{stem}_{rank}.png",
            measures={
                column: None if math.isnan(value) else value
                for column, value in zip(record.columns, rows[row].tolist(), strict=True)
            },
        )
        for rank, row in ranks.items()
    )
    label = job.original.label
    return Exhibit(
        point=place,
        job=job.key,
        image=label,
        original=f"original_{safe_name(Path(label).stem)}_{job.original.sha256[:6]}.png",
        ranked_by=metric.column,
        samples=samples,
        timeline=None,
    )


def _same(old: Exhibit, new: Exhibit | None) -> bool:
    return old.model_copy(update={"timeline": None}) == new


def _render(
    setup: Setup, frames: Sequence[Frame], sent: EncodedPicture | None, numbers: list[int]
) -> tuple[list[bytes], Timeline | None]:
    """A work unit: the trials as PNG files, and the timeline of the middle one."""
    trials = Trials(setup, frames, sent)
    outcomes = {number: trials.show(number) for number in set(numbers)}
    pngs = {number: _png(outcome.picture) for number, outcome in outcomes.items()}
    timeline = outcomes[numbers[1]].timeline
    timeline = timeline and replace(timeline, spectra=())  # large, and the page does not draw them
    drawable = timeline is not None and len(timeline.events) <= MOST_EVENTS
    return [pngs[number] for number in numbers], timeline if drawable else None


def _png(image: Image) -> bytes:
    picture, file = PIL.Image.fromarray(image), io.BytesIO()
    picture.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    picture.save(file, "PNG", compress_level=1)
    return file.getvalue()


def _write(path: Path, data: bytes) -> None:
    with replacing(path) as partial_file:
        partial_file.write_bytes(data)
