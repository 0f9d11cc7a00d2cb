"""Images as the product holds them: uint8, H×W or H×W×3."""

import os
from pathlib import Path

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from wirelesssim.errors import InputError

Image = NDArray[np.uint8]
Shape = tuple[int, ...]
MID_GREY = 128
LUMA_WEIGHTS = (0.299, 0.587, 0.114)  # ITU-R BT.601


def write_image(path: str | os.PathLike[str], image: Image) -> None:
    """Save an image in the format that the name's suffix asks for."""
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        PIL.Image.fromarray(image).save(path)
    except (ValueError, KeyError):
        raise InputError(f"{path}: not an image name; end it in .png") from None


def luma(image: Image) -> NDArray[np.float32]:
    """Y = 0.299 R + 0.587 G + 0.114 B (ITU-R BT.601): H×W on the 0–255 scale, not rounded.

    >>> luma(np.array([[[255, 0, 0], [255, 255, 255]]], np.uint8)).round().tolist()
    [[76.0, 255.0]]
    """
    if image.ndim == 2:
        return image.astype(np.float32)
    red, green, blue = (np.float32(w) * image[..., c] for c, w in enumerate(LUMA_WEIGHTS))
    return red + green + blue


def to_grey(image: Image) -> Image:
    """BT.601 luma, rounded as Pillow rounds it."""
    return image if image.ndim == 2 else np.array(PIL.Image.fromarray(image).convert("L"))


def mid_grey(shape: Shape) -> Image:
    """What a receiver shows when it cannot decode."""
    return np.full(shape, MID_GREY, np.uint8)
