"""Erasure schemes that keep the codec's packets as they are, and add parity packets to them."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Self

from pydantic import model_validator

from wirelesssim.errors import SettingError
from wirelesssim.link.erasure.base import ERASURE_SCHEMES, Erasure
from wirelesssim.link.erasure.equal import EqualProtection, length_field_bytes
from wirelesssim.link.loss.base import Loss
from wirelesssim.link.settings import MIN_PAYLOAD_BYTES, Link
from wirelesssim.transforms.reed_solomon import Rows, interpolate


class PacketParity(Erasure):
    """A systematic block code across packets. A new one implements `encode` and `decode`.

    A block is k source packets at the places 0 … k−1, and its parity packets at the places after
    them. Each is one row of bytes, padded to the block's longest.
    """

    @model_validator(mode="after")
    def _has_rate(self) -> Self:
        if self.rate is None:
            raise SettingError("rate", f'is missing; {self.name} protection needs one, like "3/4"')
        return self

    @abstractmethod
    def encode(self, source: Rows, count: int) -> Rows:
        """`count` parity rows, from the source rows: (k, width) → (count, width)."""

    @abstractmethod
    def decode(self, places: list[int], rows: Rows, k: int, n: int) -> Mapping[int, Rows]:
        """The missing source rows that can be rebuilt, by place, from the `rows` at `places`."""

    def check(self, link: Link, loss: Loss, layered: bool) -> None:
        if self.source_packet_bytes(link) < MIN_PAYLOAD_BYTES:
            raise SettingError(
                "link.packet_bytes",
                f"leaves no room for parity to state lengths; give {MIN_PAYLOAD_BYTES + 1} or more",
            )

    def source_packet_bytes(self, link: Link) -> int:
        return link.packet_bytes - (self.rate != 1) * length_field_bytes(link.packet_bytes)

    def fitted(self, link: Link, loss: Loss, paths: int) -> EqualProtection:
        assert self.rate is not None
        return EqualProtection(paths, link.packet_bytes, link.headers == "exposed", self.rate, self)


@ERASURE_SCHEMES.register
class ReedSolomonParity(PacketParity):
    """Equal erasure protection (EEP): any k packets of a Reed-Solomon block give all of it."""

    name = "equal"

    def encode(self, source: Rows, count: int) -> Rows:
        k = len(source)
        return interpolate(range(k), source, range(k, k + count))

    def decode(self, places: list[int], rows: Rows, k: int, n: int) -> Mapping[int, Rows]:
        if len(places) < k:
            return {}
        missing = sorted(set(range(k)) - set(places))
        return dict(zip(missing, interpolate(places[:k], rows[:k], missing), strict=True))


NO_PARITY = ReedSolomonParity.parse({"rate": 1})
