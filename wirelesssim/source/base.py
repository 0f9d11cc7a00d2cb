"""What every codec is."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from numpy.typing import NDArray
from pydantic import Field

from wirelesssim.errors import BudgetError, DecodeError, InputError, SettingError
from wirelesssim.images import Image, Shape, mid_grey
from wirelesssim.inputs.pictures import as_image
from wirelesssim.registry import Component, Registry
from wirelesssim.settings import Number
from wirelesssim.source.losses import LossLaw
from wirelesssim.source.size_tag import read_size_tag, size_tag

Received = Sequence[Sequence[bytes | None]]
"""The packets of each description as they arrived; a lost packet is None."""

MIN_PACKET_BYTES = 16


@dataclass(frozen=True)
class Encoded:
    """An image as bytes: a header, and the packets of each description in the order of sending.

    A layered codec lists its `layers`: for each point at which its one description can be cut,
    the bytes up to there and the MSE of the picture they give, in squared grey levels. The first
    point is at 0 bytes.
    """

    header: bytes
    descriptions: list[list[bytes]]
    layers: tuple[tuple[int, float], ...] = ()

    @property
    def size_bytes(self) -> int:
        """The header and every packet."""
        return len(self.header) + sum(len(p) for packets in self.descriptions for p in packets)


@dataclass(frozen=True)
class Budget:
    """How much an encoding may cost.

    `cost` is in bytes or their equivalent: a link adds what it spends on CRCs and parity. It
    looks only at the lengths of the header and the packets. `losses` tells a codec that is
    `loss_aware` what its packets will meet.
    """

    limit: float
    cost: Callable[[Encoded], float] = lambda encoded: encoded.size_bytes
    losses: LossLaw | None = None


@dataclass(frozen=True)
class Decoded:
    """What the receiver shows: a uint8 picture of the agreed shape, mid-grey if it failed.

    `evidence` is what the decoder itself knows of the picture's quality, as named arrays. The
    wavelet codecs give it; for the others it is None.
    """

    picture: Image
    failed: bool
    evidence: Mapping[str, NDArray[Any]] | None = None


class Codec(Component):
    """A source codec. A new one implements `compress` and `decompress`."""

    layered: ClassVar[bool] = False
    """Whether every prefix of the stream decodes, as unequal protection needs."""

    bpp: Number | None = Field(
        None, gt=0, description="Target bits per pixel: the header and all descriptions together."
    )

    @property
    def description_count(self) -> int:
        """How many descriptions `encode` returns."""
        return 1

    @property
    def own_rate(self) -> str | None:
        """The key that fixes this codec's size, if any is set: `bpp`, or a codec's `quality`."""
        return None if self.bpp is None else "bpp"

    @property
    def needs_rate(self) -> bool:
        """Whether the codec cannot encode until it is given a budget."""
        return self.own_rate is None

    @property
    def loss_aware(self) -> bool:
        """Whether the codec designs its redundancy for `Budget.losses`."""
        return False

    @property
    def assumed_loss(self) -> float | None:
        """The chance of loss that the codec is to design for, in place of the link's own."""
        return None

    @property
    def gives_evidence(self) -> bool:
        """Whether `reconstruct` gives evidence with a picture."""
        return False

    def with_evidence(self) -> Self:
        """This codec as it must encode for a metric that reads the evidence."""
        return self

    @abstractmethod
    def compress(self, image: Image, packet_bytes: int | None, budget: Budget | None) -> Encoded:
        """The best encoding within `budget` or, where there is none, the smallest.

        No packet is empty or longer than `packet_bytes`; with None, a description is one packet.
        `budget` is None only where `needs_rate` is false and `bpp` is not set.
        """

    @abstractmethod
    def decompress(self, header: bytes, descriptions: Received, shape: Shape) -> Image:
        """A picture of `shape` from bytes that may be missing, cut or damaged anywhere.

        Raises `DecodeError` where nothing can be shown. At least one packet has arrived.
        """

    def reconstruct(self, header: bytes, descriptions: Received, shape: Shape) -> Decoded:
        """`decompress`, for a codec to override if it can give evidence with its picture."""
        return Decoded(self.decompress(header, descriptions, shape), failed=False)

    def encode(
        self, image: Any, packet_bytes: int | None = None, *, budget: Budget | None = None
    ) -> Encoded:
        """Encode an image into packets of at most `packet_bytes`, never exceeding the rate."""
        image = as_image(image)
        pixels = image.shape[0] * image.shape[1]
        if packet_bytes is not None and packet_bytes < MIN_PACKET_BYTES:
            raise InputError(f"packet_bytes is {packet_bytes}; give {MIN_PACKET_BYTES} or more")
        if budget is None and self.bpp is not None:
            budget = Budget(self.bpp * pixels / 8)
        if budget is None and self.needs_rate:
            raise SettingError("bpp", f"is missing; {self.name} needs a rate, such as bpp = 0.5")
        tag = size_tag(image.shape)

        def tagged(encoded: Encoded) -> Encoded:
            return replace(encoded, header=tag + encoded.header)

        if budget is None:
            return tagged(self.compress(image, packet_bytes, None))
        cost = budget.cost
        inner = replace(budget, cost=lambda encoded: cost(tagged(encoded)))
        encoded = tagged(self.compress(image, packet_bytes, inner))
        if (least := cost(encoded)) > budget.limit:
            raise BudgetError(
                f"{self.name} cannot fit this image in {8 * budget.limit / pixels:.4g} bpp; "
                f"it needs at least {8 * least / pixels * 1.0005:.4g} bpp",
                least,
            )
        return encoded

    def decode(self, header: bytes, descriptions: Received) -> Image:
        """The picture from what arrived; mid-grey where nothing can be decoded.

        Raises `DecodeError` only where the header is too damaged to tell the picture's size.
        """
        flat = any(isinstance(packets, bytes) for packets in descriptions)
        if flat or len(descriptions) != self.description_count:
            raise InputError(
                f"{self.name} has {self.description_count} description(s); give one list of "
                "packets for each, with None for a lost packet"
            )
        shape, _ = read_size_tag(header)
        return self.receive(header, [packets or [] for packets in descriptions], shape).picture

    def receive(self, header: bytes | None, descriptions: Received, shape: Shape) -> Decoded:
        """Decode as a receiver that knows the image's shape, and tell whether that failed."""
        try:
            stated, rest = read_size_tag(header or b"")
            if stated == tuple(shape) and any(p for packets in descriptions for p in packets):
                return self.reconstruct(rest, descriptions, stated)
        except DecodeError:
            pass
        return Decoded(mid_grey(shape), failed=True)


CODECS: Registry[Codec] = Registry("codec", "wirelesssim.source")
