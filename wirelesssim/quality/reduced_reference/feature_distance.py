"""What HIQM, NHIQM and the Lp norms share: features, weights and the message that carries them."""

import math
from abc import abstractmethod
from collections.abc import Hashable, Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from wirelesssim.errors import InputError, SettingError
from wirelesssim.inputs.files import UserFile
from wirelesssim.quality.arrays import Doubles
from wirelesssim.quality.base import ReducedReference
from wirelesssim.quality.grey_levels import is_flat
from wirelesssim.quality.model_file import Model, ModelFormat, is_wireless, model_field
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.reduced_reference.features import (
    FEATURES,
    MIN_SIZE,
    RELEVANCE,
    Feature,
    extract,
)
from wirelesssim.settings import Number, match_choice, to_number

RANGES = ModelFormat("nhiqm", 1, {"low": (len(FEATURES),), "high": (len(FEATURES),)})

Weights = Literal["paper", "equal", "fitted"] | tuple[Number, ...]

_HALF = np.dtype(">f2")
_HALF_MAX = float(np.finfo(_HALF).max)


def weights_field(default: str) -> Any:
    """The `weights` field, whose default tells a weighted metric from a plain one."""
    return Field(
        default,
        description='One number for each of `features`; "paper" for the relevance weights '
        '(0.77, 0.35, 0.61, 0.16, 0.35); "equal" for ones; or "fitted" for those in the model, '
        'which is the default with model = "wireless".',
    )


class FeatureDistance(ReducedReference):
    """A distance between the features of the original and those of the received picture.

    The receiver quantises its own values as the sender does, so an intact picture scores 0. A
    flat picture scores at least the bound of eq. 10 or 14: its features mean nothing, and in a
    pooled value they could cancel.
    """

    higher_is_better = False
    range = (0.0, math.inf)
    min_size = MIN_SIZE

    pooled: ClassVar[bool]
    """Whether the weighted sum of the features is sent, in place of each."""

    features: tuple[Feature, ...] = Field(FEATURES, description="The features that are compared.")
    weights: Weights = weights_field("equal")

    @field_validator("features", mode="before")
    @classmethod
    def _spelt_features(cls, written: Any) -> Any:
        names = written.split(",") if isinstance(written, str) else written
        if not isinstance(names, list | tuple):
            return names
        names = [match_choice(str(name), FEATURES) or str(name).strip() for name in names]
        if not names or len(set(names)) < len(names):
            raise ValueError(f"name one or more of {', '.join(FEATURES)}, each once")
        return names

    @field_validator("weights", mode="before")
    @classmethod
    def _usable_weights(cls, written: Any) -> Any:
        if isinstance(written, str) and written in ("paper", "equal", "fitted"):
            return written
        weights = [to_number(w) for w in written] if isinstance(written, list | tuple) else []
        in_range = all(isinstance(w, int | float) and 0 <= w <= 1e6 for w in weights)
        if not (in_range and any(weights)):
            raise ValueError(
                f'{written!r} is not valid; give "paper", "equal", "fitted" or a list of numbers '
                "from 0 to a million, not all 0"
            )
        return weights

    @model_validator(mode="after")
    def _one_weight_each(self) -> Self:
        if isinstance(self.weights, tuple) and len(self.weights) != len(self.features):
            raise SettingError(
                "weights",
                f"has {len(self.weights)} numbers; give one for each of {', '.join(self.features)}",
            )
        if self.weights == "fitted" and self.fitted_weights() is None:
            raise SettingError(
                "weights",
                'are not in this model; "fitted" needs an NHIQM or a norm with model = "wireless"',
            )
        return self

    def fitted_weights(self) -> Doubles | None:
        """The weights of `features` in the model, if it has any."""
        return None

    @property
    def feature_weights(self) -> Doubles:
        """The weight of each of `features`."""
        if self.weights == "fitted":
            return np.array(self.fitted_weights())
        if self.weights == "paper":
            return np.array([RELEVANCE[feature] for feature in self.features])
        return np.ones(len(self.features)) if self.weights == "equal" else np.array(self.weights)

    @property
    def order(self) -> float:
        """The norm's p: the field or constant of that name, and 1 for a pooled value."""
        return getattr(self, "p", 1.0)

    @property
    @abstractmethod
    def clipped(self) -> bool:
        """Whether the values sent lie in 0–1. They then take a byte each, and otherwise two."""

    @abstractmethod
    def scaled(self, raw: Doubles, ranges: Model | None = None) -> Doubles:
        """The features as they are compared; `ranges` takes the place of the metric's own."""

    @property
    def message_key(self) -> Hashable:
        pooling = tuple(self.feature_weights) if self.pooled else None
        return self.features, pooling

    def describe(self, reference: Picture) -> bytes:
        return self.encode(extract(reference, self.features))

    def compare(self, received: Picture, message: bytes) -> float:
        own = self.encode(extract(received, self.features))
        return self.message_distance(message, own, received.derive(is_flat))

    def encode(self, raw: Doubles, ranges: Model | None = None) -> bytes:
        """The message for raw values of `features`."""
        values = self.scaled(raw, ranges)
        if self.pooled:
            values = np.array([np.average(values, weights=self.feature_weights)])
        if self.clipped:
            return np.rint(255 * values).astype(np.uint8).tobytes()
        return values.clip(-_HALF_MAX, _HALF_MAX).astype(_HALF).tobytes()

    def message_distance(self, sent: bytes, own: bytes, flat: bool) -> float:
        """Eq. 2, 6, 8 and 11 to 13, from the sender's message and the receiver's own."""
        if len(sent) != len(own):
            raise InputError(
                f"the side information has {len(sent)} bytes in place of {len(own)}; "
                "use the sender's settings"
            )
        weights = self.feature_weights.sum(keepdims=True) if self.pooled else self.feature_weights
        distance = _norm(weights * np.abs(self._decode(sent) - self._decode(own)), self.order)
        return max(distance, _norm(weights, self.order)) if flat else distance

    def _decode(self, message: bytes) -> Doubles:
        if self.clipped:
            return np.frombuffer(message, np.uint8) / 255
        return np.nan_to_num(np.frombuffer(message, _HALF), nan=_HALF_MAX).astype(np.float64)


