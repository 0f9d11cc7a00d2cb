"""A measured column, or the setting that `optimize` chose, over two swept keys."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from wirelesssim.errors import InputError
from wirelesssim.report import names
from wirelesssim.report.figures.axis_scales import mark_decades, set_ticks
from wirelesssim.report.figures.canvas import Canvas
from wirelesssim.report.figures.chart import MOST_PANELS, bounded, envelope_note, panel_columns
from wirelesssim.report.figures.measure import PlottedColumn
from wirelesssim.report.figures.style import FAINT, INK, wrap
from wirelesssim.report.sweep import ABSENT, SCHEME, Floats, Sweep, groups, is_condition

MOST_LABELLED = 600
"""Cells in all, beyond which colour alone gives their values."""
_MOST_MARKS = 200
_BAR = 0.9  # inches for the colour bar


@dataclass(frozen=True)
class Colouring:
    """What the cells show: a value for each row of the summary, and its colour and text."""

    values: Floats
    colours: Colormap
    norm: Normalize
    label: str
    text: Callable[[int], str]
    notes: list[str]
    ticks: list[str] | None = None
    """The names of the values 0, 1, 2 and so on, where those are codes."""


def heat_map_figure(sweep: Sweep, canvas: Canvas, notes: list[str]) -> Figure:
    """A panel for each scheme and each value of the other swept keys."""
    plot = canvas.plot
    x, y = plot.x, plot.rows or ""
    codes = sweep.codes[(sweep.codes[[x, y]] != ABSENT).all(axis=1)]
    if codes.empty and sweep.manifest.finished:
        raise InputError(f"no scheme sweeps both {x} and {y}; choose other keys for the heat map")
    others = (key for key in sweep.varied if key not in (x, y, *plot.best_over))
    facets = [SCHEME, *(key for key in others if codes[key].nunique() > 1)]
    if plot.best_over:
        codes = sweep.best(codes, [*facets, x, y], plot.y)
    codes, thinned = bounded(sweep, codes, facets, MOST_PANELS)
    rows = codes.index.tolist()
    colouring = (_settings if plot.y in sweep.axes else _measures)(sweep, plot.y, rows)
    parts = groups(codes, facets) or [((), codes)]
    columns = panel_columns(codes, facets, len(parts))
    across, up = (np.unique(codes[key]) for key in (x, y))
    size, labelled = _panel_size(colouring, rows, (len(across), len(up)), len(parts), columns)
    panels = canvas.open(len(parts), columns, (size[0] + _BAR / columns, size[1]))
    room = canvas.panel_size[0] - _BAR / canvas.columns, canvas.panel_size[1]
    labelled &= _fits(colouring, rows, (len(across), len(up)), room)
    size = room
    choice = (
        None if plot.y in sweep.axes else next((k for k in (y, x) if not is_condition(k)), None)
    )
    marked = False
    for axes, (place, members) in zip(panels, parts, strict=True):
        cells = pd.DataFrame(
            {x: np.searchsorted(across, members[x]), y: np.searchsorted(up, members[y])},
            members.index,
        )
        _paint(axes, cells, (len(across), len(up)), colouring, labelled)
        if choice:
            marked |= _mark_best(axes, sweep, cells, y if choice == x else x, plot.y)
        if place and (len(sweep.axes[SCHEME]) > 1 or len(parts) > 1):
            axes.set_title(wrap(sweep.describe(facets, place), int(12 * size[0]), 2))
        for axis, key, shown, inches in (
            (axes.xaxis, x, across, size[0]),
            (axes.yaxis, y, up, size[1]),
        ):
            texts = [sweep.axes[key].text(code) for code in shown]
            set_ticks(axis, range(len(shown)), texts, inches)
    canvas.name_axes(sweep.label(x), sweep.label(y))
    _colour_bar(canvas.figure, panels, colouring)
    said = envelope_note(sweep, plot) + colouring.notes + sweep.thinning_note(thinned)
    if marked:
        said.insert(0, f"A frame marks the best of each {'row' if choice == x else 'column'}.")
    return canvas.close(notes=said + notes)


def _measures(sweep: Sweep, column: str, rows: list[int]) -> Colouring:
    """Bright is good, whichever way the column runs."""
    measure = PlottedColumn.of(sweep, column, rows)
    values, bounds = measure.mean, measure.bounded
    shown = measure.drawable(values[rows])
    low, high = (0.1, 1.0) if np.isnan(shown).all() else (np.nanmin(shown), np.nanmax(shown))
    if high - low <= 1e-9 * abs(high):
        low, high = (low / 2, high * 2) if measure.log else (low - 0.5, high + 0.5)
    places = int(np.clip(2 - math.floor(math.log10(max(abs(low), abs(high)) * 0.999)), 0, 6))
    places += high - low < 30 * 10.0**-places

    def text(row: int) -> str:
        if not measure.log:
            return names.number(values[row], f",.{places}f")
        sign, value = ("<", bounds[row]) if bounds[row] > 0 else ("", values[row])
        return sign + names.number(value, ".2f" if value >= 0.1 else ".1e").replace("e−0", "e−")

    colours = colormaps["viridis" if sweep.sign(column) > 0 else "viridis_r"]
    norm = (LogNorm if measure.log else Normalize)(low, high)
    notes = []
    if (bounds[rows] > 0).any():
        notes.append("Cells without errors have the brightest colour; < marks their upper bound.")
    if np.isinf(values[rows]).any():
        notes.append(f"An infinite {sweep.noun(column)} has the colour of the greatest finite one.")
    if np.isnan(values[rows]).any():
        notes.append(f"Grey cells have no {sweep.noun(column)}.")
    return Colouring(np.clip(values, low, high), colours, norm, sweep.label(column), text, notes)


def _settings(sweep: Sweep, key: str, rows: list[int]) -> Colouring:
    """Each cell names the winning value of `key`, above the winner's score."""
    assert sweep.manifest.choice is not None
    axis, codes, metric = sweep.axes[key], sweep.codes[key].to_numpy(), sweep.manifest.choice.metric
    score, count = _measures(sweep, metric, rows).text, max(len(axis), 1)
    return Colouring(
        values=np.where(codes == ABSENT, math.nan, codes),
        colours=ListedColormap(colormaps["YlGnBu"](np.linspace(0.1, 0.9, count))),
        norm=Normalize(-0.5, count - 0.5),
        label=f"Best {sweep.noun(key)}",
        text=lambda row: f"{axis.text(codes[row]) or '–'}\n({score(row)})",
        notes=[f"In brackets: the winner's {sweep.label(metric)}, measured on fresh trials."],
        ticks=[axis.text(code) for code in range(len(axis))],
    )


