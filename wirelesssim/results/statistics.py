"""Means with 95% intervals that respect how the data were drawn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

TAIL = 0.025
Strata = Sequence[NDArray[np.float64]]
"""The trials of each image."""


@dataclass(frozen=True)
class Estimate:
    """A mean and its interval. The ends are NaN where the trials cannot give them."""

    mean: float
    low: float = math.nan
    high: float = math.nan

    @property
    def width(self) -> float:
        return 0.0 if self.high == self.low else self.high - self.low


def stratified_mean(
    strata: Strata, limits: tuple[float, float] = (-math.inf, math.inf)
) -> Estimate:
    """The mean over fixed images, each of equal weight, of the mean over its trials.

    Only the variation within an image is random. The interval is Student's, with
    Satterthwaite's degrees of freedom. A few bad pictures often dominate, so as in Wilson's score
    interval the variance moves with the mean, at the slope that the third moment gives: the ends
    solve d² = t²·(variance + d·third/variance). NaN marks a missing trial.

    With one trial an image, the images count as drawn at random too, and the interval is over them.
    """
    strata = _present(strata)
    if not strata:
        return Estimate(math.nan)
    mean = float(np.mean([values.mean() for values in strata]))
    if math.isinf(mean):  # one perfect picture does that to a mean PSNR
        always = all((values == mean).all() for values in strata)
        return Estimate(mean, mean, mean) if always else Estimate(mean)
    variance, third, freedom = _moments(strata)
    if not variance > 0:
        return Estimate(mean, mean, mean) if variance == 0 else Estimate(mean)
    t = float(special.stdtrit(freedom, 1 - TAIL))
    shift = t**2 * third / variance / 2
    reach = math.sqrt(shift**2 + t**2 * variance)
    low, high = mean + shift - reach, mean + shift + reach
    return Estimate(mean, max(low, limits[0]), min(high, limits[1]))


def stratified_share(strata: Strata) -> Estimate:
    """The mean of per-trial shares, with an interval that stays open when no event was seen."""
    strata = _present(strata)
    if not strata:
        return Estimate(math.nan)
    variance, _, freedom = _moments(strata)
    mean = float(np.mean([values.mean() for values in strata]))
    return clustered_share(mean, variance, freedom, sum(map(len, strata)))


def clustered_share(share: float, variance: float, freedom: float, clusters: int) -> Estimate:
    """Jeffreys' interval at the number of independent events that would give this variance.

    With no variance to go by, each cluster counts as one event, and the interval is Clopper and
    Pearson's: no error in n clusters bounds the share by about 3.7/n.
    """
    if variance > 0 and 0 < share < 1:
        widening = special.ndtri(TAIL) / special.stdtrit(freedom, TAIL)
        size, prior = share * (1 - share) / variance * widening**2, 0.5
    else:
        size, prior = clusters, 0.0
    hits, misses = share * size, (1 - share) * size
    low = special.betaincinv(hits + prior, misses + 1 - prior, TAIL) if share > 0 else 0
    high = special.betaincinv(hits + 1 - prior, misses + prior, 1 - TAIL) if share < 1 else 1
    return Estimate(share, min(float(low), share), max(float(high), share))


def psnr_of_mean_mse(strata: Strata) -> Estimate:
    """The PSNR of the mean of per-trial MSEs."""
    mse = stratified_mean(strata)
    if mse.low <= 0 < mse.mean:  # too few trials for so much skew: take the best picture seen
        mse = Estimate(mse.mean, min(float(values.min()) for values in _present(strata)), mse.high)
    with np.errstate(divide="ignore"):
        mean, low, high = 10 * np.log10(255**2 / np.array([mse.mean, mse.high, mse.low]))
    return Estimate(float(mean), float(low), float(high))


def _present(strata: Strata) -> Strata:
    """The strata without their missing trials. Images with one trial each are one sample."""
    if len(strata) > 1 and all(len(values) == 1 for values in strata):
        strata = [np.concatenate(strata)]
    kept = (values[~np.isnan(values)] for values in strata)
    return [values for values in kept if len(values)]


def _moments(strata: Strata) -> tuple[float, float, float]:
    """The variance, third central moment and degrees of freedom of the stratified mean."""
    if min(map(len, strata)) < 2:
        return math.nan, math.nan, math.nan
    variance = third = spread = 0.0
    for values in strata:
        if values.min() == values.max():
            continue
        count = len(values)
        terms = (values - values.mean()) / (count * len(strata))
        part = float(np.sum(terms**2)) * count / (count - 1)
        variance += part
        third += float(np.sum(terms**3))
        spread += part**2 / (count - 1)
    return variance, third, variance**2 / spread if spread else math.inf
