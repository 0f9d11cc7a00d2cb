"""The `mdc` and `wavelet` codecs."""

import math
from abc import abstractmethod
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from wirelesssim.errors import SettingError
from wirelesssim.images import Image, Shape
from wirelesssim.settings import Number, Share
from wirelesssim.source.base import CODECS, Budget, Codec, Decoded, Encoded, Received
from wirelesssim.source.losses import LossLaw, simple_law
from wirelesssim.source.mdc import layered
from wirelesssim.source.mdc.descriptions import partition
from wirelesssim.source.mdc.descriptions.copies import CopyCoder
from wirelesssim.source.mdc.descriptions.picture import Header, transform_picture
from wirelesssim.source.mdc.parity import auto
from wirelesssim.source.mdc.parity import coder as parity
from wirelesssim.source.mdc.wavelets.subbands import Decomposition, Effort
from wirelesssim.source.mdc.wavelets.trees import LEVELS, Transform

DEFAULT_REDUNDANCY = 0.2
DEFAULT_LOSS = 0.1  # what parity of a given λ is designed for where no loss is known
MAX_LAYERS = 100

_BEST_NEEDS_DWT = (
    '"best" restores the 9/7 pictures of the estimating decoder; remove it, '
    'or set transform = "dwt" and decoder = "estimate"'
)
_AUTO_NEEDS_LOSS = (
    '"auto" needs losses to design for; run it in a scenario, or give design_loss, '
    "the chance that a packet is lost"
)
_ENTROPY_NEEDS_BPP = (
    '"entropy" counts no real bytes, so it cannot keep to a [budget]; '
    'give the source its own bpp and no budget, or set rate = "bytes"'
)


class TreeCodec(Codec):
    """What `mdc` and `wavelet` share."""

    added_keys = ("levels", "effort", "states_mse")

    levels: int = Field(
        LEVELS,
        ge=2,
        le=LEVELS,
        description="The depth of the transform. Fewer levels code less well, but leave a "
        "low-pass band that dispersive packetisation can interpolate.",
    )

    effort: Effort = Field(
        "fast",
        description="`best` adds a restoration network to the decoder, which then takes about half "
        "a second for 768×512 pixels. The packets are the same.",
    )

    states_mse: bool = Field(
        False,
        description="Spends two bytes of the header on the MSE with nothing lost. A run sets it "
        "where a metric reads the decoder's evidence, as `decoder_psnr` does.",
    )

    @property
    def gives_evidence(self) -> bool:
        return True

    def with_evidence(self) -> Self:
        return self.model_copy(update={"states_mse": True})

    def decompress(self, header: bytes, descriptions: Received, shape: Shape) -> Image:
        return self.reconstruct(header, descriptions, shape).picture

    @abstractmethod
    def reconstruct(self, header: bytes, descriptions: Received, shape: Shape) -> Decoded:
        """The picture, and the decoder's evidence of its quality."""


