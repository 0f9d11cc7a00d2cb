"""What every erasure scheme is."""

from abc import abstractmethod
from collections.abc import Callable, Hashable
from fractions import Fraction
from typing import Protocol, Self

from pydantic import Field, model_validator

from wirelesssim.errors import SettingError
from wirelesssim.link.loss.base import Loss
from wirelesssim.link.message import Message
from wirelesssim.link.packets import Body
from wirelesssim.link.settings import Link
from wirelesssim.registry import Component, Registry
from wirelesssim.settings import Ratio

LOWEST_RATE = Fraction(1, 64)


class Protection(Hashable, Protocol):
    """An erasure scheme fitted to one link. Equal ones give equal packets."""

    def sizes(self, message: Message) -> list[int]:
        """The payload length of every packet, found without computing any parity."""

    def protect(self, message: Message, allowance: float, price: Callable[[int], float]) -> Body:
        """The packets. They may cost `allowance`, where `price` is the cost of a payload length."""


class Erasure(Component):
    """Parity across packets and paths, from which lost packets are rebuilt."""

    protection: str = Field("equal", description="The erasure scheme.")
    rate: Ratio | None = Field(
        None,
        description="Source packets as a share of all packets. Unequal protection needs none; "
        "given one, it keeps at least the rest for parity.",
    )

    @model_validator(mode="after")
    def _rate_in_range(self) -> Self:
        if self.rate is not None and not LOWEST_RATE <= self.rate <= 1:
            raise SettingError("rate", f'{self.rate} is not between {LOWEST_RATE} and 1; try "3/4"')
        return self

    def check(self, link: Link, loss: Loss, layered: bool) -> None:
        """Raise a `SettingError` where the scheme does not fit the link or the codec."""

    @abstractmethod
    def source_packet_bytes(self, link: Link) -> int | None:
        """The longest packet that the codec may make; None where its stream must stay whole."""

    @abstractmethod
    def fitted(self, link: Link, loss: Loss, paths: int) -> Protection:
        """The scheme as it lays packets out over these paths."""


ERASURE_SCHEMES: Registry[Erasure] = Registry(
    "protection", "wirelesssim.link.erasure", default="equal"
)
