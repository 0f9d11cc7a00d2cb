"""The `mdc` and `wavelet` codecs."""

import math
from abc import abstractmethod
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from wirelesssim.errors import SettingError
from wirelesssim.images import Image, Shape
from wirelesssim.settings import Number, Share
from wirelesssim.source.base import CODECS, Budget, Codec, Decoded, Encoded, Received
from wirelesssim.source.mdc.descriptions import partition
from wirelesssim.source.mdc.descriptions.copies import CopyCoder
from wirelesssim.source.mdc.descriptions.picture import Header, transform_picture
from wirelesssim.source.mdc.wavelets.subbands import Decomposition
from wirelesssim.source.mdc.wavelets.trees import LEVELS, Transform

DEFAULT_REDUNDANCY = 0.2

_ENTROPY_NEEDS_BPP = (
    '"entropy" counts no real bytes, so it cannot keep to a [budget]; '
    'give the source its own bpp and no budget, or set rate = "bytes"'
)


class TreeCodec(Codec):
    """What `mdc` and `wavelet` share."""

    added_keys = ("levels",)

    levels: int = Field(
        LEVELS,
        ge=2,
        le=LEVELS,
        description="The depth of the transform. Fewer levels code less well, but leave a "
        "low-pass band that dispersive packetisation can interpolate.",
    )

    @property
    def gives_evidence(self) -> bool:
        return True

    def decompress(self, header: bytes, descriptions: Received, shape: Shape) -> Image:
        return self.reconstruct(header, descriptions, shape).picture

    @abstractmethod
    def reconstruct(self, header: bytes, descriptions: Received, shape: Shape) -> Decoded:
        """The picture, and the decoder's evidence of its quality."""


@CODECS.register
class Mdc(TreeCodec):
    """Multiple descriptions: each holds its own wavelet coefficients and coarse copies of the rest.

    After Ishikawa and Watanabe (2009). Description i is y_i = (1 − λ)·x_i + λ·x (eq. 15), where x
    is all coefficients and x_i those that it owns. Every packet decodes without any other.
    """

    name: ClassVar[str] = "mdc"
    synonyms = {"lambda": "redundancy", "λ": "redundancy", "ρ": "rho"}  # noqa: RUF012

    transform: Transform = Field(
        "dwt", description="The CDF 9/7 wavelet, or the dual-tree complex one with noise shaping."
    )
    descriptions: int = Field(4, ge=1, le=16, description="The number of descriptions, M.")
    redundancy: Share | None = Field(
        None,
        description="λ: the mean gain of the copies, from 0 (none) to 1. Graded copies stop short "
        "of 1: at 0.95, 0.90, 0.82 and 0.68 with 2, 4, 8 and 16 descriptions. "
        f"{DEFAULT_REDUNDANCY} unless this or `rho` is given.",
    )
    rho: Number | None = Field(None, ge=1, description="ρ = 1 + λ(M − 1), in place of λ.")
    partition: Literal["trees", "lattice"] = Field(
        "trees",
        description="What is assigned to the descriptions: whole 32×32 wavelet trees or, as in the "
        "paper, single coefficients.",
    )
    copies: Literal["graded", "equal"] = Field(
        "graded",
        description="Whether each further copy is coarser than the last or, as in the paper, all "
        "have the gain λ.",
    )
    decoder: Literal["estimate", "paper"] = Field(
        "estimate",
        description="Estimate each coefficient from all that arrived or, as the paper prints it, "
        "leave a lost one at λ times its value.",
    )
    rate: Literal["bytes", "entropy"] = Field(
        "bytes",
        description="What `bpp` counts: real bytes or, as in the paper, the entropy of uniformly "
        "quantised coefficients. The bytes sent then differ from `bpp`, and a budget is refused.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.rho is not None and self.redundancy is not None:
            raise SettingError("rho", "and redundancy say the same thing; keep one")
        if self.rho is not None and self.rho > self.descriptions:
            raise SettingError(
                "rho", f"is above the number of descriptions; give 1 to {self.descriptions}"
            )
        if self.rate == "entropy" and self.bpp is None:
            raise SettingError("rate", _ENTROPY_NEEDS_BPP)
        return self

    @property
    def description_count(self) -> int:
        return self.descriptions

    @property
    def gives_evidence(self) -> bool:
        return self.decoder == "estimate"

    @property
    def gains(self) -> tuple[float, ...]:
        """A coefficient's gain in its owner and in each description after it."""
        redundancy = DEFAULT_REDUNDANCY if self.redundancy is None else self.redundancy
        if self.rho is not None:
            redundancy = (self.rho - 1) / max(self.descriptions - 1, 1)
        return partition.copy_gains(self.descriptions, redundancy, self.copies == "graded")

    def encode(
        self, image: Any, packet_bytes: int | None = None, *, budget: Budget | None = None
    ) -> Encoded:
        if self.rate == "entropy":
            if budget is not None:
                raise SettingError("rate", _ENTROPY_NEEDS_BPP)
            budget = Budget(math.inf)  # `bpp` limits the entropy, and nothing limits the bytes
        return super().encode(image, packet_bytes, budget=budget)

    def compress(self, image: Image, packet_bytes: int | None, budget: Budget | None) -> Encoded:
        assert budget is not None
        coder = self._coder(image.shape)
        limit = coder.entropy_bytes or budget.limit
        picture = transform_picture(image, coder.layout, self.gains, limit)
        return coder.encode(picture, packet_bytes, budget)

    def reconstruct(self, header: bytes, descriptions: Received, shape: Shape) -> Decoded:
        if self.decoder == "paper":
            return self._coder(shape).decode_as_printed(Header.unpack(header), descriptions)
        return self._coder(shape).decode(Header.unpack(header), descriptions)

    def _coder(self, shape: Shape) -> CopyCoder:
        entropy = (self.bpp or 0) * shape[0] * shape[1] / 8 if self.rate == "entropy" else None
        layout = Decomposition(shape, self.transform, self.levels)
        return CopyCoder(layout, self.gains, "fast", self.partition == "trees", entropy)


@CODECS.register
class Wavelet(TreeCodec):
    """The coder of `mdc` with one description: CDF 9/7, in packets that each decode alone."""

    name: ClassVar[str] = "wavelet"

    def compress(self, image: Image, packet_bytes: int | None, budget: Budget | None) -> Encoded:
        return Mdc(descriptions=1, levels=self.levels).compress(image, packet_bytes, budget)

    def reconstruct(self, header: bytes, descriptions: Received, shape: Shape) -> Decoded:
        return Mdc(descriptions=1, levels=self.levels).reconstruct(header, descriptions, shape)
