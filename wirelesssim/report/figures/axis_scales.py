"""Where the values of a key or a column lie on a figure's axis, and its ticks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis as FigureAxis
from matplotlib.axis import YAxis

from wirelesssim.report import names
from wirelesssim.report.figures.style import wrap
from wirelesssim.report.sweep import ABSENT, Floats, Sweep, spread

_MOST_TICKS = 10
_SLANTED: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
_STEPS = [1, 2, 5, 10]


@dataclass(frozen=True)
class AxisScale:
    """The position of each row of the summary along one axis; NaN where it has none."""

    positions: Floats
    ticks: dict[float, str] | None = None
    """None leaves the ticks to matplotlib."""
    log: bool = False
    categories: bool = False
    whole_numbers: bool = False
    infinity: float | None = None
    """Where an infinite value is drawn: a step beyond the greatest finite one."""

    def mark(self, axes: Axes, which: str, inches: float) -> None:
        """Put the scale and the ticks on the x or the y axis, which is about this long."""
        axis = axes.xaxis if which == "x" else axes.yaxis
        if self.log:
            axes.set(**{f"{which}scale": "log"})
            mark_decades(axis)
        if self.ticks is not None:
            axis.set_minor_locator(ticker.NullLocator())
            set_ticks(axis, list(self.ticks), list(self.ticks.values()), inches)
        elif not self.log:
            wide = (abs(self.positions) >= 1e4).any()
            per_inch = 1.3 if wide else 2.6 if self.whole_numbers else 1.9
            mark_evenly(axis, min(per_inch * inches, 10), self.whole_numbers)


class _Grouped(ticker.ScalarFormatter):
    """Large numbers with their thousands apart."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        large = 1e4 <= abs(x) < 1e8 and x == round(x) and not self.get_offset()
        return names.number(x) if large else super().__call__(x, pos)


def scale_of(sweep: Sweep, name: str, rows: Sequence[int], also: Sequence[float] = ()) -> AxisScale:
    """A scale for these rows. `also` holds further values that must find their place on it."""
    if name not in sweep.axes:
        values = sweep.column(name)
        return _numeric(values, np.unique(values[list(rows)]), also, swept=False)
    axis, codes = sweep.axes[name], sweep.codes[name].to_numpy()
    texts = [axis.text(code) for code in range(len(axis))]
    if axis.sizes is None or (not also and _starts_at_zero_then_multiplies(axis.sizes)):
        places = np.where(codes == ABSENT, math.nan, codes)
        return AxisScale(places, dict(enumerate(texts)), categories=not axis.ordered)
    values = np.where(codes == ABSENT, math.nan, np.append(axis.sizes, math.nan)[codes])
    if any("/" in text for text in texts) and len(axis) <= _MOST_TICKS:
        log = _multiplies(axis.sizes) and min(also, default=1) > 0
        return AxisScale(values, _apart(axis.sizes, texts, log), log)
    return _numeric(values, axis.sizes, also, swept=True)


def mark_evenly(axis: FigureAxis, steps: float, whole_numbers: bool = False) -> None:
    """Round values on a linear axis, at most this many steps apart from end to end."""
    axis.set_major_locator(
        ticker.MaxNLocator(round(steps), steps=_STEPS, integer=whole_numbers, min_n_ticks=1)
    )
    axis.set_major_formatter(_Grouped())


def mark_decades(axis: FigureAxis) -> None:
    """Powers of ten on a logarithmic axis, and the steps between if it spans too few of them."""

    def text(value: float, _: object) -> str:
        low, high = sorted(axis.get_view_interval())
        exponent = math.floor(math.log10(value) + 1e-9)
        lead = round(value / 10.0**exponent)
        if lead == 1:
            return names.power_of_ten(exponent) if high / low > 30 else f"{value:g}"
        return f"{value:g}" if high / low <= 30 and lead in (2, 5) else ""

    axis.set_major_formatter(ticker.FuncFormatter(text))
    axis.set_minor_formatter(ticker.FuncFormatter(text))


def set_ticks(axis: FigureAxis, places: Sequence[float], texts: list[str], inches: float) -> None:
    """Ticks with these texts, thinned, wrapped or slanted until they fit."""
    upright = isinstance(axis, YAxis)
    longest = max(map(len, texts), default=1)
    room = 0.16 if upright else min(0.075 * longest + 0.08, 0.45)
    kept = range(0, len(texts), math.ceil(len(texts) * room / inches) or 1)
    fit = 24 if upright else int(inches / max(len(kept), 1) / 0.075)
    words = max((len(word) for text in texts for word in text.split()), default=1)
    slanted = not upright and words > fit
    labels = [wrap(texts[place], 24 if slanted else max(fit, 1), 3) for place in kept]
    axis.set_ticks([places[place] for place in kept], labels, **_SLANTED if slanted else {})


def _numeric(values: Floats, shown: Floats, also: Sequence[float], swept: bool) -> AxisScale:
    finite = shown[np.isfinite(shown)]
    if np.isposinf(shown).any():
        return _with_infinity(values, np.union1d(finite, also))
    if swept and _multiplies(finite) and min(also, default=1) > 0:
        ticks = _apart(finite, [names.number(value, ".10g") for value in finite], log=True)
        return AxisScale(values, ticks if len(finite) <= _MOST_TICKS else None, log=True)
    if swept and not also and len(finite) <= 7 and len(set(np.diff(finite).round(9))) <= 1:
        return AxisScale(values, {value: names.number(value, ".10g") for value in finite})
    return AxisScale(values, whole_numbers=bool((finite == finite.round()).all()))


def _with_infinity(values: Floats, finite: Floats) -> AxisScale:
    low, high = (finite[0], finite[-1]) if len(finite) else (0.0, 0.0)
    infinity = float(high + ((high - low) / 5 or 1))
    usual = ticker.MaxNLocator(6, steps=_STEPS).tick_values(low, high)
    inside = [tick for tick in usual if low <= tick <= high] if low < high else finite
    ticks = {float(tick): names.number(tick, ".6g") for tick in inside} | {infinity: "∞"}
    return AxisScale(np.where(np.isposinf(values), infinity, values), ticks, infinity=infinity)


def _multiplies(sizes: Floats) -> bool:
    """Whether values span a wide range, in steps more even as ratios than as differences."""
    if len(sizes) < 3 or sizes[0] <= 0 or not 16 <= sizes[-1] / sizes[0] < math.inf:
        return False
    ratios, steps = np.diff(np.log(sizes)), np.diff(sizes)
    return bool(ratios.std() / ratios.mean() < 0.5 * steps.std() / steps.mean())


def _starts_at_zero_then_multiplies(sizes: Floats) -> bool:
    """Like 0, 0.001, 0.01, 0.1: neither a linear nor a logarithmic axis can show them all."""
    return (
        len(sizes) > 3 and sizes[0] == 0 and sizes[-1] >= 100 * sizes[1] and _multiplies(sizes[1:])
    )


def _apart(sizes: Floats, texts: list[str], log: bool) -> dict[float, str]:
    """Ticks at these values, but for those too near the last."""
    places = np.log(sizes) if log else sizes
    ticks, last = {}, -math.inf
    for index in spread(len(sizes), _MOST_TICKS):
        if places[index] - last >= np.ptp(places) / 14:
            ticks[float(sizes[index])], last = texts[index], places[index]
    return ticks
