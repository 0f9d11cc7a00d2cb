"""From the trials of one point to its row of summary.csv."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wirelesssim.results.columns import OF_BLOCK, POOLED_PSNR, estimated_columns, names, of_kind
from wirelesssim.results.statistics import (
    Estimate,
    Strata,
    clustered_share,
    psnr_of_mean_mse,
    stratified_mean,
    stratified_share,
)
from wirelesssim.results.store import Rows, Store

Limits = Mapping[str, tuple[float, float]]

SHARES = of_kind("share", "error_rate")
PERCENTILES = {"latency_p50_ms": 50, "latency_p95_ms": 95}
BLOCK_COLUMNS = names(OF_BLOCK)
ERROR_RATES = {
    "ber": ("bit_errors", "bits"),
    "fer": ("frame_errors", "frames"),
    "raw_ber": ("raw_errors", "coded_bits"),
}


@dataclass(frozen=True)
class Measured:
    """The trials of one point: rows for each image."""

    columns: Sequence[str]
    images: Sequence[Rows]
    picture_columns: Sequence[str] = ()
    """The row of a stream goes on with these for its first picture, its second, and so on."""

    @classmethod
    def read(
        cls,
        store: Store,
        jobs: Sequence[str],
        trials: range,
        columns: Sequence[str],
        picture_columns: Sequence[str],
        pictures: int,
    ) -> "Measured":
        """What a store holds of these trials of a point's jobs."""
        width = len(columns) + pictures * len(picture_columns)
        return cls(columns, [store.read(job, trials, width) for job in jobs], picture_columns)

    def by_picture(self, rows: Rows) -> Rows:
        """A row for each picture of these trials of a stream."""
        return rows[:, len(self.columns) :].reshape(-1, len(self.picture_columns))

    def of_every_picture(self, column: str) -> Rows:
        """A measure of all pictures together, whether they are trials or parts of streams."""
        if not self.picture_columns:
            return np.concatenate(self.strata(column))
        place = self.picture_columns.index(column)
        return np.concatenate([self.by_picture(rows)[:, place] for rows in self.images])

    @property
    def trials(self) -> int:
        return sum(map(len, self.images))

    def strata(self, column: str) -> Strata:
        place = self.columns.index("mse" if column == POOLED_PSNR else column)
        return [rows[:, place] for rows in self.images]

    def total(self, column: str) -> float:
        return float(sum(values.sum() for values in self.strata(column)))

    def estimate(self, column: str, limits: Limits) -> Estimate:
        """A column's mean and interval. `limits` gives the range of each metric."""
        if column == POOLED_PSNR:
            return psnr_of_mean_mse(self.strata(column))
        if column in SHARES:
            return stratified_share(self.strata(column))
        return stratified_mean(self.strata(column), limits.get(column, (0, math.inf)))

    def error_rate(self, name: str) -> Estimate:
        """An error rate of `ber`, whose independent draws are frames, not bits."""
        errors, size = ERROR_RATES[name]
        count, total = self.total("frames"), self.total(errors)
        spread = max(self.total(f"{errors}_squared") - total**2 / count, 0)
        variance = spread * count / (count - 1) / self.total(size) ** 2 if count > 1 else math.nan
        return clustered_share(total / self.total(size), variance, count - 1, int(count))


def summary_columns(columns: Sequence[str]) -> list[str]:
    """The measured columns of summary.csv, in order, for trials with these columns."""
    if tuple(columns) == BLOCK_COLUMNS:
        rates = [f"{name}{end}" for name in ERROR_RATES for end in ("", "_low", "_high")]
        return [*rates, "frames", "bit_errors", "frame_errors"]
    estimated = estimated_columns(columns)
    place = estimated.index(POOLED_PSNR)
    metrics, rest = estimated[:place], estimated[place:]
    return [
        "trials",
        *(f"{column}{end}" for column in metrics for end in ("", "_low", "_high")),
        *rest,
        *PERCENTILES,
        *(f"{column}{end}" for column in rest for end in ("_low", "_high")),
    ]


def summarise(measured: Measured, limits: Limits) -> dict[str, float]:
    """The measured cells of a point's row."""
    row: dict[str, float]
    if tuple(measured.columns) == BLOCK_COLUMNS:
        estimates = {name: measured.error_rate(name) for name in ERROR_RATES}
        row = {name: int(measured.total(name)) for name in ("frames", "bit_errors", "frame_errors")}
    else:
        estimates = {c: measured.estimate(c, limits) for c in estimated_columns(measured.columns)}
        latencies = measured.of_every_picture("latency_ms")
        sent = latencies[~np.isnan(latencies)]
        row = {
            n: float(np.percentile(sent, q)) if sent.size else math.nan
            for n, q in PERCENTILES.items()
        }
        row["trials"] = measured.trials
    for column, estimate in estimates.items():
        row |= {column: estimate.mean, f"{column}_low": estimate.low}
        row[f"{column}_high"] = estimate.high
    return row
