"""The hybrid image quality metrics of Engelke and Zepernick, which send one pooled value."""

from wirelesssim.quality.base import METRICS
from wirelesssim.quality.model_file import Model
from wirelesssim.quality.reduced_reference.feature_distance import (
    FeatureDistance,
    NormalisedDistance,
    Values,
    Weights,
    weights_field,
)


@METRICS.register
class Hiqm(FeatureDistance):
    """The change in the weighted sum of five raw features (16 bits)."""

    name = "hiqm"
    axis_label = "ΔHIQM"
    pooled = True

    weights: Weights = weights_field("paper")

    @property
    def clipped(self) -> bool:
        return False

    def scaled(self, raw: Values, ranges: Model | None = None) -> Values:
        return raw


@METRICS.register
class Nhiqm(NormalisedDistance):
    """The change in the sum of five normalised features (8 bits)."""

    name = "nhiqm"
    axis_label = "ΔNHIQM"
    pooled = True


@METRICS.register
class NhiqmW(Nhiqm):
    """The change in the relevance-weighted sum of five normalised features (8 bits)."""

    name = "nhiqm_w"
    axis_label = "Weighted ΔNHIQM"

    weights: Weights = weights_field("paper")
