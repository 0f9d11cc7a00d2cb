"""The colour, marker and dashes of each curve."""

from dataclasses import dataclass
from typing import Any

from matplotlib.colors import is_color_like

from wirelesssim.errors import InputError
from wirelesssim.report.figures.chart import Chart
from wirelesssim.report.figures.style import DASHES, HUES, MARKERS, ramp, shades
from wirelesssim.report.sweep import ABSENT, SCHEME, Sweep
from wirelesssim.results.manifest import PlotRecord


@dataclass(frozen=True)
class LineStyle:
    """How one curve is drawn."""

    colour: str
    marker: str
    dashes: Any
    level_dashes: Any
    """For a level line, which has no markers to tell it by."""

    @property
    def markers(self) -> dict[str, Any]:
        """Arguments for `Axes.plot`."""
        size = 7.5 if self.marker == "*" else 6.2 if self.marker in "^v<>PXp" else 5.2
        return {"color": self.colour, "marker": self.marker, "ms": size, "mec": "white", "mew": 0.5}


def line_styles(sweep: Sweep, chart: Chart, plot: PlotRecord) -> dict[tuple[int, ...], LineStyle]:
    """A family of curves shares a hue and dashes, and its members go from light to dark.

    The families are the schemes or, within one scheme, the values of a key. Every curve has a
    marker of its own, so that none needs colour to be told apart.
    """
    identities = chart.identities
    varied = [i for i in range(len(chart.keys)) if len({codes[i] for codes in identities}) > 1]
    ordered = {i for i in varied if sweep.axes[chart.keys[i]].ordered}
    if len(varied) == 1 and ordered:
        styles = [(colour, "-") for colour in ramp(len(identities))]
        pens = dict(zip(identities, styles, strict=True))
    else:
        head = min(varied, key=lambda i: (chart.keys[i] != SCHEME, i in ordered), default=None)
        families: dict[int, list[tuple[int, ...]]] = {}
        for codes in identities:
            families.setdefault(0 if head is None else codes[head], []).append(codes)
        order = list(families)
        if head is not None and chart.keys[head] == SCHEME:
            order.sort(key=lambda scheme: -_swept_keys(sweep, scheme))  # blue has the best shades
        pens = {
            codes: (colour, DASHES[place % len(DASHES)])
            for place, members in enumerate(map(families.__getitem__, order))
            for codes, colour in zip(
                members, shades(HUES[place % len(HUES)], len(members)), strict=True
            )
        }
    own = _own_colours(sweep, chart, plot)
    levels = sorted({s.identity for panel in chart.panels for s in panel.series if s.level})
    broken = {codes: DASHES[1 + place % (len(DASHES) - 1)] for place, codes in enumerate(levels)}
    return {
        codes: LineStyle(
            own.get(codes, colour), MARKERS[place % len(MARKERS)], dashes, broken.get(codes, dashes)
        )
        for place, codes in enumerate(identities)
        for colour, dashes in [pens[codes]]
    }


def legend_texts(sweep: Sweep, chart: Chart, plot: PlotRecord) -> dict[tuple[int, ...], str]:
    usual = [sweep.describe(chart.keys, codes) or "Simulated" for codes in chart.identities]
    return _one_each("labels", list(plot.labels) or usual, chart)


def _own_colours(sweep: Sweep, chart: Chart, plot: PlotRecord) -> dict[tuple[int, ...], str]:
    """The colours that the plot names. The curves of one scheme get shades of its colour."""
    given = plot.colours
    for colour in given.values() if isinstance(given, dict) else given:
        if not is_color_like(colour):
            raise InputError(
                f'colours: {colour!r} is not a colour; give one like "red" or "#0072b2"'
            )
    if not isinstance(given, dict):
        return _one_each("colours", list(given), chart) if given else {}
    own: dict[tuple[int, ...], str] = {}
    schemes = {
        s.identity: sweep.table[SCHEME].iat[s.rows[0]] for p in chart.panels for s in p.series
    }
    for scheme, colour in given.items():
        members = sorted(codes for codes in schemes if schemes[codes] == scheme)
        own |= zip(members, shades(colour, len(members)), strict=True)
    return own


def _one_each(key: str, values: list[str], chart: Chart) -> dict[tuple[int, ...], str]:
    if len(values) != len(chart.identities):
        raise InputError(f"{key}: has {len(values)} entries for {len(chart.identities)} curves")
    return dict(zip(chart.identities, values, strict=True))


def _swept_keys(sweep: Sweep, scheme: int) -> int:
    """Counted in the sweep and not the figure, so that a scheme has one colour in all figures."""
    own = sweep.codes.loc[sweep.codes[SCHEME] == scheme, sweep.varied]
    return int((own != ABSENT).any().sum())
