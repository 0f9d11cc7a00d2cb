"""Opinion scores predicted from a feature distance: Engelke and Zepernick's eq. 15 and 16."""

import math
from abc import abstractmethod
from collections.abc import Hashable, Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_serializer, field_validator, model_validator
from pydantic_core.core_schema import SerializationInfo

from wirelesssim.errors import InputError, SettingError
from wirelesssim.inputs.files import UserFile
from wirelesssim.quality.arrays import Doubles
from wirelesssim.quality.base import METRICS, ReducedReference
from wirelesssim.quality.model_file import Model, ModelFormat
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.reduced_reference.feature_distance import (
    FeatureDistance,
    NormalisedDistance,
)
from wirelesssim.quality.reduced_reference.features import FEATURES, MIN_SIZE
from wirelesssim.quality.reduced_reference.lp import L2W

PAPER_CURVE = (97.94, 3.157)  # Fig. 1, which prints the minus sign twice
MAPPING = ModelFormat("mos", 1, {"curve": (2,), "distance": (4 + len(FEATURES),)})


def predicted_mos(distance: float, curve: tuple[float, float]) -> float:
    """a·exp(−b·distance), for a curve (a, b).

    >>> round(predicted_mos(0.22, PAPER_CURVE), 1)
    48.9
    """
    return curve[0] * math.exp(-curve[1] * distance)


def curve_of(model: Model) -> tuple[float, float]:
    """The (a, b) of a fitted mapping."""
    top, decay = model["curve"].clip(0, (100, math.inf)).tolist()
    return top, decay


def signature(distance: FeatureDistance) -> Doubles:
    """Numbers that are equal for two distances that one curve serves."""
    weights = dict(zip(distance.features, distance.feature_weights, strict=True))
    form = distance.pooled, isinstance(distance, NormalisedDistance), distance.clipped
    return np.array([*form, 1 / distance.order, *(weights.get(f, 0) for f in FEATURES)], float)


class _MappedOpinion(ReducedReference):
    higher_is_better = True
    range = (0.0, 100.0)
    min_size = MIN_SIZE

    @abstractmethod
    def _distance(self) -> FeatureDistance: ...

    def curve(self) -> tuple[float, float]:
        return PAPER_CURVE

    @property
    def message_key(self) -> Hashable:
        return self._distance().message_key

    def describe(self, reference: Picture) -> bytes:
        self.curve()  # the sender's turn comes first: a missing model stops a run at its start
        return self._distance().describe(reference)

    def compare(self, received: Picture, message: bytes) -> float:
        return predicted_mos(self._distance().compare(received, message), self.curve())


@METRICS.register
class MosL2W(_MappedOpinion):
    """The mean opinion score, 0 to 100, that the paper's curve predicts from `l2_w` (40 bits).

    MOS = 97.94·exp(−3.157·L2,W): eq. 16 with the constants of Fig. 1.
    """

    name = "mos_l2_w"
    axis_label = "MOS predicted from weighted L2"

    def _distance(self) -> FeatureDistance:
        return L2W.parse({})


@METRICS.register
class Mos(_MappedOpinion):
    """The mean opinion score, 0 to 100, that a fitted curve predicts from any feature distance.

    MOS = a·exp(−b·distance): eq. 15 and 16.
    """

    name = "mos"
    axis_label = "Predicted MOS"
    in_all = False

    distance: FeatureDistance = Field(
        "l2_w",
        validate_default=True,
        description="`hiqm`, an NHIQM or an Lp norm: its name, or a table with its parameters.",
    )
    model: Annotated[UserFile | None, MAPPING.validator] = Field(
        None,
        description="The curve that `wirelesssim train mos` fitted for this distance. Only `l2_w` "
        "can do without, and then has the paper's.",
    )

    @field_validator("distance", mode="before")
    @classmethod
    def _named_distance(cls, written: Any) -> FeatureDistance:
        table = {METRICS.key: written} if isinstance(written, str) else written
        metric = METRICS.make(table) if isinstance(table, Mapping) else table
        if not isinstance(metric, FeatureDistance):
            names = [n for n, c in METRICS.classes().items() if issubclass(c, FeatureDistance)]
            raise ValueError(f"{written!r} is no feature distance; choose from {', '.join(names)}")
        return metric

    @field_serializer("distance")
    def _written_distance(self, distance: FeatureDistance, info: SerializationInfo) -> Any:
        parameters = distance.model_dump(mode=info.mode, context=info.context, exclude_none=True)
        return {METRICS.key: distance.name, **parameters}

    @model_validator(mode="after")
    def _fitted_for_this_distance(self) -> Self:
        if self.model and not self._is_served_by(MAPPING.load(self.model)["distance"]):
            raise SettingError(
                "model",
                f"{self.model.name} was fitted for another distance than this "
                f"{self.distance.name}; set `distance` as it was in training, or train again",
            )
        return self

    def _is_served_by(self, fitted_for: Doubles) -> bool:
        return np.allclose(fitted_for, signature(self.distance))

    def _distance(self) -> FeatureDistance:
        return self.distance

    def curve(self) -> tuple[float, float]:
        if self.model:
            return curve_of(MAPPING.load(self.model))
        if not self._is_served_by(signature(L2W.parse({}))):
            raise InputError(
                f"{self.column}: the paper has no curve for this {self.distance.name}; "
                "fit one with `wirelesssim train mos` and name it as `model`"
            )
        return PAPER_CURVE
