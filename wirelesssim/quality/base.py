"""What every metric is."""

from abc import abstractmethod
from collections.abc import Hashable
from typing import ClassVar

from pydantic import Field

from wirelesssim.quality.picture import Picture
from wirelesssim.registry import Component, Registry


class Metric(Component):
    """A quality metric. A new one derives from one of the three kinds below.

    Every score is finite, apart from the PSNR of identical images, and a flat or ruined picture
    gets a poor one.
    """

    kind: ClassVar[str]
    higher_is_better: ClassVar[bool]
    range: ClassVar[tuple[float, float]]
    """The least and the greatest possible score; either may be infinite."""
    min_size: ClassVar[int] = 1
    """The least height and width, in pixels."""
    axis_label: ClassVar[str] = ""
    """The metric's name in a figure, with its unit."""
    in_all: ClassVar[bool] = True
    """Whether `"all"` includes it; a family such as `lp` that needs parameters is left out."""
    needs_evidence: ClassVar[bool] = False
    """Whether it reads `Picture.evidence`, which only some codecs give."""

    label: str | None = Field(
        None,
        pattern=r"^[A-Za-z][A-Za-z0-9_]*$",
        description="The name of its column, where one metric is used with several settings.",
    )

    @property
    def column(self) -> str:
        """The name under which its scores are reported."""
        return self.label or self.name


class FullReference(Metric):
    """A metric that compares the received picture with the original."""

    kind = "full_reference"

    @abstractmethod
    def compare(self, received: Picture, reference: Picture) -> float:
        """The score of a picture that has the reference's shape."""


class ReducedReference(Metric):
    """A metric that compares the received picture with a short message about the original."""

    kind = "reduced_reference"

    @property
    def message_key(self) -> Hashable:
        """Metrics with equal keys send equal messages, so the link carries one for them all."""
        return self

    @abstractmethod
    def describe(self, reference: Picture) -> bytes:
        """The sender's message."""

    @abstractmethod
    def compare(self, received: Picture, message: bytes) -> float:
        """The receiver's score."""

    def interval(self, received: Picture, message: bytes) -> tuple[float, float] | None:
        """A 95% interval for the quantity that the score estimates, where the metric has one."""
        return None


class NoReference(Metric):
    """A metric that sees the received picture alone."""

    kind = "no_reference"

    @abstractmethod
    def assess(self, received: Picture) -> float:
        """The score."""

    def interval(self, received: Picture) -> tuple[float, float] | None:
        """A 95% interval for the quantity that the score estimates, where the metric has one."""
        return None


METRICS: Registry[Metric] = Registry(
    "metric",
    "wirelesssim.quality.full_reference",
    "wirelesssim.quality.reduced_reference",
    "wirelesssim.quality.no_reference",
    "wirelesssim.quality.blind",
)
