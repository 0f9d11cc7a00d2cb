"""`wirelesssim evaluate`: how well metrics agree with opinion scores."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wirelesssim.cli.learning import CacheFolder, Parameters, configured, workbench
from wirelesssim.cli.options import names
from wirelesssim.cli.printing import notice, print_table, say
from wirelesssim.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from wirelesssim.learning.evaluation.dataset import Dataset
    from wirelesssim.quality.base import Metric

_HEADINGS = {
    "srocc": "SROCC",
    "lcc_raw": "raw LCC",
    "lcc": "LCC",
    "rmse": "RMSE",
    "mae": "MAE",
    "outlier_ratio": "outliers",
}


def evaluate(
    dataset: Annotated[
        str,
        typer.Argument(
            help="A manifest, a LIVE or TID folder, or photos to damage and hold against GMSD."
        ),
    ],
    metrics: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Metrics by name; by default all.")
    ] = None,
    parameters: Parameters = None,
    splits: Annotated[
        int,
        typer.Option(
            min=0, help="Give medians over this many 80/20 splits by scene, retraining on each."
        ),
    ] = 0,
    also_train_on: Annotated[
        list[str] | None,
        typer.Option(metavar="DATASET", help="More training data for every split."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the splits.")] = 1,
    feature_subsets: Annotated[
        bool,
        typer.Option(
            "--feature-subsets",
            help="In place of metrics, compare the subsets of NHIQM's features.",
        ),
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", metavar="DIR", help="A new folder for tables and scatter plots."
        ),
    ] = None,
    cache: CacheFolder = None,
) -> None:
    """Measure how well metrics agree with opinion scores, over all and per distortion."""
    from wirelesssim.learning import protocol
    from wirelesssim.learning.datasets import open_dataset

    if out is not None:
        _check_free(out)
    data = open_dataset(dataset)
    if feature_subsets:
        if metrics or parameters or splits or also_train_on:
            raise InputError("--feature-subsets has its own metrics; give only --out or --cache")
        _subsets(data, cache, out)
        return
    others = [open_dataset(name) for name in also_train_on or []]
    chosen = _choose(names(metrics) or ["all"], parameters, data)
    with workbench(cache) as (features, progress):
        found = protocol.evaluate(
            data,
            chosen,
            features,
            splits=splits,
            also_train_on=others,
            seed=seed,
            progress=progress,
        )
    for text in found.notices:
        notice(text)
    say(f"Agreement with {found.target}")
    _print(found.table)
    if out is not None:
        from wirelesssim.report.figures.agreement import write_evaluation

        write_evaluation(found, chosen, out)
        say(f"Wrote {out}")


def _choose(
    asked: list[str], parameters: list[str] | None, data: "Dataset"
) -> "tuple[Metric, ...]":
    """`all` is every metric that the data set has the originals and, at a glance, the size for."""
    from wirelesssim.learning.evaluation.measure import load
    from wirelesssim.quality.base import NoReference
    from wirelesssim.quality.scoring import asks_for_all, fit_to_size, make_metrics

    listed = [name for name in asked if not asks_for_all(name)]
    if asks_for_all(asked):
        first = data.samples[0]
        every, notices = fit_to_size(
            make_metrics("all"), load(first.image).shape, first.name, asked_for_all=True
        )
        for text in notices:
            notice(text)
        listed += [m.name for m in every if data.has_references or isinstance(m, NoReference)]
    return configured(listed, parameters)


def _check_free(out: Path) -> None:
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"--out {out}: is in use; name a new or empty folder")


def _print(table: "pd.DataFrame") -> None:
    """A metric's name and protocol stand on its first row only, and figures have three decimals."""
    rows = []
    for row in table.to_dict("records"):
        first = row["distortion"] == "all"
        name, how = (row["metric"], row["protocol"]) if first else ("", "")
        figures = ["" if math.isnan(row[key]) else f"{row[key]:.3f}" for key in _HEADINGS]
        rows.append([name, row["distortion"], row["images"], *figures, how])
    print_table(["metric", "distortion", "images", *_HEADINGS.values(), "protocol"], rows)


def _subsets(data: "Dataset", cache: Path | None, out: Path | None) -> None:
    from wirelesssim.learning.feature_subsets import feature_subsets

    with workbench(cache) as (features, progress):
        table = feature_subsets(data, features, progress)
    say(f"LCC with {data.scale} after the exponential mapping")
    print_table(list(table.columns), table.round(3).itertuples(index=False))
    if out is not None:
        out.mkdir(parents=True, exist_ok=True)
        table.to_csv(out / "feature_subsets.csv", index=False, float_format="%.6g")
        say(f"Wrote {out}")
