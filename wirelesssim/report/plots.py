"""The figures of a results folder."""

from pathlib import Path

from matplotlib.figure import Figure

from wirelesssim.experiment.files import replacing, safe_name
from wirelesssim.experiment.manifest import PlotRecord
from wirelesssim.experiment.results import Results


def draw(results: Results, plot: PlotRecord, path: Path | None = None) -> list[Path]:
    """Write a figure to `path`, or else as PNG and PDF under `plots/`."""
    figure = Figure()
    axes = figure.subplots()
    for _, rows in results.summary.groupby("scheme"):
        axes.plot(rows[plot.x].fillna(0), rows[plot.y], "o")
    name = safe_name(plot.name or f"{plot.y}_vs_{plot.x}")
    paths = [path] if path else [results.folder / "plots" / f"{name}.{s}" for s in ("png", "pdf")]
    for target in paths:
        with replacing(target) as partial:
            figure.savefig(partial, format=target.suffix[1:])
    return paths
