"""The `mdc` and `wavelet` codecs."""

from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from wirelesssim.errors import SettingError
from wirelesssim.images import Image, Shape
from wirelesssim.settings import Number, Share
from wirelesssim.source.base import CODECS, Budget, Codec, Encoded, Received
from wirelesssim.source.mdc import balance, estimation, partition, subbands
from wirelesssim.source.mdc.stream import STEP_BYTES, Stream, fit_step, rough_step
from wirelesssim.source.mdc.trees import Transform, tree_of

DEFAULT_REDUNDANCY = 0.2


@CODECS.register
class Mdc(Codec):
    """Multiple descriptions: each holds its own wavelet coefficients and coarse copies of the rest.

    After Ishikawa and Watanabe (2009). Every packet decodes without any other.
    """

    name: ClassVar[str] = "mdc"
    synonyms = {"lambda": "redundancy", "λ": "redundancy", "ρ": "rho"}  # noqa: RUF012

    transform: Transform = Field(
        "dwt", description="The CDF 9/7 wavelet, or the dual-tree complex one with noise shaping."
    )
    descriptions: int = Field(4, ge=1, le=16, description="The number of descriptions, M.")
    redundancy: Share | None = Field(
        None,
        description="λ: the mean gain of the copies, from 0 (none) to 1 (as fine as the original). "
        f"{DEFAULT_REDUNDANCY} unless this or `rho` is given.",
    )
    rho: Number | None = Field(None, ge=1, description="ρ = 1 + λ(M − 1), in place of λ.")
    partition: Literal["trees", "lattice"] = Field(
        "trees",
        description="What is dealt to the descriptions: whole 32×32 wavelet trees or, as in the "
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

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.rho is not None and self.redundancy is not None:
            raise SettingError("rho", "and redundancy say the same thing; keep one")
        if self.rho is not None and self.rho > self.descriptions:
            raise SettingError(
                "rho", f"is above the number of descriptions; give 1 to {self.descriptions}"
            )
        return self

    @property
    def description_count(self) -> int:
        return self.descriptions

    @property
    def gains(self) -> tuple[float, ...]:
        """A coefficient's gain in its owner and in each description after it."""
        redundancy = DEFAULT_REDUNDANCY if self.redundancy is None else self.redundancy
        if self.rho is not None:
            redundancy = (self.rho - 1) / max(self.descriptions - 1, 1)
        return partition.copy_gains(self.descriptions, redundancy, self.copies == "graded")

    def compress(self, image: Image, packet_bytes: int | None, budget: Budget | None) -> Encoded:
        assert budget is not None
        tree = tree_of(self.transform, subbands.plane_count(image.shape))
        bands = subbands.analyse(subbands.to_planes(image), self.transform)
        forest = tree.gather(bands)
        guess = rough_step(forest, self.gains, budget.limit)
        deal = b""
        if self.partition == "trees" and self.descriptions > 1:
            turns = balance.balance(forest, bands[0].shape, self.gains, guess)
            deal = b"" if turns is None else balance.pack_turns(turns, self.descriptions)
        stream = self._stream(image.shape, deal)

        def encode(step: float) -> Encoded:
            encoded = stream.write([forest] * self.descriptions, step, packet_bytes)
            return Encoded(encoded.header + deal, encoded.descriptions)

        return fit_step(encode, budget, guess)

    def decompress(self, header: bytes, descriptions: Received, shape: Shape) -> Image:
        stream = self._stream(shape, header[STEP_BYTES:])
        levels, step = stream.read(header, descriptions)
        shapes = subbands.band_shapes(shape, self.transform)
        if self.decoder == "paper":
            forest = estimation.merge_as_printed(levels, stream.shares, step, min(self.gains) < 1)
            bands = stream.tree.scatter(forest, shapes)
        else:
            forest, precision = estimation.merge_copies(levels, stream.shares, step)
            bands = estimation.interpolate(stream.tree, forest, precision, shapes, step)
        return subbands.to_image(subbands.synthesise(bands, self.transform, shape))

    def _stream(self, shape: Shape, deal: bytes) -> Stream:
        """Trees are dealt as `deal` says; without one, coefficients are split on the lattice."""
        tree = tree_of(self.transform, subbands.plane_count(shape))
        shapes = subbands.band_shapes(shape, self.transform)
        if not deal:
            return Stream(tree, partition.share_coefficients(tree, shapes, self.gains))
        turns = balance.unpack_turns(deal, shapes[0], self.descriptions)
        owners = balance.owners_of(shapes[0], self.descriptions, turns)
        return Stream(tree, partition.share_trees(tree, shapes, self.gains, owners))


@CODECS.register
class Wavelet(Codec):
    """The coder of `mdc` with one description: CDF 9/7, in packets that each decode alone."""

    name: ClassVar[str] = "wavelet"

    def compress(self, image: Image, packet_bytes: int | None, budget: Budget | None) -> Encoded:
        return Mdc(descriptions=1).compress(image, packet_bytes, budget)

    def decompress(self, header: bytes, descriptions: Received, shape: Shape) -> Image:
        return Mdc(descriptions=1).decompress(header, descriptions, shape)
