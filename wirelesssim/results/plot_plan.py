"""The figures that a scenario asks for, checked before it runs."""

import math
from collections.abc import Sequence

from wirelesssim.errors import InputError, SettingError, suggest
from wirelesssim.inputs.delimited import find_separator, read_rows
from wirelesssim.inputs.files import UserFile
from wirelesssim.inputs.text import decode_text
from wirelesssim.results.files import safe_name
from wirelesssim.results.manifest import Curve, PlotRecord, PointRecord, swept_keys
from wirelesssim.scenario.document import Document
from wirelesssim.scenario.keys import canonical
from wirelesssim.scenario.tables import Plot
from wirelesssim.settings import fold_key, to_number


def plan_plots(
    document: Document, points: Sequence[PointRecord], measured: Sequence[str]
) -> tuple[tuple[PlotRecord, ...], list[str]]:
    """The scenario's figures, and a notice for each that `--set` has left without an axis."""
    plots, notices = [], []
    reshaped = document.overrides.keys() & {"metrics"}
    fixed = [key for key in document.overrides if key not in swept_keys(points)]
    with document.reading():
        for table in document.table.get("plot", []):
            plot = Plot.parse(table, "plot")
            kept = tuple(key for key in plot.best_over if _canonical(key) not in fixed)
            try:
                plots.append(
                    check_plot(plot.model_copy(update={"best_over": kept}), points, measured)
                )
            except SettingError as error:
                if not (reshaped or {_canonical(plot.x), _canonical(plot.rows or "")} & set(fixed)):
                    raise error.under("plot") from None
                notices.append(f"the plot of {plot.y} against {plot.x} is left out after --set")
        names = [safe_name(plot.name) for plot in plots if plot.name]
        if twice := [name for name in names if names.count(name) > 1]:
            raise SettingError("plot.name", f"{twice[0]!r} is used twice; give each its own")
    return tuple(plots), notices


def check_plot(plot: Plot, points: Sequence[PointRecord], measured: Sequence[str]) -> PlotRecord:
    """A figure whose keys are columns of the summary, or a `SettingError`."""
    swept = swept_keys(points)

    def column(field: str, written: str, choices: Sequence[str]) -> str:
        for name in (written, fold_key(written), _canonical(written)):
            if name in choices:
                return name
        if len(ends := [c for c in choices if c.endswith(f".{fold_key(written)}")]) == 1:
            return ends[0]
        plain = [c for c in choices if not c.endswith(("_low", "_high"))]
        what = "swept" if choices is swept else "in these results"
        raise SettingError(field, f"{written!r} is not {what}; {suggest(written, plain)}")

    x = column("x", plot.x, swept if plot.rows else ["scheme", *swept, *measured])
    rows = column("rows", plot.rows, swept) if plot.rows else None
    best_over = tuple(column("best_over", key, swept) for key in plot.best_over)
    if len({x, rows, *best_over}) < 2 + len(best_over):
        raise SettingError("x", "x, rows and best_over must name different keys")
    if rows and not any({x, rows} <= point.values.keys() for point in points):
        raise SettingError(
            "rows", f"no scheme sweeps both {x} and {rows}; choose two that one does"
        )
    return PlotRecord(
        x=x,
        y=column("y", plot.y, measured),
        kind=plot.kind,
        rows=rows,
        best_over=best_over,
        overlay=read_overlay(plot.overlay) if plot.overlay else (),
        title=plot.title,
        name=plot.name,
    )


def read_overlay(file: UserFile) -> tuple[Curve, ...]:
    """A user's curves: x in the first column, and a curve in each other, named by any header."""
    try:
        lines = decode_text(file.data, file.name).rstrip().split("\n")
        table = list(read_rows(lines, delimiter := find_separator(lines[-1:]), file.name))
    except InputError as error:
        raise SettingError("overlay", str(error)) from None
    header: list[str] = []
    rows: list[list[float]] = []
    for cells in (cells for _, cells in table if not cells[0].startswith("#")):
        try:
            rows.append([to_number(c.replace(",", ".")) if c else math.nan for c in cells])
        except ValueError:
            if rows:
                problem = f"{file.name}: the row {delimiter.join(cells)!r} is not all numbers"
                raise SettingError("overlay", f"{problem}; mend or remove it") from None
            header = cells
    curves = []
    for place in range(1, max(map(len, rows), default=0)):
        pairs = [
            (r[0], r[place]) for r in rows if len(r) > place and math.isfinite(r[0] + r[place])
        ]
        label = header[place] if place < len(header) else ""
        if pairs:
            x, y = zip(*pairs, strict=True)
            curves.append(Curve(label=label or f"{file.name} ({place})", x=x, y=y))
    if not curves:
        raise SettingError("overlay", f"{file.name}: holds no curve; give columns of x and y")
    return tuple(curves)


def _canonical(key: str) -> str:
    try:
        return canonical(key)
    except SettingError:
        return key
