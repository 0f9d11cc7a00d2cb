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
    from wirelesssim.learning import datasets as training

    shipped = metric.lower() == "shipped"
    if shipped and (parameters or extend):
        raise InputError("`train shipped` takes neither --set nor --extend; name one metric")
    chosen = None if shipped else configured([metric], parameters)[0]
    target = out or Path(f"{chosen.name}.npz" if chosen else "models")
    _check_target(target, shipped, overwrite)
    data = [training.open_dataset(name) for name in datasets]
    with workbench(cache) as (features, progress):
        if chosen:
            models = [training.train(chosen, data, features, extend=extend, progress=progress)]
        else:
            models = list(training.train_shipped(data, features, progress))
    for trained in models:
        path = target / f"{trained.format.kind}.npz" if shipped else target
        trained.format.save(path, trained.model)
        say(f"Wrote {path}, trained on {trained.model.trained_on}")


def _check_target(target: Path, is_folder: bool, overwrite: bool) -> None:
    if not is_folder and target.suffix.lower() != ".npz":
        raise InputError(f"--out {target}: a model's name ends in .npz")
    if target.exists() and target.is_dir() != is_folder:
        raise InputError(f"--out {target}: name a {'folder' if is_folder else 'file'}")
    if not overwrite and (any(target.glob("*.npz")) if is_folder else target.exists()):
        found = "holds models" if is_folder else "exists"
        raise InputError(f"{target} {found} already; give another --out, or --overwrite to replace")
