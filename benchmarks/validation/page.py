"""The records, figures and tables that docs/validation.md is made of."""

import io
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

Z_LIMIT = 4.0

_VERDICTS = {True: "pass", False: "**FAIL**", None: "–"}
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#333333", "#56B4E9")
_MARKERS = "os^Dv<>"
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.grid": True,
    "grid.color": "#e4e4e4",
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
}


@dataclass(frozen=True)
class Curve:
    """Measured points with their standard errors, and the line that they should lie on."""

    label: str
    x: Sequence[float]
    measured: Sequence[float]
    errors: Sequence[float]
    line: tuple[Sequence[float], Sequence[float]]


@dataclass(frozen=True)
class Panel:
    """Curves of one label have one look in all panels of a figure."""

    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    log: bool = True


@dataclass(frozen=True)
class Row:
    cells: Sequence[object]
    passed: bool | None
    """None for a row that is shown but not checked."""


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Row]


@dataclass(frozen=True)
class Section:
    """One topic. `lines` says what the lines of its figure are."""

    title: str
    figure: str
    lines: str
    panels: Sequence[Panel]
    body: Sequence[str | Table]

    @property
    def rows(self) -> list[Row]:
        tables = (part for part in self.body if isinstance(part, Table))
        return [row for table in tables for row in table.rows if row.passed is not None]


def largest(scores: Sequence[float]) -> float:
    """The largest magnitude, or NaN, which passes no check, if there is a NaN."""
    return float(np.abs(scores).max())


def agreement(cells: Sequence[object], *scores: Sequence[float] | None) -> Row:
    """A row that ends with the largest of each list of differences in standard errors."""
    worst = [None if each is None else largest(each) for each in scores]
    shown = ["–" if z is None else f"{z:.1f}" for z in worst]
    return Row([*cells, *shown], all(z is None or z <= Z_LIMIT for z in worst))


def write_page(folder: Path, opening: str, sections: Sequence[Section]) -> None:
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    tally = Table(
        ["Topic", "Checks"],
        [Row([s.title, len(s.rows)], all(row.passed for row in s.rows)) for s in sections],
    )
    parts = ["# Validation", textwrap.dedent(opening).strip(), _markdown(tally)]
    for section in sections:
        name = f"figures/validation_{section.figure}.png"
        parts.append(f"## {section.title}")
        if section.panels:
            _draw(section, folder / name)
            parts.append(f"![{section.title}]({name})")
        parts += map(_markdown, section.body)
    (folder / "validation.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")


def _markdown(part: str | Table) -> str:
    if isinstance(part, str):
        return textwrap.fill(" ".join(part.split()), 100, break_on_hyphens=False)
    rows = [[*row.cells, _VERDICTS[row.passed]] for row in part.rows]
    lines = [[*part.header, "Result"], ["---"] * (len(part.header) + 1), *rows]
    if all(row.passed is None for row in part.rows):
        lines = [line[:-1] for line in lines]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


@rc_context(_STYLE)
def _draw(section: Section, path: Path) -> None:
    figure = Figure(figsize=(4 * len(section.panels), 3.5), dpi=120, layout="constrained")
    labels = list(dict.fromkeys(curve.label for panel in section.panels for curve in panel.curves))
    looks = {
        label: {"color": _COLOURS[i], "marker": _MARKERS[i], "ms": 4.5, "mfc": "none", "ls": ""}
        for i, label in enumerate(labels)
    }
    for place, panel in enumerate(section.panels, 1):
        axes = figure.add_subplot(1, len(section.panels), place)
        for curve in panel.curves:
            look = looks[curve.label]
            axes.plot(*curve.line, color=look["color"], linewidth=0.9)
            axes.errorbar(curve.x, curve.measured, 1.96 * np.array(curve.errors), lw=0.8, **look)
        axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
        if all(float(x).is_integer() for curve in panel.curves for x in curve.x):
            axes.locator_params(axis="x", integer=True)
        if panel.log:
            shown = np.concatenate([curve.measured for curve in panel.curves])
            axes.set(yscale="log", ylim=(shown[shown > 0].min() / 2, shown.max() * 1.8))
    handles = [Line2D([], [], label=label, **look) for label, look in looks.items()]
    handles.append(Line2D([], [], color="#555555", linewidth=0.9, label=section.lines))
    columns = len(handles) if sum(map(len, [*labels, section.lines])) < 70 else 4
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, columnspacing=1.2)
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    small = Image.open(picture).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    small.save(path, optimize=True)