@CODECS.register
class Mdc(TreeCodec):
    """Multiple descriptions: each has its own coefficients, and copies or parity of the rest.

    After Ishikawa and Watanabe (2009). Description i is y_i = (1 − λ)·x_i + λ·x (eq. 15), where x
    is all coefficients and x_i those that it owns. Every packet decodes without any other.

    Parity is systematic lossy error protection: the receiver derives coarse versions of the packets
    that it has, and solves a Reed-Solomon code for coarse versions of those that it lacks.
    """

    name: ClassVar[str] = "mdc"
    synonyms = {"lambda": "redundancy", "λ": "redundancy", "ρ": "rho"}  # noqa: RUF012

    transform: Transform = Field(
        "dwt", description="The CDF 9/7 wavelet, or the dual-tree complex one with noise shaping."
    )
    descriptions: int = Field(4, ge=1, le=16, description="The number of descriptions, M.")
    redundancy: Share | Literal["auto"] | None = Field(
        None,
        description="λ: the mean gain of the copies, from 0 (none) to 1. Graded copies stop short "
        "of 1: at 0.95, 0.90, 0.82 and 0.68 with 2, 4, 8 and 16 descriptions. Parity takes "
        "λ(M − 1) times the bytes of the rest. `auto` designs the parity, or the graded copies "
        "where those are better, for the point's losses. "
        f"{DEFAULT_REDUNDANCY} unless this or `rho` is given.",
    )
    rho: Number | None = Field(None, ge=1, description="ρ = 1 + λ(M − 1), in place of λ.")
    partition: Literal["trees", "lattice"] = Field(
        "trees",
        description="What is assigned to the descriptions: whole 32×32 wavelet trees or, as in the "
        "paper, single coefficients.",
    )
    copies: Literal["graded", "equal", "parity"] = Field(
        "graded",
        description="Whether each further copy is coarser than the last or, as in the paper, all "
        "have the gain λ. `parity` sends Reed-Solomon parity over coarse versions in their place.",
    )
    design_loss: Share | None = Field(
        None,
        description="The chance of loss that parity and `auto` are designed for, in place of the "
        "point's own: of a path where [loss] has `outage` or `paths_down`, else of a packet.",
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
        if self.effort == "best" and (self.transform != "dwt" or self.decoder == "paper"):
            raise SettingError("effort", _BEST_NEEDS_DWT)
        if self.loss_aware:
            self._check_design()
        elif self.design_loss is not None:
            raise SettingError(
                "design_loss",
                'needs redundancy = "auto" or copies = "parity"; set one or remove it',
            )
        return self

    def _check_design(self) -> None:
        asked = 'copies = "parity"' if self.copies == "parity" else 'redundancy = "auto"'
        for key, papers in [("copies", "equal"), ("decoder", "paper"), ("rate", "entropy")]:
            if getattr(self, key) == papers:
                raise SettingError(
                    key,
                    f'"{papers}" is the paper\'s form, which has no {asked}; remove one of them',
                )

    @property
    def description_count(self) -> int:
        return self.descriptions

    @property
    def loss_aware(self) -> bool:
        return self.redundancy == "auto" or self.copies == "parity"

    @property
    def assumed_loss(self) -> float | None:
        return self.design_loss

    @property
    def gives_evidence(self) -> bool:
        return self.decoder == "estimate"

    @property
    def gains(self) -> tuple[float, ...]:
        """A coefficient's gain in its owner and in each description after it."""
        redundancy = 0 if self.loss_aware else self._lambda
        return partition.copy_gains(self.descriptions, redundancy, self.copies != "equal")

    @property
    def _lambda(self) -> float:
        if self.rho is not None:
            return (self.rho - 1) / max(self.descriptions - 1, 1)
        return self.redundancy if isinstance(self.redundancy, float) else DEFAULT_REDUNDANCY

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
        picture = transform_picture(image, coder.layout, self.gains, limit, self.states_mse)
        if not self.loss_aware:
            return coder.encode(picture, packet_bytes, budget)
        if self._chooses_form:
            return auto.encode(coder, picture, packet_bytes, budget, self._law(budget))
        encoder = parity.ParityEncoder(coder, picture, packet_bytes, budget, self._law(budget))
        if self.redundancy == "auto":
            return parity.finish(encoder.design_freely())
        rho = 1 + self._lambda * max(self.descriptions - 1, 1)
        return parity.finish(encoder.design_for_share(rho))

    def reconstruct(self, header: bytes, descriptions: Received, shape: Shape) -> Decoded:
        coder, stated = self._coder(shape), Header.unpack(header)
        if self.loss_aware:
            return (auto if self._chooses_form else parity).decode(coder, stated, descriptions)
        if self.decoder == "paper":
            return coder.decode_as_printed(stated, descriptions)
        return coder.decode(stated, descriptions)

    @property
    def _chooses_form(self) -> bool:
        return self.redundancy == "auto" and self.copies != "parity"

    def _law(self, budget: Budget) -> LossLaw:
        """The link's losses or, with no link, independent ones at `design_loss`."""
        law = budget.losses
        if law is None and self.design_loss is not None:
            law = simple_law(self.descriptions, packet_loss=self.design_loss)
        if self.redundancy == "auto" and law is None:
            raise SettingError("redundancy", _AUTO_NEEDS_LOSS)
        if law and (self.redundancy == "auto" or law(16).lost.any()):
            return law
        if self.descriptions == 1:  # no parity outlives the only path
            return simple_law(1, packet_loss=DEFAULT_LOSS)
        return simple_law(self.descriptions, outage=DEFAULT_LOSS)

    def _coder(self, shape: Shape) -> CopyCoder:
        entropy = (self.bpp or 0) * shape[0] * shape[1] / 8 if self.rate == "entropy" else None
        layout = Decomposition(shape, self.transform, self.levels)
        return CopyCoder(layout, self.gains, self.effort, self.partition == "trees", entropy)


@CODECS.register
class Wavelet(TreeCodec):
    """The coder of `mdc` with one description: CDF 9/7, in independent packets or in layers."""

    name: ClassVar[str] = "wavelet"

    layers: int | None = Field(
        None,
        ge=1,
        le=MAX_LAYERS,
        description="Makes one embedded stream, shown up to its first lost byte, with so many cut "
        "points for unequal protection; 32 is ample. Without it, every packet decodes alone.",
    )

    @property
    def layered(self) -> bool:  # type: ignore[override]
        return self.layers is not None

    def compress(self, image: Image, packet_bytes: int | None, budget: Budget | None) -> Encoded:
        assert budget is not None
        coder = self._coder(image.shape)
        picture = transform_picture(image, coder.layout, coder.gains, budget.limit, self.states_mse)
        if self.layers:
            return layered.encode(coder, picture, self.layers, packet_bytes, budget)
        return coder.encode(picture, packet_bytes, budget)

    def reconstruct(self, header: bytes, descriptions: Received, shape: Shape) -> Decoded:
        decode = layered.decode if self.layers else CopyCoder.decode
        return decode(self._coder(shape), Header.unpack(header), descriptions)

    def _coder(self, shape: Shape) -> CopyCoder:
        return CopyCoder(Decomposition(shape, "dwt", self.levels), (1.0,), self.effort)
