"""The Lp norms of Engelke and Zepernick, which send each feature and share one message."""

import math
from typing import ClassVar

from pydantic import Field

from wirelesssim.quality.base import METRICS
from wirelesssim.quality.reduced_reference.feature_distance import (
    NormalisedDistance,
    Weights,
    weights_field,
)
from wirelesssim.settings import Number


@METRICS.register
class Lp(NormalisedDistance):
    """The Minkowski distance, of any order, between five normalised features (40 bits).

    (Σ wᵢᵖ·|fᵢ − fᵢ′|ᵖ)^(1/p), for the original's features f and the received picture's f′, each
    from 0 to 1 (eq. 13; with equal weights, eq. 11).
    """

    name = "lp"
    axis_label = "Lp distance"
    in_all = False
    pooled = False

    p: Number = Field(2.0, ge=1, description="The order of the norm; `linf` is its limit.")


class _FixedOrder(NormalisedDistance):
    pooled = False
    p: ClassVar[float]


@METRICS.register
class L1(_FixedOrder):
    """The Manhattan distance between five normalised features (40 bits).

    Σ |fᵢ − fᵢ′|: eq. 11 with p = 1.
    """

    name = "l1"
    axis_label = "L1 distance"
    p = 1.0


@METRICS.register
class L2(_FixedOrder):
    """The Euclidean distance between five normalised features (40 bits).

    √Σ (fᵢ − fᵢ′)²: eq. 11 with p = 2.
    """

    name = "l2"
    axis_label = "L2 distance"
    p = 2.0


@METRICS.register
class LInfinity(_FixedOrder):
    """The largest change among five normalised features (40 bits).

    max |fᵢ − fᵢ′|: eq. 12.
    """

    name = "linf"
    axis_label = "L∞ distance"
    p = math.inf


@METRICS.register
class L1W(L1):
    """The relevance-weighted Manhattan distance between five normalised features (40 bits).

    Σ wᵢ·|fᵢ − fᵢ′|: eq. 13 with p = 1.
    """

    name = "l1_w"
    axis_label = "Weighted L1 distance"

    weights: Weights = weights_field("paper")


@METRICS.register
class L2W(L2):
    """The relevance-weighted Euclidean distance between five normalised features (40 bits).

    √Σ wᵢ²·(fᵢ − fᵢ′)²: eq. 13 with p = 2.
    """

    name = "l2_w"
    axis_label = "Weighted L2 distance"

    weights: Weights = weights_field("paper")
