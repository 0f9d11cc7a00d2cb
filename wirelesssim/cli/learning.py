"""What `evaluate` and `train` share: their options, the feature cache and a progress bar."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wirelesssim.cli.printing import console, notice
from wirelesssim.errors import InputError, SettingError, suggest

if TYPE_CHECKING:
    from wirelesssim.learning.evaluation.cache import FeatureCache
    from wirelesssim.learning.evaluation.measure import Progress
    from wirelesssim.quality.base import Metric

Parameters = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="A metric's parameter, such as model=mine.npz; METRIC.KEY for one metric of several.",
    ),
]
CacheFolder = Annotated[
    Path | None,
    typer.Option(
        "--cache", metavar="DIR", help="Where features are kept; default: your cache folder."
    ),
]


def configured(names: list[str], assignments: list[str] | None) -> "tuple[Metric, ...]":
    """The named metrics, each with the `--set` values that it has a parameter for."""
    from wirelesssim.quality.base import METRICS
    from wirelesssim.quality.scoring import make_metrics
    from wirelesssim.scenario.toml_text import parse_assignment

    kinds = list(dict.fromkeys(METRICS.find(name) for name in names))
    tables = {kind: {"metric": kind.name} for kind in kinds}
    for written, value in map(parse_assignment, assignments or []):
        owner, _, key = written.rpartition(".")
        meant = [kind for kind in kinds if not owner or kind is METRICS.find(owner)]
        if not meant:
            raise InputError(f"--set {written}: {owner} is not among the metrics; name it too")
        takers = [kind for kind in meant if kind.key_for(key) in kind.model_fields]
        if not takers:
            known = dict.fromkeys(field for kind in meant for field in kind.model_fields)
            raise SettingError(f"--set {written}", f"unknown key; {suggest(key, known)}")
        for kind in takers:
            tables[kind][kind.key_for(key)] = value
    return make_metrics(list(tables.values()))


@contextmanager
def workbench(folder: Path | None) -> "Iterator[tuple[FeatureCache, Progress]]":
    """The feature cache, and a bar on standard error that shows each stage in turn."""
    from rich import progress

    from wirelesssim.learning.evaluation.cache import FeatureCache, default_folder

    terminal = console(error=True)
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=terminal,
        transient=True,
        disable=not terminal.is_terminal,
    )
    with FeatureCache(folder or default_folder()) as cache, bar:
        if cache.fault:
            notice(cache.fault)
        task = bar.add_task("Reading", total=None)

        def show(stage: str, done: int, total: int) -> None:
            if done == 1:
                bar.reset(task, description=stage, total=total)
            bar.update(task, completed=done)

        yield cache, show
