"""The colour, marker and dashes of each curve."""

from dataclasses import dataclass
from typing import Any

from wirelesssim.report.figures.chart import Chart
from wirelesssim.report.figures.style import DASHES, HUES, MARKERS, ramp, shades
from wirelesssim.report.sweep import ABSENT, SCHEME, Sweep


@dataclass(frozen=True)
class LineStyle:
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


def looks_of(sweep: Sweep, chart: Chart) -> dict[tuple[int, ...], LineStyle]:
    """A family of curves shares a hue and dashes, and its members go from light to dark.

    The families are the schemes or, within one scheme, the values of a key. Every curve has a
    marker of its own, so that none needs colour to be told apart.
    """
    identities = chart.identities
    varied = [i for i in range(len(chart.keys)) if len({codes[i] for codes in identities}) > 1]
    ordered = {i for i in varied if sweep.axes[chart.keys[i]].ordered}
    if len(varied) == 1 and ordered:
        styles = [(colour, "-") for colour in ramp(len(identities))]
        looks = dict(zip(identities, styles, strict=True))
    else:
        head = min(varied, key=lambda i: (chart.keys[i] != SCHEME, i in ordered), default=None)
        families: dict[int, list[tuple[int, ...]]] = {}
        for codes in identities:
            families.setdefault(0 if head is None else codes[head], []).append(codes)
        order = list(families)
        if head is not None and chart.keys[head] == SCHEME:
            order.sort(key=lambda scheme: -_swept_keys(sweep, scheme))  # blue has the best shades
        looks = {
            codes: (colour, DASHES[place % len(DASHES)])
            for place, members in enumerate(map(families.__getitem__, order))
            for codes, colour in zip(
                members, shades(HUES[place % len(HUES)], len(members)), strict=True
            )
        }
    levels = sorted({s.identity for panel in chart.panels for s in panel.series if s.level})
    broken = {codes: DASHES[1 + place % (len(DASHES) - 1)] for place, codes in enumerate(levels)}
    return {
        codes: LineStyle(colour, MARKERS[place % len(MARKERS)], dashes, broken.get(codes, dashes))
        for place, codes in enumerate(identities)
        for colour, dashes in [looks[codes]]
    }


def _swept_keys(sweep: Sweep, scheme: int) -> int:
    """Counted in the sweep and not the figure, so that a scheme has one colour in all figures."""
    own = sweep.codes.loc[sweep.codes[SCHEME] == scheme, sweep.varied]
    return int((own != ABSENT).any().sum())
