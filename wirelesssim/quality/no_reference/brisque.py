"""The blind/referenceless image spatial quality evaluator.

Mittal, Moorthy and Bovik, "No-reference image quality assessment in the spatial domain", 2012.
"""

from typing import Annotated

from wirelesssim.inputs.files import UserFile
from wirelesssim.quality.arrays import Doubles
from wirelesssim.quality.base import METRICS, NoReference
from wirelesssim.quality.model_file import Model, ModelFormat, model_field
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.regression import kernel_shapes, regress
from wirelesssim.quality.scene_statistics import mscn
from wirelesssim.quality.scene_statistics.blank import is_blank

FORMAT = ModelFormat("brisque", 1, kernel_shapes(36))
WORST = 100.0


@METRICS.register
class Brisque(NoReference):
    """BRISQUE: impairment from 0 to 100, regressed on spatial statistics. Not MATLAB's values.

    A support vector regression with a Gaussian kernel maps the 36 features of
    `mscn.spatial_features` to a rating (Mittal, Moorthy and Bovik, 2012).
    """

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


def impairment(model: Model, features: Doubles) -> float:
    """The support vector regression, kept within the metric's range."""
    return min(max(regress(model, features), 0.0), WORST)
