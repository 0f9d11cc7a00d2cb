"""What every loss law is."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from wirelesssim.errors import InputError, SettingError
from wirelesssim.randomness import RandomStreams
from wirelesssim.registry import Component, Registry
from wirelesssim.settings import Number, Share

PATTERN_PACKETS = 100_000


class PictureLoss(Protocol):
    """The losses that one picture meets on one path, asked for in the order of sending."""

    def first(self, packets: int) -> list[bool]:
        """Whether each first attempt is lost."""

    def again(self, place: int, attempt: int) -> bool:
        """Whether a retransmission is lost, of the packet at `place` among the first attempts."""


PathLoss = Callable[[int], PictureLoss]
"""The losses of one path in one trial, for each picture by its number."""


class Loss(Component):
    """Packets lost on top of those that the radio loses.

    A new law implements `losses`. Paths that are down lose everything, whatever the law.
    """

    law: str | None = Field(
        None,
        description="The loss law. By default `trace` or `gilbert_elliott` where their keys are "
        "given, and otherwise `independent`.",
    )
    rate: Share = Field(0, description="The chance that a packet is lost.")
    outage: Share | None = Field(
        None,
        description="The chance that a path is down: for the whole picture, or at any one time.",
    )
    outage_ms: Number | None = Field(
        None,
        ge=0.01,
        description="With `outage`: paths fail and recover in time, and stay down this long on "
        "average. Without it, each picture meets outages of its own.",
    )
    paths_down: int | None = Field(
        None, ge=0, description="Exactly this many paths, chosen at random, are down."
    )

    @model_validator(mode="after")
    def _one_kind_of_outage(self) -> Self:
        if self.outage and self.paths_down is not None:
            raise SettingError("paths_down", "cannot be given with outage; keep one of them")
        if self.outage_ms is not None and self.outage is None:
            raise SettingError("outage_ms", "needs outage, the share of time that a path is down")
        return self

    @abstractmethod
    def losses(self, random: np.random.Generator) -> Iterator[bool]:
        """For each packet that one path sends, without end: whether it is lost."""

    def open(self, streams: RandomStreams, path: int) -> PathLoss:
        """The losses of one path in one trial. They carry on from picture to picture."""
        in_order = _InOrder(self.name, iter(self.losses(streams.generator("loss", path))))
        return lambda picture: in_order

    def transition_chances(self) -> tuple[float, float] | None:
        """The chance of a loss after an arrival and after a loss, for a law with no more memory."""
        return None

    def pattern(self) -> NDArray[np.bool_]:
        """A long run of losses, on which protection is designed where no chances are known."""
        sample = islice(self.losses(RandomStreams(0).generator("design")), PATTERN_PACKETS)
        return np.fromiter(sample, bool)

    def with_chance(self, chance: float) -> "Loss":
        """This law at another chance: of outage where paths go down, and else of packet loss."""
        if self.outage is None and self.paths_down is None:
            return self.with_rate(chance)
        return self.model_copy(update={"outage": chance, "paths_down": None})

    def with_rate(self, rate: float) -> "Loss":
        """This law at another loss rate, or a `SettingError` if it has no such form."""
        return self.parse({**dict(self), "rate": rate})


@dataclass(frozen=True)
class _InOrder:
    """A law with memory, which takes one step for each packet sent."""

    name: str
    losses: Iterator[bool]

    def first(self, packets: int) -> list[bool]:
        if len(lost := list(map(bool, islice(self.losses, packets)))) < packets:
            raise InputError(f"{self.name}.losses has ended; it must yield without end")
        return lost

    def again(self, place: int, attempt: int) -> bool:
        return self.first(1)[0]


@dataclass(frozen=True)
class Certain:
    """A path that loses every packet, or none."""

    lost: bool

    def first(self, packets: int) -> list[bool]:
        return [self.lost] * packets

    def again(self, place: int, attempt: int) -> bool:
        return self.lost


def _implied_law(table: Mapping[str, Any]) -> str:
    if table.get("trace") is not None:
        return "trace"
    return "independent" if table.get("burst") is None else "gilbert_elliott"


LOSS_LAWS: Registry[Loss] = Registry("law", "wirelesssim.link.loss", default=_implied_law)
