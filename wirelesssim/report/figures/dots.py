"""Schemes side by side: a dot and its 95% interval for each."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.markers import CARETLEFTBASE

from wirelesssim.errors import InputError
from wirelesssim.report import names
from wirelesssim.report.figures.axis_scales import mark_decades, mark_evenly
from wirelesssim.report.figures.canvas import Canvas
from wirelesssim.report.figures.chart import arrange
from wirelesssim.report.figures.line_styles import legend_texts, line_styles
from wirelesssim.report.figures.measure import PlottedColumn
from wirelesssim.report.figures.style import INK, MUTED, wrap
from wirelesssim.report.sweep import Sweep


def dot_figure(sweep: Sweep, canvas: Canvas, notes: list[str]) -> Figure:
    """The figure of a plot whose x is `scheme`. It lies on its side, so that names have room."""
    plot = canvas.plot
    if plot.ylim:
        raise InputError(f"ylim: {plot.y} runs along the horizontal axis here; use xlim")
    if plot.overlay:
        raise InputError("overlay: scheme is not a number; choose another x, or no overlay")
    chart = arrange(sweep, plot)
    styles, measure = line_styles(sweep, chart, plot), PlottedColumn.of(sweep, plot.y, chart.rows)
    places = {identity: place for place, identity in enumerate(chart.identities)}
    labels = list(legend_texts(sweep, chart, plot).values())
    if (
        len(chart.panels) == 1 and not plot.labels
    ):  # each dot has one setting, which its label can name
        chosen = [*sweep.chosen, *plot.best_over]
        for series in chart.panels[0].series:
            place, setting = places[series.identity], sweep.describe_row(series.rows[0], chosen)
            labels[place] += f" ({setting})" if setting else ""
    labels = [wrap(label, 36, 2) for label in labels]
    margin = 0.068 * max(len(line) for label in labels for line in label.split("\n"))
    inches = 3.9 if chart.columns == 1 else 2.7
    width = inches + margin / chart.columns
    height = 0.3 * len(places) + (0.15 if len(chart.panels) == 1 else 0.5)
    panels = canvas.open(len(chart.panels), chart.columns, (width, height), keep_height=True)
    inches = max(canvas.panel_size[0] - margin / canvas.columns, 1)
    limits = plot.xlim or measure.limits(chart.rows, [])
    for number, (axes, panel) in enumerate(zip(panels, chart.panels, strict=True)):
        if measure.log:
            axes.set_xscale("log")
            mark_decades(axes.xaxis)
        else:
            mark_evenly(axes.xaxis, (1.2 if limits[1] >= 1e4 else 1.8) * inches)
        axes.set(xlim=limits, ylim=(len(places) - 0.4, -0.6), title=wrap(panel.title, 32, 2))
        axes.set_yticks(range(len(places)), labels if number % canvas.columns == 0 else [])
        axes.tick_params(axis="y", length=0)
        axes.grid(True)
        for series in panel.series:
            row, y, pen = series.rows[0], places[series.identity], styles[series.identity]
            mean, bound = measure.mean[row], measure.bounded[row]
            if bound > 0:
                axes.plot(bound, y, marker=CARETLEFTBASE, ms=7, color=pen.colour)
            elif np.isfinite(measure.drawable(mean)):
                ends = np.clip([measure.low[row], measure.high[row]], *limits)
                axes.plot(ends, [y, y], color=pen.colour, solid_capstyle="butt", linewidth=1.8)
                axes.plot(mean, y, marker="o", ms=7, color=pen.colour, mec="white", mew=0.5)
            elif mean == np.inf:
                axes.plot(limits[1], y, marker=">", color=pen.colour, clip_on=False)
            if np.isfinite(theory := measure.drawable(measure.theory[row])):
                axes.plot(theory, y, marker="|", ms=13, color=INK)
            text = f"< {names.number(bound)}" if bound > 0 else names.number(mean)
            edge = axes.get_yaxis_transform()
            axes.annotate(
                text, (1, y), (7, 0), edge, "offset points", va="center", color=MUTED, size=8
            )
    said = chart.notes + measure.notes(sweep, plot.y, chart.rows, "right")
    if np.isfinite(measure.drawable(measure.theory[chart.rows])).any():
        said.insert(0, "Upright strokes mark theory.")
    if (measure.low < measure.high)[chart.rows].any():
        said.insert(0, "Bars are 95% intervals.")
    canvas.name_axes(sweep.label(plot.y), "")
    return canvas.close(notes=said + notes)
