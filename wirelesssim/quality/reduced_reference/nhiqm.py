"""The hybrid image quality metrics of Engelke and Zepernick, which send one pooled value."""

from wirelesssim.quality.arrays import Doubles
from wirelesssim.quality.base import METRICS
from wirelesssim.quality.model_file import Model
from wirelesssim.quality.reduced_reference.feature_distance import (
    FeatureDistance,
    NormalisedDistance,
    Weights,
    weights_field,
)


@METRICS.register
class Hiqm(FeatureDistance):
    """The change in the weighted sum of five raw features (16 bits).

    ΔHIQM = |Σ wᵢ·f*ᵢ − Σ wᵢ·f*ᵢ′|, for the original's raw features f* and the received picture's
    f*′ (eq. 1 and 2).
    """

    name = "hiqm"
    axis_label = "ΔHIQM"
    pooled = True

    weights: Weights = weights_field("paper")

    @property
    def clipped(self) -> bool:
        return False

    def scaled(self, raw: Doubles, ranges: Model | None = None) -> Doubles:
        return raw


@METRICS.register
class Nhiqm(NormalisedDistance):
    """The change in the sum of five normalised features (8 bits).

    ΔNHIQM = |Σ fᵢ − Σ fᵢ′|, for the original's features f and the received picture's f′, each from
    0 to 1 (eq. 5 and 6).
    """

    name = "nhiqm"
    axis_label = "ΔNHIQM"
    pooled = True


@METRICS.register
class NhiqmW(Nhiqm):
    """The change in the relevance-weighted sum of five normalised features (8 bits).

    ΔNHIQM_W = |Σ wᵢ·fᵢ − Σ wᵢ·fᵢ′|, with the paper's weights w (eq. 7 and 8).
    """

    name = "nhiqm_w"
    axis_label = "Weighted ΔNHIQM"

    weights: Weights = weights_field("paper")
