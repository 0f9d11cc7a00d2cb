"""A codec and a metric, added from outside wirelesssim."""

import math
from collections.abc import Sequence

import numpy as np
import PIL.Image
from pydantic import Field

from wirelesssim import DecodeError
from wirelesssim.plugins import (
    CODECS,
    METRICS,
    Budget,
    Codec,
    Encoded,
    FullReference,
    Picture,
    fit_budget,
)


@METRICS.register
class WrongPixels(FullReference):
    """The share of pixels whose luma is off by more than a threshold."""

    name = "wrong_pixels"
    higher_is_better = False
    range = (0, 1)

    threshold: float = Field(10, ge=0, description="The error that counts, in grey levels.")

    def compare(self, received: Picture, reference: Picture) -> float:
        return float(np.mean(np.abs(received.luma - reference.luma) > self.threshold))


@CODECS.register
class Thumbnail(Codec):
    """The image scaled down until its pixels fit the budget."""

    name = "thumbnail"

    def compress(
        self, image: np.ndarray, packet_bytes: int | None, budget: Budget | None
    ) -> Encoded:
        def encode(percent: float) -> Encoded:
            data = PIL.Image.fromarray(image).resize(_size(image.shape, round(percent))).tobytes()
            step = min(packet_bytes or len(data), len(data))
            header = bytes([round(percent)]) + step.to_bytes(4)
            return Encoded(header, [[data[i : i + step] for i in range(0, len(data), step)]])

        assert budget is not None
        return fit_budget(encode, budget, low=1, high=100, resolution=1)

    def decompress(
        self, header: bytes, descriptions: Sequence[Sequence[bytes | None]], shape: tuple[int, ...]
    ) -> np.ndarray:
        if len(header) != 5 or not 1 <= header[0] <= 100:
            raise DecodeError("the header is damaged")
        width, height = _size(shape, header[0])
        small, step = (
            np.full((height, width, *shape[2:]), 128, np.uint8),
            int.from_bytes(header[1:]),
        )
        for number, packet in enumerate(descriptions[0]):
            room = small.reshape(-1)[number * step :][: len(packet or b"")]
            room[:] = np.frombuffer(packet or b"", np.uint8)[: len(room)]
        return np.array(PIL.Image.fromarray(small).resize(shape[1::-1]))


def _size(shape: tuple[int, ...], percent: int) -> tuple[int, int]:
    return math.ceil(shape[1] * percent / 100), math.ceil(shape[0] * percent / 100)
