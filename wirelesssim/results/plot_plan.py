"""The figures that a scenario asks for, checked before it runs."""

from collections.abc import Sequence

from wirelesssim.errors import InputError, SettingError, collecting_notices, suggest
from wirelesssim.inputs.files import UserFile
from wirelesssim.inputs.overlays import read_curves
from wirelesssim.inputs.text import decode_text
from wirelesssim.results.files import safe_name
from wirelesssim.results.manifest import Curve, PlotRecord, PointRecord, swept_keys
from wirelesssim.scenario.document import Document
from wirelesssim.scenario.keys import canonical
from wirelesssim.scenario.tables import Plot
from wirelesssim.settings import fold_key


def plan_plots(
    document: Document, points: Sequence[PointRecord], measured: Sequence[str]
) -> tuple[tuple[PlotRecord, ...], list[str]]:
    """The scenario's figures, and a notice for each that `--set` has left without an axis."""
    plots, notices = [], []
    reshaped = document.overrides.keys() & {"metrics"}
    fixed = [key for key in document.overrides if key not in swept_keys(points)]
    with document.reading(), collecting_notices() as said:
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
    return tuple(plots), [*notices, *said]


def check_plot(plot: Plot, points: Sequence[PointRecord], measured: Sequence[str]) -> PlotRecord:
    """A figure whose keys are columns of the summary, or a `SettingError`."""
    swept = swept_keys(points)

    def column(field: str, written: str, choices: Sequence[str]) -> str:
        for name in (written, fold_key(written), _canonical(written)):
            if name in choices:
                return name
        endings = (f".{fold_key(written)}", f".{fold_key(written)}_db")
        if len(ends := [c for c in choices if c.endswith(endings)]) == 1:
            return ends[0]
        plain = [c for c in choices if not c.endswith(("_low", "_high"))]
        what = "swept" if choices is swept else "in these results"
        begun = [c for c in plain if c.rpartition(".")[2].startswith(fold_key(written))]
        advice = f"did you mean {begun[0]!r}?" if begun else suggest(written, plain)
        raise SettingError(field, f"{written!r} is not {what}; {advice}")

    x = column("x", plot.x, swept if plot.rows else ["scheme", *swept, *measured])
    rows = column("rows", plot.rows, swept) if plot.rows else None
    best_over = tuple(column("best_over", key, swept) for key in plot.best_over)
    if len({x, rows, *best_over}) < 2 + len(best_over):
        raise SettingError("x", "x, rows and best_over must name different keys")
    if rows and not any({x, rows} <= point.values.keys() for point in points):
        raise SettingError(
            "rows", f"no scheme sweeps both {x} and {rows}; choose two that one does"
        )
    y = column("y", plot.y, measured)
    return PlotRecord(
        x=x,
        y=y,
        kind=plot.kind,
        rows=rows,
        best_over=best_over,
        overlay=read_overlay(plot.overlay, x, y) if plot.overlay else (),
        title=plot.title,
        name=plot.name,
    )


def read_overlay(file: UserFile, x: str = "", y: str = "") -> tuple[Curve, ...]:
    """A user's curves for a plot of `y` against `x`, or a `SettingError`."""
    try:
        curves = read_curves(decode_text(file.data, file.name), file.name, x, y)
    except InputError as error:
        raise SettingError("overlay", str(error)) from None
    return tuple(Curve(**curve._asdict()) for curve in curves)


def _canonical(key: str) -> str:
    try:
        return canonical(key)
    except SettingError:
        return key
