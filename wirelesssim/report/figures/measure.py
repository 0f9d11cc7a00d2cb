"""A measured column as figures show it: means, intervals, upper bounds and theory."""

import math
from dataclasses import dataclass

import numpy as np

from wirelesssim.report import names
from wirelesssim.report.sweep import Floats, Sweep
from wirelesssim.results.columns import of_kind

ERROR_RATES = of_kind("error_rate")
_MOST_DECADES = 2


@dataclass(frozen=True)
class PlottedColumn:
    """What a figure shows of every row: a mean, its interval, and its value in theory."""

    mean: Floats
    low: Floats
    high: Floats
    theory: Floats
    log: bool

    @classmethod
    def of(cls, sweep: Sweep, column: str, rows: list[int]) -> "PlottedColumn":
        mean, low, high, theory = (
            sweep.column(column + end) for end in ("", "_low", "_high", "_theory")
        )
        log = column in ERROR_RATES and bool((np.fmax(mean, high)[rows] > 0).any())
        return cls(mean, low, high, theory, log)

    @property
    def bounded(self) -> Floats:
        """On a logarithmic axis, the upper bound of each row without errors; otherwise NaN."""
        return np.where(self.log & (self.mean == 0), self.high, math.nan)

    def drawable(self, values: Floats) -> Floats:
        """NaN in place of what the axis cannot show."""
        return np.where(np.isfinite(values) & ((values > 0) | (not self.log)), values, math.nan)

    def limits(self, rows: list[int], also: list[float]) -> tuple[float, float]:
        """An axis that holds every mean. A few wild intervals may be cut off."""
        means = self.drawable(np.concatenate([self.mean[rows], self.bounded[rows], also]))
        ends = self.drawable(np.concatenate([self.low[rows], self.high[rows], means]))
        means, ends = (np.log10(v) if self.log else v for v in (means, ends))
        if np.isnan(means).all():
            return (0.1, 1) if self.log else (0, 1)
        low, high = np.nanmin(means), np.nanmax(means)
        reach = (high - low) / 2 if len(rows) > 12 and high > low else math.inf
        reach = min(reach, _MOST_DECADES) if self.log else reach
        low, high = max(np.nanmin(ends), low - reach), min(np.nanmax(ends), high + reach)
        margin = 0.05 * (high - low) if high - low > 1e-9 * abs(high) else 0.05 * abs(high) or 0.5
        if self.log:
            return 10 ** min(low - max(margin, 0.3), high - 1), 10 ** (high + max(margin, 0.15))
        return low - margin, high + margin * (3 if np.isinf(self.mean[rows]).any() else 1)

    def notes(self, sweep: Sweep, column: str, rows: list[int], edge: str) -> list[str]:
        notes, name = [], sweep.noun(column)
        if count := int(np.isinf(self.mean[rows]).sum()):
            why = ": a picture arrived unchanged" if "psnr" in column else ""
            where = f"{names.counted(count, 'point')}, drawn on the {edge} edge"
            notes.append(f"The {name} is infinite at {where}{why}.")
        if count := int(np.isnan(self.mean[rows]).sum()):
            notes.append(f"There is no {name} at {names.counted(count, 'point')}.")
        return notes
