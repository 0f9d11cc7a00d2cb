"""The main columns of summary.csv, as text for the page."""

import math
from dataclasses import dataclass

import numpy as np

from wirelesssim.report import names
from wirelesssim.report.figures.measure import ERROR_RATES
from wirelesssim.report.figures.usual_plots import main_columns
from wirelesssim.report.sweep import Sweep
from wirelesssim.results.columns import of_kind

MOST_CELLS = 6000
MOST_ROWS = 400
MOST_METRICS = 40
_LONGEST_NAME = 48
_OF_BER = ("ber", "ber_theory", "fer", "fer_theory", "raw_ber", "frames", "frame_errors")
_OF_LINK = ("bpp", "packet_loss", "failed", "latency_ms", "age_ms", "dropped", "airtime_ms")
_IF_ANY = ("ber", "retransmissions", "side_info_lost")
_COUNTS = of_kind("count")


@dataclass(frozen=True)
class SummaryTable:
    """The headings of the swept keys and the measures, and the first of `of_rows` rows."""

    keys: list[str]
    measures: list[str]
    rows: list[tuple[list[str], list[tuple[str, str]]]]
    """A row's place in the sweep, then each mean with its interval, which may be empty."""
    of_rows: int


def tabulate(sweep: Sweep) -> SummaryTable:
    """The first rows, as many as a page can hold."""
    if sweep.manifest.command == "ber":
        estimated, plain = ["ber", "fer"], list(_OF_BER)
    else:
        chosen = [sweep.manifest.choice.metric] if sweep.manifest.choice else []
        estimated = list(dict.fromkeys(chosen + main_columns(sweep)))[:MOST_METRICS]
        seen = [column for column in _IF_ANY if (sweep.column(column) > 0).any()]
        plain = [*estimated, *_OF_LINK, *seen, *_COUNTS]
    columns = [
        column
        for column in dict.fromkeys(plain)
        if np.isfinite(sweep.column(column)).any() or column in estimated
    ]
    count = min(len(sweep.table), MOST_ROWS, MOST_CELLS // (len(columns) + len(sweep.axes)))
    places = [
        [names.clipped(axis.text(code), _LONGEST_NAME) for code in sweep.codes[key].head(count)]
        for key, axis in sweep.axes.items()
    ]
    cells = [_cells(sweep, column, count, column in estimated) for column in columns]
    return SummaryTable(
        keys=[sweep.label(key) for key in sweep.axes],
        measures=[sweep.label(column) for column in columns],
        rows=[([p[row] for p in places], [c[row] for c in cells]) for row in range(count)],
        of_rows=len(sweep.table),
    )


def _cells(sweep: Sweep, column: str, count: int, with_interval: bool) -> list[tuple[str, str]]:
    """One format for the whole column, so that its digits line up."""
    mean, low, high = (sweep.column(column + end, range(count)) for end in ("", "_low", "_high"))
    largest = max(abs(mean[np.isfinite(mean)]), default=0)
    places = 3 - math.floor(math.log10(max(largest, 1e-3)))
    form = ".0f" if column in _COUNTS else f".{min(max(places, 0), 3 + (largest < 1))}f"
    rate = column in ERROR_RATES

    def text(value: float) -> str:
        return names.number(value, ".2e" if rate and value else f",{'.0f' if rate else form}")

    return [
        (f"< {text(b)}", "no errors")
        if rate and m == 0 < b
        else (text(m), f"{text(a)} to {text(b)}" if with_interval and a < b else "")
        for m, a, b in zip(mean, low, high, strict=True)
    ]
