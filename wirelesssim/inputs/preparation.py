"""What is done to each picture of a scenario before it is sent."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
import PIL.Image
from pydantic import BeforeValidator, Field

from wirelesssim.errors import InputError
from wirelesssim.images import Image
from wirelesssim.inputs.depth import MAX_PIXELS, TOO_LARGE
from wirelesssim.settings import Number, Settings


def _to_size(value: Any) -> Any:
    """`256`, `[768, 512]` or `"768x512"`."""
    if isinstance(value, str) and re.fullmatch(r"\d+( *[x×] *\d+)?", value.strip().lower()):
        sides = [int(side) for side in re.findall(r"\d+", value)]
        value = sides if len(sides) == 2 else sides[0]
    is_pair = isinstance(value, list | tuple) and len(value) == 2
    if value is None or all(type(n) is int and n > 0 for n in (value if is_pair else [value])):
        return value
    raise ValueError(f"{value!r} is not a size in pixels; write 256, or [768, 512] for W×H")


_Size = Annotated[int | tuple[int, int] | None, BeforeValidator(_to_size)]
WhiteLevel = Annotated[
    Number | None,
    Field(
        gt=0,
        description="The sample value that is white, such as 4095, in pictures of more than "
        "8 bits whose files do not state it.",
    ),
]
Resize = Annotated[
    _Size,
    Field(description="Scale each picture (bicubic): its shorter side, or `[width, height]`."),
]
Crop = Annotated[
    _Size,
    Field(description="Keep the centre, after `resize`: a square's side, or `[width, height]`."),
]


class Preparation(Settings):
    """The top-level keys that change a picture's pixels, apart from `grey`."""

    white_level: WhiteLevel = None
    resize: Resize = None
    crop: Crop = None

    @classmethod
    def of(cls, table: Mapping[str, Any]) -> Self:
        """From the top of a scenario, whatever else it holds."""
        return cls.parse({key: table[key] for key in cls.model_fields if key in table})

    def apply(self, image: Image, name: str) -> Image:
        """The picture resized and then cropped. An odd margin is wider at the right and bottom.

        >>> Preparation(resize=32, crop=(40, 30)).apply(np.zeros((64, 96), np.uint8), "a").shape
        (30, 40)
        """
        if self.resize is not None:
            height, width = image.shape[:2]
            size = self.resize
            if isinstance(size, int):
                size = size * width // min(width, height), size * height // min(width, height)
            if size[0] * size[1] > MAX_PIXELS:
                raise InputError(f"{name}: after resize it would be {TOO_LARGE}")
            image = np.array(PIL.Image.fromarray(image).resize(size, PIL.Image.Resampling.BICUBIC))
        if self.crop is not None:
            width, height = (self.crop, self.crop) if isinstance(self.crop, int) else self.crop
            top, left = (image.shape[0] - height) // 2, (image.shape[1] - width) // 2
            if min(top, left) < 0:
                raise InputError(
                    f"{name}: is {image.shape[1]}×{image.shape[0]}, too small for a crop of "
                    f"{width}×{height}; crop less, or add resize"
                )
            image = np.ascontiguousarray(image[top : top + height, left : left + width])
        return image
