"""Which rows of the summary make which curve, in which panel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wirelesssim.report import names
from wirelesssim.report.sweep import ABSENT, SCHEME, Sweep, covering_groups, groups, is_condition
from wirelesssim.results.manifest import PlotRecord

MOST_PANELS = 12
MOST_CURVES = 12
MOST_DOTS = 30
EASY_CURVES = 7
"""More curves than this are split into panels, where a key allows it."""
_ALONG = " along"


@dataclass(frozen=True)
class Series:
    """One curve: rows of the summary in the order that they are joined."""

    identity: tuple[int, ...]
    """Its codes for `Chart.keys`, which are the same in every panel."""
    rows: list[int]
    level: bool
    """Its scheme does not sweep x, so its one value holds for every x."""


@dataclass(frozen=True)
class Panel:
    """The curves that share a pair of axes."""

    title: str
    series: list[Series]


@dataclass(frozen=True)
class Chart:
    """The panels of a figure, in a grid with so many columns."""

    keys: list[str]
    """What tells the curves of a panel apart."""
    panels: list[Panel]
    columns: int
    notes: list[str]

    @property
    def rows(self) -> list[int]:
        return sorted({row for p in self.panels for series in p.series for row in series.rows})

    @property
    def identities(self) -> list[tuple[int, ...]]:
        return sorted({series.identity for panel in self.panels for series in panel.series})


def arrange(sweep: Sweep, plot: PlotRecord) -> Chart:
    """The curves of a plot in panels, as many as can be read."""
    keys, codes = _curve_codes(sweep, plot)
    dots = plot.x == SCHEME and plot.kind == "curves"
    facets = _facets(codes, keys, dots)
    keys = [key for key in keys if key not in facets]
    codes, fewer_panels = bounded(sweep, codes, facets, MOST_PANELS)
    codes, fewer_curves = bounded(sweep, codes, keys, MOST_DOTS if dots else MOST_CURVES)
    panels = [
        Panel(sweep.describe(facets, place), _series(members, keys))
        for place, members in covering_groups(codes, facets)
    ]
    notes = envelope_note(sweep, plot) + sweep.thinning_note(fewer_panels + fewer_curves)
    return Chart(keys, panels, panel_columns(codes, facets, len(panels)), notes)


def all_series(sweep: Sweep, plot: PlotRecord) -> tuple[list[str], list[Series]]:
    """Every curve of a plot, and the keys that tell them apart."""
    keys, codes = _curve_codes(sweep, plot)
    return keys, _series(codes, keys)


def _curve_codes(sweep: Sweep, plot: PlotRecord) -> tuple[list[str], pd.DataFrame]:
    """A curve for each scheme and each value of the keys that the plot does not use up."""
    keys = [key for key in sweep.varied if key not in (plot.x, *plot.best_over)]
    if plot.x in sweep.axes:
        codes = sweep.codes.assign(**{_ALONG: sweep.codes[plot.x]})
    else:
        codes = _along_measured(sweep, plot.x, keys)
    keys = [SCHEME, *(key for key in keys if (codes[key] != ABSENT).any())]
    return keys, sweep.best(codes, [*keys, _ALONG], plot.y) if plot.best_over else codes


def bounded(
    sweep: Sweep, codes: pd.DataFrame, keys: Sequence[str], most: int
) -> tuple[pd.DataFrame, list[str]]:
    """All rows if `most` combinations hold them; otherwise half as many, for easy reading."""
    if len(groups(codes, keys)) <= most:
        return codes, []
    schemes = codes[SCHEME].nunique() if SCHEME in keys else 1
    return sweep.thin(codes, keys, min(most // 2 + schemes - 1, most))


def envelope_note(sweep: Sweep, plot: PlotRecord) -> list[str]:
    over = names.listed([sweep.noun(key) for key in plot.best_over])
    notes = [f"Each point takes the best {over}."] if over else []
    for name, members in plot.envelope.items():
        notes.append(f"{name} takes the best of {names.listed(list(members))} at each point.")
    return notes


def panel_columns(codes: pd.DataFrame, facets: Sequence[str], count: int) -> int:
    """A column for each value of the last key where that makes a grid, or else two or three."""
    if len(facets) > 1 and 1 < (last := codes[facets[-1]].nunique()) <= 4 and count % last == 0:
        return int(last)
    return 2 if count == 4 else min(count, 3)


def _along_measured(sweep: Sweep, x: str, keys: Sequence[str]) -> pd.DataFrame:
    """Against a measured x, each scheme's curves run along the ordered key that moves x most."""
    parts = []
    for _, rows in groups(sweep.codes, [SCHEME]):
        values = pd.Series(sweep.column(x, rows.index), rows.index)
        finite = values.where(np.isfinite(values))
        moves = {
            key: finite.groupby(rows[key]).mean().std()
            for key in keys
            if sweep.axes[key].ordered and rows[key].nunique() > 1
        }
        if moves := {key: move for key, move in moves.items() if move > 0}:
            key = max(moves, key=moves.__getitem__)
            parts.append(rows.assign(**{_ALONG: rows[key].clip(lower=0), key: ABSENT}))
        else:
            parts.append(rows.assign(**{_ALONG: values.rank(method="dense", na_option="bottom")}))
    return pd.concat(parts).sort_index()


def _facets(codes: pd.DataFrame, keys: Sequence[str], dots: bool) -> list[str]:
    """The keys that get panels: conditions first, so that rivals stay side by side."""
    curves = codes.drop_duplicates(list(keys))
    rivals = curves[SCHEME].nunique() > 1
    shared = [key for key in keys[1:] if (curves[key] != ABSENT).mean() > 0.6]
    shared.sort(key=lambda k: (not is_condition(k), k != "channel.fading", curves[k].nunique()))
    facets: list[str] = []
    for key in shared:
        rest = [other for other in keys if other not in facets]
        easy = MOST_DOTS // 2 if dots else 4 if rivals and is_condition(key) else EASY_CURVES
        alone = not rivals and len(rest) == 2
        if len(curves.drop_duplicates(rest)) <= easy or alone or len(facets) == 2:
            break
        if is_condition(key) or not rivals or len(curves.drop_duplicates(rest)) > MOST_CURVES:
            facets.append(key)
    rest = [key for key in keys if key not in facets]
    crowded = len(curves.drop_duplicates(rest)) > MOST_CURVES
    if crowded and rivals and len(rest) > 1 and not dots and len(facets) < 2:
        facets.append(SCHEME)
    return facets


def _series(codes: pd.DataFrame, keys: Sequence[str]) -> list[Series]:
    return [
        Series(identity, _joined(rows), bool((rows[_ALONG] == ABSENT).all()))
        for identity, shown in groups(codes, keys)
        for rows in _level_apart(shown)
    ]


def _level_apart(rows: pd.DataFrame) -> list[pd.DataFrame]:
    return [part for _, part in rows.groupby(rows[_ALONG] == ABSENT)]


def _joined(rows: pd.DataFrame) -> list[int]:
    return rows.sort_values(_ALONG, kind="stable").index.tolist()
