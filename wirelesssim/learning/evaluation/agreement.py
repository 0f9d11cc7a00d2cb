"""The statistics by which a metric is held against opinion scores.

They follow Sheikh, Sabir and Bovik's evaluation of 2006, and the VQEG's outlier ratio.
"""

import math
from dataclasses import dataclass

import numpy as np

from wirelesssim.quality.arrays import Doubles

LEAST_FOR_LOGISTIC = 10
"""With fewer pictures, five parameters would fit anything: a straight line is used."""


@dataclass(frozen=True)
class Agreement:
    """How scores agree with ratings. Correlations are positive where they agree on direction."""

    srocc: float
    lcc_raw: float
    """Pearson's correlation before the logistic mapping; the rest are after it."""
    lcc: float
    rmse: float
    mae: float
    outlier_ratio: float
    """The share of pictures whose error is over twice their rating's standard deviation."""


@dataclass(frozen=True)
class Logistic:
    """a·(1/2 − 1/(1 + exp(slope·(x − centre)))) + b·x + c, with a and b of one sign: monotonic."""

    centre: float
    slope: float
    weights: tuple[float, ...]

    def __call__(self, scores: Doubles) -> Doubles:
        a, b, c = self.weights
        return a * np.tanh(self.slope * (scores - self.centre) / 2) / 2 + b * scores + c


def agreement(scores: Doubles, ratings: Doubles, stds: Doubles, same_direction: bool) -> Agreement:
    """Every statistic; NaN where one is undefined. `stds` may hold NaN or 0 for "not known"."""
    from scipy.stats import rankdata

    sign = 1 if same_direction else -1
    srocc = sign * pearson(rankdata(scores), rankdata(ratings))
    scores = finite(scores)
    mapped = fit_logistic(scores, ratings)(scores)
    errors, known = np.abs(mapped - ratings), stds > 0
    return Agreement(
        srocc=srocc,
        lcc_raw=sign * pearson(scores, ratings),
        lcc=pearson(mapped, ratings),
        rmse=float(np.sqrt(np.mean(errors**2))),
        mae=float(errors.mean()),
        outlier_ratio=float(np.mean(errors[known] > 2 * stds[known])) if known.any() else math.nan,
    )


def pearson(x: Doubles, y: Doubles) -> float:
    """The linear correlation; NaN if either is constant, or there are under three pairs.

    >>> round(pearson(np.array([1.0, 2, 3]), np.array([1.0, 3, 2])), 6)
    0.5
    """
    if len(x) < 3 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return math.nan
    return float(np.corrcoef(x, y)[0, 1])


def finite(scores: Doubles) -> Doubles:
    """Scores with an infinity, such as the PSNR of a perfect picture, at the nearest finite one."""
    others = scores[np.isfinite(scores)]
    return scores.clip(others.min(), others.max()) if others.size else np.zeros_like(scores)


def fit_logistic(scores: Doubles, ratings: Doubles) -> Logistic:
    """The least-squares mapping from scores to ratings.

    For a given centre and slope the other three parameters have a closed form, so those two are
    searched on ever finer grids. That needs no starting guess and cannot fail to converge.
    """
    mean, spread = scores.mean(), scores.std() or 1.0
    x, y = (scores - mean) / spread, ratings - ratings.mean()
    centre, log_slope, a, b = 0.0, 0.0, 0.0, float(np.mean(x * y))
    if len(x) >= LEAST_FOR_LOGISTIC and np.ptp(x) > 0:
        centres, log_slopes = np.linspace(x.min() - 1, x.max() + 1, 21), np.linspace(-1, 3, 9)
        for _ in range(4):
            centre, log_slope, a, b = _best_on_grid(x, y, centres, log_slopes)
            centres = centre + (centres[1] - centres[0]) * np.linspace(-1, 1, 7)
            log_slopes = log_slope + (log_slopes[1] - log_slopes[0]) * np.linspace(-1, 1, 7)
    shape = mean + centre * spread, math.exp(log_slope) / spread
    offset = np.mean(ratings - Logistic(*shape, (a, b / spread, 0))(scores))
    return Logistic(*shape, (a, b / spread, float(offset)))


def _best_on_grid(
    x: Doubles, y: Doubles, centres: Doubles, log_slopes: Doubles
) -> tuple[float, float, float, float]:
    centre, log_slope = (axis.ravel() for axis in np.meshgrid(centres, log_slopes))
    steps = np.tanh(np.exp(log_slope)[:, None] * (x - centre[:, None]) / 2) / 2
    steps -= steps.mean(axis=1, keepdims=True)
    ss, sx, sy, xx, xy = (steps**2).sum(axis=1) + 1e-9, steps @ x, steps @ y, x @ x, x @ y
    determinant = np.maximum(ss * xx - sx**2, 1e-9)
    # Both terms, the step alone or the line alone: the best whose terms do not oppose each other.
    a = np.array([(sy * xx - xy * sx) / determinant, sy / ss, 0 * ss])
    b = np.array([(xy * ss - sy * sx) / determinant, 0 * ss, xy / xx + 0 * ss])
    explained = 2 * (a * sy + b * xy) - (a * a * ss + 2 * a * b * sx + b * b * xx)
    form, best = np.unravel_index(np.where(a * b >= 0, explained, -np.inf).argmax(), a.shape)
    return centre[best], log_slope[best], a[form, best], b[form, best]
