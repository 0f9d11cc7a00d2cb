"""The figures of a results folder, as files."""

import re
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from wirelesssim.errors import InputError, notify
from wirelesssim.report import names
from wirelesssim.report.choices import costly_envelope
from wirelesssim.report.figures.curves import curve_figure
from wirelesssim.report.figures.dots import dot_figure
from wirelesssim.report.figures.heat_map import heat_map_figure
from wirelesssim.report.figures.style import house_style, save_figure
from wirelesssim.report.sweep import SCHEME, Sweep
from wirelesssim.results.files import safe_name
from wirelesssim.results.folder import PLOTS
from wirelesssim.results.manifest import PlotRecord
from wirelesssim.results.reading import Results

UNFINISHED = "Unfinished run: points and trials may be missing."


def draw(results: Results, plot: PlotRecord, path: Path | None = None) -> list[Path]:
    """Write a figure to `path`, in the format of its suffix, or else to `plots/` as PNG and PDF."""
    paths = [path] if path else plot_paths(results.folder, file_stem(plot))
    write_plot(sweep := Sweep(results), plot, paths)
    if notice := costly_envelope(sweep, plot):
        notify(notice)
    return paths


def write_plot(sweep: Sweep, plot: PlotRecord, paths: Sequence[Path]) -> None:
    with house_style():
        figure = figure_of(sweep, plot)
        for path in paths:
            save_figure(figure, path)


def figure_of(sweep: Sweep, plot: PlotRecord) -> Figure:
    """The figure itself; call this within `house_style()`."""
    if sweep.table.empty:
        raise InputError("there are no trials to draw yet; run the scenario again to go on")
    notes = [] if sweep.manifest.finished else [UNFINISHED]
    if plot.kind == "heatmap":
        return heat_map_figure(sweep, plot, notes)
    if sweep.chosen and plot.y not in sweep.axes:
        over = names.listed([sweep.noun(key) for key in sweep.chosen])
        notes.append(f"Each point takes the best {over}, and is measured on fresh trials.")
    return (dot_figure if plot.x == SCHEME else curve_figure)(sweep, plot, notes)


def plot_paths(folder: Path, stem: str) -> list[Path]:
    return [folder / PLOTS / f"{stem}.{suffix}" for suffix in ("png", "pdf")]


def file_stem(plot: PlotRecord) -> str:
    """The plot's own name, or one from what it shows, without the dots that trouble LaTeX.

    >>> file_stem(PlotRecord(x="loss.rate", y="psnr", best_over=("source.redundancy",)))
    'psnr_vs_loss_rate_best_redundancy'
    """
    if plot.name:
        return safe_name(plot.name)
    words = [plot.y, "vs", plot.x, *(["and", plot.rows] if plot.rows else [])]
    words += ["best", *plot.best_over] if plot.best_over else []
    words += ["overlay"] if plot.overlay else []
    short = (re.sub(r"^(channel|source|link)\.(?!bpp)", "", word) for word in words)
    return safe_name("_".join(short).replace(".", "_"))


def caption(sweep: Sweep, plot: PlotRecord) -> str:
    """What a figure shows, in a line."""
    what = f"Best {sweep.noun(plot.y)}" if plot.y in sweep.axes else sweep.label(plot.y)
    axes = names.listed([sweep.noun(key) for key in (plot.x, plot.rows) if key])
    joint = "by" if plot.rows or plot.x == SCHEME else "against"
    envelope = ", best setting" if plot.best_over else ""
    return names.clipped(plot.title or f"{what.split(' (')[0]} {joint} {axes}{envelope}")
