"""The commands that fill a results folder, and `plot`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wirelesssim.cli import options as opt
from wirelesssim.cli.closing import print_forecast, print_results
from wirelesssim.cli.printing import notice, say

if TYPE_CHECKING:
    from wirelesssim.execution.session import Options
    from wirelesssim.results.reading import Results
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


def plot(
    folder: opt.ResultsFolder,
    x: Annotated[
        str | None, typer.Option("--x", metavar="KEY", help="A swept key or a column.")
    ] = None,
    y: Annotated[
        str | None, typer.Option("--y", metavar="METRIC", help="A column of summary.csv.")
    ] = None,
    rows: Annotated[
        str | None, typer.Option(metavar="KEY", help="Draw a heat map, with this key up its side.")
    ] = None,
    best_over: Annotated[
        list[str] | None, typer.Option(metavar="KEYS", help="Draw the envelope over these keys.")
    ] = None,
    overlay: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Add curves from a CSV, JSON or AFF3CT file."),
    ] = None,
    title: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Text above the figure.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="FILE", help="A .png, .pdf or .svg; by default in plots/."
        ),
    ] = None,
) -> None:
    """Draw a plot from stored results, or with no options redraw them all."""
    from wirelesssim.commands.plot import plan_figure
    from wirelesssim.errors import InputError, SettingError
    from wirelesssim.report.figures.plots import draw
    from wirelesssim.report.publish import publish
    from wirelesssim.results.reading import Results

    results = Results(folder)
    if results.summary.empty:
        raise InputError(f"{folder}: holds no trials yet; run its scenario again to go on")
    asked = {"x": x, "y": y, "rows": rows, "overlay": overlay, "title": title}
    table = {key: value for key, value in asked.items() if value is not None}
    if not (table or best_over or output):
        publish(results)
        say(f"Redrew {folder / 'plots'} and {folder / 'report.html'}")
        return
    try:
        figure = plan_figure(results, table | {"best_over": opt.names(best_over)})
    except SettingError as error:
        raise InputError(f"{folder}: --{error.key.replace('_', '-')}: {error.problem}") from None
    for path in draw(results, figure, output):
        say(f"Wrote {path}")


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
    from wirelesssim.execution.progress import Progress
    from wirelesssim.execution.session import Options, default_folder
    from wirelesssim.scenario.document import read_document

    with Progress(notice) as watcher:
        document = read_document(scenario, opt.overrides(assignments))
        folder = out or default_folder(document, command)
        yield document, Options(folder, workers, scheduler, overwrite, watcher, _publish)


def _publish(results: "Results") -> None:
    from wirelesssim.report.publish import publish

    publish(results)
