"""What `evaluate` and `train` share: their options, the feature cache and a progress bar."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wirelesssim.cli.printing import console, notice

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
    from wirelesssim.commands.train import configure_metrics
    from wirelesssim.scenario.toml_text import parse_assignment

    return configure_metrics(names, [parse_assignment(text) for text in assignments or []])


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
