"""The commands that fill a results folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wirelesssim.cli import options as opt
from wirelesssim.cli.closing import print_forecast, print_results
from wirelesssim.cli.printing import notice

if TYPE_CHECKING:
    from wirelesssim.execution.session import Options
    from wirelesssim.scenario.document import Document


def run(
    scenario: opt.Scenario,
    out: opt.Out = None,
    assignments: opt.Assignments = None,
    workers: opt.Workers = None,
    scheduler: opt.Scheduler = None,
    overwrite: opt.Overwrite = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the sweep's size and a time estimate only.")
    ] = False,
) -> None:
    """Run a scenario; run it again to resume or extend it."""
    from wirelesssim.commands.forecast import Forecast, forecast
    from wirelesssim.commands.run import run_scenario

    with _started(scenario, assignments, out, workers, scheduler, overwrite) as started:
        ended = forecast(*started) if dry_run else run_scenario(*started)
    if isinstance(ended, Forecast):
        print_forecast(ended)
    else:
        print_results(ended)


def ber(
    scenario: opt.Scenario,
    out: opt.Out = None,
    assignments: opt.Assignments = None,
    workers: opt.Workers = None,
    scheduler: opt.Scheduler = None,
    overwrite: opt.Overwrite = False,
) -> None:
    """Measure the error rates of [fec] and [channel] alone."""
    from wirelesssim.commands.ber import run_error_rates

    with _started(scenario, assignments, out, workers, scheduler, overwrite, "ber") as started:
        results = run_error_rates(*started)
    print_results(results)


def optimize(
    scenario: opt.Scenario,
    over: Annotated[
        list[str], typer.Option(metavar="KEYS", help="The keys to choose, separated by commas.")
    ],
    metric: Annotated[
        str | None,
        typer.Option(metavar="M", help="What to choose by; by default the first metric."),
    ] = None,
    out: opt.Out = None,
    assignments: opt.Assignments = None,
    workers: opt.Workers = None,
    scheduler: opt.Scheduler = None,
    overwrite: opt.Overwrite = False,
) -> None:
    """Find the best setting at each remaining sweep point."""
    from wirelesssim.commands.optimize import run_optimize

    with _started(scenario, assignments, out, workers, scheduler, overwrite, "optimize") as started:
        results = run_optimize(started[0], opt.names(over), metric, started[1])
    print_results(results)


@contextmanager
def _started(
    scenario: Path,
    assignments: list[str] | None,
    out: Path | None,
    workers: int | None,
    scheduler: str | None,
    overwrite: bool,
    command: str = "run",
) -> Iterator[tuple["Document", "Options"]]:
    from wirelesssim.commands.plot import publish_run
    from wirelesssim.execution.progress import Progress
    from wirelesssim.execution.session import Options, default_folder
    from wirelesssim.scenario.document import read_document

    with Progress(notice) as watcher:
        document = read_document(scenario, opt.overrides(assignments))
        folder = out or default_folder(document, command)
        yield document, Options(folder, workers, scheduler, overwrite, watcher, publish_run)
