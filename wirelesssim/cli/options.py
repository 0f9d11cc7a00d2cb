"""Arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated, Any

import typer

Scenario = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario file.")]
ResultsFolder = Annotated[Path, typer.Argument(metavar="RESULTS", help="A results folder.")]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="The results folder; by default under results/."),
]
Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Set a key in every scheme, such as channel.snr_db=8 or sweep.loss.rate=[0,0.1]. "
        "KEY= removes it. May be repeated.",
    ),
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Worker processes; by default one per core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Delete the results in the folder and start again.")
]


def overrides(assignments: list[str] | None) -> dict[str, Any]:
    from wirelesssim.scenario.toml_text import parse_assignment

    return dict(map(parse_assignment, assignments or []))


def names(lists: list[str] | None) -> list[str]:
    """The names in repeated options, each of which may hold several with commas."""
    return [name.strip() for text in lists or [] for name in text.split(",") if name.strip()]