class NormalisedDistance(FeatureDistance):
    """A distance between features that are scaled to their extreme values (eq. 3 and 4).

    f = (f* − min f*) / (max f* − min f*). The paper does not publish its extremes; the model's are
    those of photos with simulated damage.
    """

    clip: bool = Field(
        True,
        description="Hold normalised features to 0–1. Unclipped values take 16 bits in place of 8.",
    )
    model: Annotated[UserFile | None, RANGES.validator, RANGES.by_name] = model_field(
        "nhiqm", wireless=True
    )

    @model_validator(mode="before")
    @classmethod
    def _wireless_brings_its_weights(cls, table: Any) -> Any:
        if isinstance(table, Mapping):
            given = {cls.key_for(key): value for key, value in table.items()}
            if is_wireless(given.get("model")) and "weights" not in given:
                return {**table, "weights": "fitted"}
        return table

    def fitted_weights(self) -> Doubles | None:
        weights = RANGES.load(self.model).arrays.get(
            "pooled_weights" if self.pooled else "norm_weights"
        )
        if weights is None or weights.shape != (len(FEATURES),):
            return None
        return weights[[FEATURES.index(feature) for feature in self.features]]

    @property
    def clipped(self) -> bool:
        return self.clip

    @property
    def message_key(self) -> Hashable:
        return super().message_key, self.clip, self.model

    def scaled(self, raw: Doubles, ranges: Model | None = None) -> Doubles:
        ranges = ranges or RANGES.load(self.model)
        chosen = [FEATURES.index(feature) for feature in self.features]
        low, high = ranges["low"][chosen], ranges["high"][chosen]
        values = (raw - low) / np.maximum(high - low, 1e-9)
        return values.clip(0, 1) if self.clip else values


def _norm(sizes: Doubles, order: float) -> float:
    """Scaled by the largest term, so that no power overflows; an infinite order leaves just it."""
    largest = float(sizes.max())
    return largest and largest * float(np.sum((sizes / largest) ** order)) ** (1 / order)
