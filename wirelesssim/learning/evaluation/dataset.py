"""Pictures to evaluate or train on."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from wirelesssim.images import Image

Source = Path | Callable[[], Image]
"""An image file, or a function that makes the picture."""

UNDAMAGED = "none"
"""The distortion of a picture that is its own reference."""
CLASSIC = ("blur", "noise", "jpeg", "jpeg2000")
"""The four simulated distortions that LIVE has too."""


@dataclass(frozen=True)
class Sample:
    """One picture. `scene` is shared by all pictures made from one original."""

    name: str
    scene: str
    image: Source
    reference: Source | None = None
    distortion: str = ""
    rating: float | None = None
    """Its mean opinion score, on the data set's own scale."""
    rating_std: float | None = None
    wireless: bool = False
    """Whether its damage was done by the simulator's link."""

    @property
    def simulated(self) -> bool:
        """Whether the picture is made on demand, and is not a user's file."""
        return not isinstance(self.image, Path)


@dataclass(frozen=True)
class Dataset:
    """Pictures that people rated, or unrated ones with their originals."""

    name: str
    samples: tuple[Sample, ...]
    scale: str = ""
    """What the ratings are called, such as DMOS; empty where there are none."""
    higher_is_better: bool = False

    @property
    def rated(self) -> bool:
        """Whether its pictures have ratings."""
        return bool(self.scale)

    @property
    def has_references(self) -> bool:
        """Whether every picture's original is known."""
        return all(sample.reference is not None for sample in self.samples)

    def impairments(self) -> list[float | None]:
        """The ratings stretched so that the best is 0 and the worst 100."""
        ratings = [sample.rating for sample in self.samples if sample.rating is not None]
        if not ratings:
            return [None] * len(self.samples)
        best, worst = sorted((min(ratings), max(ratings)), reverse=self.higher_is_better)
        return [100 * (rating - best) / (worst - best or 1) for rating in ratings]
