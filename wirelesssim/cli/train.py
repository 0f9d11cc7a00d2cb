"""`wirelesssim train`: fit a metric's model."""

from pathlib import Path
from typing import Annotated

import typer

from wirelesssim.cli.learning import CacheFolder, Parameters, configured, workbench
from wirelesssim.cli.printing import say
from wirelesssim.errors import InputError


def train(
    metric: Annotated[
        str, typer.Argument(help="A trained metric, or `shipped` for every model of the product.")
    ],
    datasets: Annotated[
        list[str],
        typer.Argument(
            metavar="DATASET...",
            help="Manifests, LIVE or TID folders, or photos, which are given simulated damage.",
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", help="The model file; default METRIC.npz. For `shipped`, a folder."
        ),
    ] = None,
    parameters: Parameters = None,
    extend: Annotated[
        bool, typer.Option("--extend", help="Add to the metric's present model (sroub).")
    ] = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace existing models.")
    ] = False,
    cache: CacheFolder = None,
) -> None:
    """Fit a metric's model, to be named in a scenario as model = "FILE.npz"."""
    from wirelesssim.commands.train import train_models

    shipped = metric.lower() == "shipped"
    if shipped and (parameters or extend):
        raise InputError("`train shipped` takes neither --set nor --extend; name one metric")
    chosen = None if shipped else configured([metric], parameters)[0]
    with workbench(cache) as tools:
        written = train_models(chosen, datasets, out, *tools, extend=extend, overwrite=overwrite)
    for path, trained_on in written.items():
        say(f"Wrote {path}, trained on {trained_on}")
