"""What the codecs of standard formats share: Pillow's files, and streams cut into packets."""

import io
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


def check_sides(codec: str, image: Image, most: int) -> None:
    """Refuse an image that a format cannot hold."""
    if max(height := image.shape[0], width := image.shape[1]) > most:
        raise InputError(
            f"{codec} takes at most {most} pixels a side, and the image is {width}×{height}; "
            "scale it down"
        )


def write_file(picture: PIL.Image.Image, kind: str, **options: Any) -> bytes:
    """A picture as a file of the format `kind`."""
    file = io.BytesIO()
    try:
        picture.save(file, kind, **options)
    except KeyError:
        raise InputError(f"this Pillow cannot write {kind}; install its wheel with pip") from None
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
