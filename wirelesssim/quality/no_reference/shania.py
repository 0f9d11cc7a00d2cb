"""Quality from how far the fine shearlet scales lie from what the coarse scale predicts.

Li, Po, Xu and Feng, "No-reference image quality assessment using statistical characterization in
the shearlet domain", 2014.
"""

from functools import cache
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from wirelesssim.errors import InputError, SettingError
from wirelesssim.inputs.files import UserFile
from wirelesssim.quality.arrays import Doubles
from wirelesssim.quality.base import METRICS, NoReference
from wirelesssim.quality.model_file import Model, ModelFormat, model_field
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.regression import kernel_shapes, regress, sigmoid
from wirelesssim.quality.scene_statistics.blank import is_blank
from wirelesssim.quality.scene_statistics.patchiness import shape_features
from wirelesssim.quality.scene_statistics.shearlet_amplitudes import FLOOR, mean_amplitudes
from wirelesssim.transforms.shearlet import DIRECTIONS, SCALES

HIDDEN = 64
FINE = (SCALES - 1) * DIRECTIONS
SHAPES = 31
WORST = 100.0


@METRICS.register
class Shania(NoReference):
    """SHANIA: impairment from 0 to 100, from shearlet amplitudes and their predicted values.

    The features are the mean amplitudes of 4 scales × 6 directions (eq. 8). An autoencoder predicts
    the three fine scales from the coarse one (eq. 9), and the score follows from the actual and the
    predicted amplitudes: by `published_score` (eq. 15 and 16), or by `repaired_score`.
    """

    name = "shania"
    axis_label = "SHANIA"
    higher_is_better = False
    range = (0.0, WORST)
    min_size = 64
    synonyms = {"color": "colour"}  # noqa: RUF012

    variant: Literal["repaired", "paper"] = Field(
        "repaired",
        description="`paper` is the published softmax on mean amplitudes. `repaired` adds the "
        "amplitudes' spread and regresses on a kernel, which agrees far better with people.",
    )
    colour: bool = Field(False, description="Transform red, green and blue in place of luma.")
    model: UserFile | None = model_field("shania")

    @model_validator(mode="after")
    def _model_suits_settings(self) -> Self:
        if self.model is not None:
            try:
                self.format.load(self.model)
            except InputError as error:
                raise SettingError("model", str(error)) from None
        return self

    @property
    def format(self) -> ModelFormat:
        """Each variant, in grey and in colour, has a model of its own kind."""
        return _format(self.variant, self.colour)

    def assess(self, received: Picture) -> float:
        if received.derive(is_blank):
            return WORST
        model, amplitudes = self.format.load(self.model), mean_amplitudes(received, self.colour)
        if self.variant == "paper":
            return published_score(model, amplitudes)
        return repaired_score(model, amplitudes, shape_features(received, self.colour))


def split_parts(amplitudes: Doubles, directions: int = DIRECTIONS) -> tuple[Doubles, Doubles]:
    """Eq. 10: the natural (coarse) and distorted (fine) parts, over the largest amplitude.

    `amplitudes` is channels × 24 after any leading axes; the channels are joined.
    """
    scaled = (amplitudes + FLOOR) / (amplitudes + FLOOR).max(axis=(-2, -1), keepdims=True)
    joined = (*amplitudes.shape[:-2], -1)
    return scaled[..., :directions].reshape(joined), scaled[..., directions:].reshape(joined)


def predicted_part(model: Model, natural: Doubles) -> Doubles:
    """Eq. 9: the fine scales of an undamaged picture with this coarse scale.

    x̂ = f(W₂·f(W₁·x + b₁) + b₂), where f is the sigmoid: (…, 6) to (…, 18) for each channel.
    """
    hidden = sigmoid(natural @ model["w1"] + model["b1"])
    return sigmoid(hidden @ model["w2"] + model["b2"])


def published_inputs(model: Model, amplitudes: Doubles) -> Doubles:
    """The classifier's input (§2.4): the fine scales as they are, then as predicted."""
    natural, distorted = split_parts(amplitudes)
    return np.concatenate([distorted, predicted_part(model, natural)], axis=-1)


def class_probabilities(model: Model, inputs: Doubles) -> Doubles:
    """Eq. 15: the softmax of θᵀx, from (…, inputs) to (…, classes)."""
    logits = inputs @ model["theta"]
    odds = np.exp(logits - logits.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


def published_score(model: Model, amplitudes: Doubles) -> float:
    """Eq. 16: Q = ω·P, the classes' probabilities weighted, kept within the metric's range."""
    probabilities = class_probabilities(model, published_inputs(model, amplitudes))
    return float(np.clip(probabilities @ model["omega"], 0, WORST))


def repaired_inputs(model: Model, amplitudes: Doubles, shapes: Doubles) -> Doubles:
    """The log of distorted over predicted, the fine scales' log amplitudes, and the shapes."""
    natural, distorted = split_parts(amplitudes)
    gaps = np.log(distorted / (predicted_part(model, natural) + 1e-6))
    levels = np.log(amplitudes[..., DIRECTIONS:] + FLOOR).reshape(gaps.shape)
    return np.concatenate([gaps, levels, shapes], axis=-1)


def repaired_score(model: Model, amplitudes: Doubles, shapes: Doubles) -> float:
    """The kernel regression, kept within the metric's range."""
    return float(np.clip(regress(model, repaired_inputs(model, amplitudes, shapes)), 0, WORST))


@cache
def _format(variant: str, colour: bool) -> ModelFormat:
    planes = 3 if colour else 1
    coarse, fine = planes * DIRECTIONS, planes * FINE
    predictor = {"w1": (coarse, HIDDEN), "b1": (HIDDEN,), "w2": (HIDDEN, fine), "b2": (fine,)}
    scorer = kernel_shapes(2 * fine + planes * SHAPES)
    if variant == "paper":
        scorer = {"theta": (2 * fine, "classes"), "omega": ("classes",)}
    kind = "shania" + "_paper" * (variant == "paper") + "_colour" * colour
    return ModelFormat(kind, 1, {**predictor, **scorer})
