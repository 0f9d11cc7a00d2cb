"""The `mdc` and `wavelet` codecs."""

import math
from functools import lru_cache
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from wirelesssim.errors import SettingError
from wirelesssim.images import Image, Shape
from wirelesssim.settings import Number, Share
from wirelesssim.source.base import CODECS, Budget, Codec, Encoded, Received
from wirelesssim.source.mdc.descriptions import balance, estimation, partition
from wirelesssim.source.mdc.descriptions.entropy import step_for_entropy
from wirelesssim.source.mdc.descriptions.stream import (
    STEP_BYTES,
    Stream,
    fit_step,
    read_step,
    rough_step,
)
from wirelesssim.source.mdc.wavelets import subbands
from wirelesssim.source.mdc.wavelets.trees import Floats, Transform, tree_layout

DEFAULT_REDUNDANCY = 0.2
SHAPING_THRESHOLD = 0.7  # in steps of the 9/7 coder at the same rate

_ENTROPY_NEEDS_BPP = (
    '"entropy" counts no real bytes, so it cannot keep to a [budget]; '
    'give the source its own bpp and no budget, or set rate = "bytes"'
)


@CODECS.register
class Mdc(Codec):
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
        limit = budget.limit
        if self.rate == "entropy":
            limit = (self.bpp or 0) * image.shape[0] * image.shape[1] / 8
        forest, guess = self._analyse(image, limit)
        forests = [forest] * self.descriptions

        def fit(assignment: bytes) -> Encoded:
            nonlocal guess
            stream = self._stream(image.shape, assignment)

            def encode(step: float) -> Encoded:
                encoded = stream.write(forests, step, packet_bytes)
                return Encoded(encoded.header + assignment, encoded.descriptions)

            if self.rate == "entropy":
                return encode(step_for_entropy(stream, forests, limit, guess))
            encoded = fit_step(encode, budget, guess)
            guess = read_step(encoded.header)
            return encoded

        def attempt(assignment: bytes) -> tuple[Encoded, NDArray[np.float64]]:
            return (encoded := fit(assignment)), self._errors_alone(encoded, image)

        if self.partition == "trees" and self.descriptions > 1:
            tree = tree_layout(self.transform, subbands.plane_count(image.shape))
            shapes = subbands.band_shapes(image.shape, self.transform)
            balanced = balance.assign_evenly(tree, forest, shapes, self.gains, guess, attempt)
            if balanced and budget.cost(balanced) <= budget.limit:
                return balanced
        return fit(b"")  # also where whole trees cannot be balanced, as in a small picture

    def decompress(self, header: bytes, descriptions: Received, shape: Shape) -> Image:
        if self.decoder == "estimate":
            return self._estimate(header, descriptions, shape)
        step, stream = read_step(header), self._stream(shape, header[STEP_BYTES:])
        forest = estimation.merge_as_printed(stream.read(descriptions, step), stream, step)
        bands = stream.tree.to_subbands(forest, subbands.band_shapes(shape, self.transform))
        return subbands.synthesise(bands, self.transform, shape)

    def _estimate(self, header: bytes, descriptions: Received, shape: Shape) -> Image:
        step, stream = read_step(header), self._stream(shape, header[STEP_BYTES:])
        shapes = subbands.band_shapes(shape, self.transform)
        found = estimation.estimate(stream.read(descriptions, step), stream, shapes, step)
        return subbands.synthesise(found.subbands, self.transform, shape, found.steps)

    def _errors_alone(self, encoded: Encoded, image: Image) -> NDArray[np.float64]:
        """The MSE of the picture that each description gives without the others."""
        errors = []
        for number, packets in enumerate(encoded.descriptions):
            picture = self._estimate(encoded.header, [*[[]] * number, packets], image.shape)
            errors.append(np.square(picture - image.astype(np.float32)).mean(dtype=np.float64))
        return np.array(errors)

    def _analyse(self, image: Image, budget_bytes: float) -> tuple[Floats, float]:
        """The image's forest, and about the step at which it fills the budget."""
        planes = subbands.to_planes(image)
        forest = tree_layout("dwt", len(planes)).to_forest(subbands.analyse(planes))
        step = rough_step(forest, self.gains, budget_bytes)
        if self.transform == "dtcwt":
            bands = subbands.analyse_sparsely(planes, SHAPING_THRESHOLD * step)
            forest = tree_layout("dtcwt", len(planes)).to_forest(bands)
        return forest, step

    @lru_cache(maxsize=4)  # noqa: B019 (a run decodes one encoding many times)
    def _stream(self, shape: Shape, assignment: bytes) -> Stream:
        """Trees go to the owners that `assignment` states; without it, the lattice is used."""
        tree = tree_layout(self.transform, subbands.plane_count(shape))
        shapes = subbands.band_shapes(shape, self.transform)
        if assignment:
            shifts = balance.unpack_shifts(assignment, shapes[0], self.descriptions)
            owners = balance.owners_of(shapes[0], self.descriptions, shifts)
            shares = partition.partition_trees(tree, shapes, self.gains, owners)
        else:
            shares = partition.partition_lattice(tree, shapes, self.gains)
        return Stream(tree, shares, uniform=self.rate == "entropy")


@CODECS.register
class Wavelet(Codec):
    """The coder of `mdc` with one description: CDF 9/7, in packets that each decode alone."""

    name: ClassVar[str] = "wavelet"

    def compress(self, image: Image, packet_bytes: int | None, budget: Budget | None) -> Encoded:
        return Mdc(descriptions=1).compress(image, packet_bytes, budget)

    def decompress(self, header: bytes, descriptions: Received, shape: Shape) -> Image:
        return Mdc(descriptions=1).decompress(header, descriptions, shape)
