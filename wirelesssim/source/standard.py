"""What the codecs of standard formats share: Pillow's files, and streams cut into packets."""

import io
import math
import re
import warnings
from collections.abc import Sequence
from itertools import takewhile
from typing import Any, Self

import numpy as np
import PIL.Image
from pydantic import Field, model_validator

from wirelesssim.errors import DecodeError, InputError, SettingError
from wirelesssim.images import Image, Shape
from wirelesssim.source.base import Codec

_LIBRARIES = {"AVIF": "libaom", "JPEG": "libjpeg", "JPEG2000": "OpenJPEG", "WEBP": "libwebp"}


class QualityCodec(Codec):
    """A codec whose library has a quality scale."""

    quality: int | None = Field(
        None, ge=1, le=100, description="The format's own quality, 1–100, in place of a rate."
    )

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        if self.quality is not None and self.bpp is not None:
            raise SettingError("quality", "cannot be given with bpp; keep one of the two")
        return self

    @property
    def own_rate(self) -> str | None:
        return "quality" if self.quality is not None else super().own_rate


def check_sides(codec: Codec, shape: Shape, name: str = "the image") -> None:
    """Refuse an image that is wider or higher than the codec's `max_side`, if it has one."""
    if max(shape[:2]) > (most := getattr(codec, "max_side", math.inf)):
        raise InputError(
            f"{codec.name} takes at most {most} pixels a side, and {name} is "
            f"{shape[1]}×{shape[0]}; scale it down"
        )


def write_file(picture: PIL.Image.Image, kind: str, **options: Any) -> bytes:
    """A picture as a file of the format `kind`."""
    file = io.BytesIO()
    try:
        picture.save(file, kind, **options)
    except (KeyError, OSError, ValueError) as error:
        if not isinstance(error, KeyError) and not re.search("available|codec|support", str(error)):
            raise
        raise InputError(
            f"this Pillow was built without {_LIBRARIES.get(kind, kind)}, so it cannot write "
            f"{kind}; install its wheel: pip install --force-reinstall --only-binary :all: pillow"
        ) from None
    return file.getvalue()


def read_file(data: bytes, kind: str, shape: Shape) -> Image:
    """The picture in a file, which is not decoded unless it has the size of `shape`."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PIL.Image.DecompressionBombWarning)
            picture = PIL.Image.open(io.BytesIO(data), formats=[kind])
            if picture.size == (shape[1], shape[0]):
                return np.array(picture.convert("RGB" if len(shape) == 3 else "L"))
    except (OSError, SyntaxError, ValueError, EOFError, RuntimeError) as error:
        raise DecodeError(f"the {kind} stream is damaged: {error}") from None
    raise DecodeError(f"the {kind} stream is damaged: it states another size")


def split(stream: bytes, packet_bytes: int | None) -> list[bytes]:
    """A stream as packets of `packet_bytes`, of which the last may be shorter.

    >>> split(b"abcde", 2)
    [b'ab', b'cd', b'e']
    """
    step = packet_bytes or len(stream)
    return [stream[start : start + step] for start in range(0, len(stream), step)]


def prefix(packets: Sequence[bytes | None]) -> bytes:
    """The stream up to its first lost packet.

    >>> prefix([b"ab", None, b"e"])
    b'ab'
    """
    return b"".join(filter(None, takewhile(bool, packets)))
