"""The blind/referenceless image spatial quality evaluator.

Mittal, Moorthy and Bovik, "No-reference image quality assessment in the spatial domain", 2012.
"""

from typing import Annotated

from wirelesssim.inputs.files import UserFile
from wirelesssim.quality.base import METRICS, NoReference
from wirelesssim.quality.model_file import Model, ModelFormat, model_field
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.regression import kernel_shapes, kernel_sum
from wirelesssim.quality.scene_statistics import mscn
from wirelesssim.quality.scene_statistics.blank import is_blank
from wirelesssim.quality.scene_statistics.mscn import Floats

FORMAT = ModelFormat("brisque", 1, kernel_shapes(36))
WORST = 100.0


@METRICS.register
class Brisque(NoReference):
    """BRISQUE: impairment from 0 to 100, regressed on spatial statistics. Not MATLAB's values."""

    name = "brisque"
    axis_label = "BRISQUE"
    higher_is_better = False
    range = (0.0, WORST)
    min_size = 32

    model: Annotated[UserFile | None, FORMAT.validator] = model_field("brisque")

    def assess(self, received: Picture) -> float:
        if received.derive(is_blank):
            return WORST
        return impairment(FORMAT.load(self.model), received.derive(mscn.spatial_features))


def impairment(model: Model, features: Floats) -> float:
    """The support vector regression, kept within the metric's range."""
    return min(max(kernel_sum(model, features), 0.0), WORST)
