"""The `jpeg2000` codec."""

import math
from dataclasses import replace
from itertools import accumulate
from typing import ClassVar

import numpy as np
import PIL.Image
from pydantic import Field

from wirelesssim.errors import DecodeError
from wirelesssim.images import Image, Shape, mid_grey
from wirelesssim.source.base import CODECS, Budget, Codec, Encoded, Received
from wirelesssim.source.jpeg2000.codestream import MAX_SIDE, decode_layers, encode_layers
from wirelesssim.source.jpeg2000.packet_headers import count_sound_layers
from wirelesssim.source.rate import fit_budget
from wirelesssim.source.standard import check_sides, prefix, split
from wirelesssim.source.varint import read_varints, varints

MAX_LAYERS = 100  # OpenJPEG's limit
LEAST_LAYER_BYTES = 24


@CODECS.register
class Jpeg2000(Codec):
    """JPEG 2000 in quality layers, decoded to the last whole layer that arrived.

    ITU-T T.800 with the 9/7 wavelet, one tile and 64×64 code-blocks, by OpenJPEG. The header lists
    the length of each layer in bytes, and the one description is the layers in order. Layer n of
    N ends at (n/N)² of the stream. Every prefix decodes, as unequal erasure protection needs.
    """

    name: ClassVar[str] = "jpeg2000"
    max_side: ClassVar[int] = MAX_SIDE
    layered: ClassVar[bool] = True

    layers: int = Field(
        16,
        ge=1,
        le=MAX_LAYERS,
        description="Quality layers, at about 0.01 dB each. A short stream has fewer.",
    )

    def compress(self, image: Image, packet_bytes: int | None, budget: Budget | None) -> Encoded:
        assert budget is not None
        check_sides(self, image.shape)
        picture, most = PIL.Image.fromarray(image), 2 * image.size + 256
        count = min(
            self.layers, max(int(math.sqrt(min(budget.limit, most) / LEAST_LAYER_BYTES)), 1)
        )

        def encode(log_bytes: float) -> Encoded:
            # Layer n ends at n² times the first: early layers are short, since they count most.
            sizes = [math.exp(log_bytes) * (n / count) ** 2 for n in range(1, count + 1)]
            layers = encode_layers(picture, image.shape, sizes)
            return Encoded(varints(map(len, layers)), [split(b"".join(layers), packet_bytes)])

        start = math.log(max(budget.limit - 2 * count - 8, 1))
        encoded = fit_budget(encode, budget, 0, math.log(most), start=start, growth=1)
        if budget.cost(encoded) > budget.limit and count > 1:
            return self.model_copy(update={"layers": 1}).compress(image, packet_bytes, budget)
        return replace(encoded, layers=_measure_layers(image, encoded))

    def decompress(self, header: bytes, descriptions: Received, shape: Shape) -> Image:
        ends, body = list(accumulate(read_varints(header)[:MAX_LAYERS])), prefix(descriptions[0])
        for count in range(count_sound_layers(shape, body, ends), 0, -1):
            try:
                return decode_layers(shape, body[: ends[count - 1]], count)
            except DecodeError:  # damage that left the layer's length as it was
                continue
        raise DecodeError("the first layer did not arrive whole")


def _measure_layers(image: Image, encoded: Encoded) -> tuple[tuple[int, float], ...]:
    """The end of each layer and the MSE there, by decoding."""
    body, layers = prefix(encoded.descriptions[0]), []
    for count, end in enumerate(accumulate(read_varints(encoded.header), initial=0)):
        picture = decode_layers(image.shape, body[:end], count) if count else mid_grey(image.shape)
        error = np.subtract(picture, image, dtype=np.int32)
        layers.append((end, float(np.mean(error * error))))
    return tuple(layers)