def _panel_size(
    colouring: Colouring, rows: list[int], shape: tuple[int, int], panels: int, columns: int
) -> tuple[tuple[float, float], bool]:
    """A panel's size in inches, and whether that leaves room for the text of each cell."""
    least = (3.6, 2.3) if panels == 1 else (2.5, 2.0)
    texts = [colouring.text(row).split("\n") for row in rows[:MOST_LABELLED]]
    longest = max((len(line) for lines in texts for line in lines), default=1)
    width = shape[0] * (0.062 * longest + 0.13) + 0.2
    height = shape[1] * (0.14 * max(map(len, texts), default=1) + 0.13) + 0.35 * (panels > 1)
    if len(rows) > MOST_LABELLED or width * columns > 11 or height > 6:
        return (1.2 * least[0], 1.3 * least[1]), False
    return (max(width, least[0]), max(height, least[1])), True


def _fits(
    colouring: Colouring, rows: list[int], shape: tuple[int, int], room: tuple[float, float]
) -> bool:
    """Whether the cells of a panel of this size can hold their text."""
    texts = [colouring.text(row).split("\n") for row in rows]
    longest = max((len(line) for lines in texts for line in lines), default=1)
    lines = max(map(len, texts), default=1)
    return shape[0] * 0.066 * longest <= room[0] and shape[1] * 0.12 * lines <= room[1]


def _paint(
    axes: Axes, cells: pd.DataFrame, shape: tuple[int, int], colouring: Colouring, labelled: bool
) -> None:
    across, up = (cells[key].to_numpy() for key in cells)
    grid = np.full((max(shape[1], 1), max(shape[0], 1)), math.nan)
    grid[up, across] = colouring.values[cells.index]
    axes.pcolormesh(
        *(np.arange(count + 1) - 0.5 for count in grid.shape[::-1]),
        grid,
        cmap=colouring.colours.with_extremes(bad=FAINT),
        norm=colouring.norm,
        edgecolors="white" if labelled else "none",
        linewidth=0.6,
        rasterized=not labelled,
    )
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0 if labelled else 3)
    for row, x, y in zip(cells.index, across, up, strict=True) if labelled else ():
        value = colouring.values[row]
        red, green, blue, _ = colouring.colours(colouring.norm(value))
        dark = np.isfinite(value) and 0.299 * red + 0.587 * green + 0.114 * blue < 0.5
        text, ink = colouring.text(row), "white" if dark else INK
        axes.text(x, y, text, color=ink, ha="center", va="center", size=7.5, in_layout=False)


def _mark_best(axes: Axes, sweep: Sweep, cells: pd.DataFrame, each: str, column: str) -> bool:
    """Frame the best cells for each value of `each`, unless all of its cells are equal."""
    merit = pd.Series(sweep.sign(column) * sweep.column(column, cells.index), cells.index)
    rivals = merit.groupby(cells[each])
    best = cells[(merit == rivals.transform("max")) & (merit > rivals.transform("min"))]
    if len(best) > _MOST_MARKS:
        return False
    for colour, width in (("white", 3.4), (INK, 1.6)):
        for x, y in best.itertuples(index=False):
            frame = Rectangle((x - 0.5, y - 0.5), 1, 1, fill=False, color=colour, linewidth=width)
            axes.add_artist(frame).set(in_layout=False, clip_on=False)
    return not best.empty


def _colour_bar(figure: Figure, panels: list[Axes], colouring: Colouring) -> None:
    scale = ScalarMappable(colouring.norm, colouring.colours)
    height = figure.get_figheight()
    shrink = min(1, 3.5 / height)
    bar = figure.colorbar(scale, ax=panels, pad=0.02, shrink=shrink, aspect=6.5 * height * shrink)
    bar.set_label(wrap(colouring.label, int(12 * height)))
    bar.outline.set_visible(False)
    if colouring.ticks is not None:
        set_ticks(bar.ax.yaxis, range(len(colouring.ticks)), colouring.ticks, height * shrink)
    elif isinstance(colouring.norm, LogNorm):
        mark_decades(bar.ax.yaxis)
