"""Faults of colour and tone, of the kinds that TID2013 and KADID-10k hold.

A grey photo has no colour to spoil, so it comes back from most of them as it was.
"""

from collections.abc import Mapping

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from wirelesssim.images import Image, luma
from wirelesssim.learning.damage.severity import Damage, geometric, rounded, smoothed
from wirelesssim.randomness import RandomStreams


def _luma_like(photo: Image) -> NDArray[np.float32]:
    """Luma, in a shape that broadcasts against the photo."""
    return luma(photo)[..., None] if photo.ndim == 3 else luma(photo)


def _sign(streams: RandomStreams) -> int:
    return int(streams.generator("sign").choice([-1, 1]))


def _chroma_noise(photo: Image, severity: float, streams: RandomStreams) -> Image:
    noise = streams.generator("chroma").integers(256, size=photo.shape, dtype=np.uint8)
    return rounded(photo + geometric(0.05, 1, severity) * (noise - _luma_like(noise)))


def _chroma_blur(photo: Image, severity: float, streams: RandomStreams) -> Image:
    grey = _luma_like(photo)
    return rounded(grey + smoothed(photo - grey, geometric(1.5, 16, severity)))


def _colour_fringes(photo: Image, severity: float, streams: RandomStreams) -> Image:
    """One channel displaced, as by chromatic aberration."""
    random, shift = streams.generator("fringes"), round(geometric(1, 12, severity))
    picture, axis = photo.copy(), int(random.integers(2))
    if photo.ndim == 3:
        channel = picture[..., random.integers(3)]
        channel[:] = channel.take(np.arange(photo.shape[axis]) - shift, axis, mode="clip")
    return picture


def _dithering(photo: Image, severity: float, streams: RandomStreams) -> Image:
    """A palette of few colours, with Floyd and Steinberg's error diffusion."""
    picture = PIL.Image.fromarray(photo)
    in_colour = picture.convert("RGB")
    palette = in_colour.quantize(round(geometric(64, 3, severity)), PIL.Image.Quantize.FASTOCTREE)
    return np.array(in_colour.quantize(palette=palette).convert(picture.mode))


def _saturation(photo: Image, severity: float, streams: RandomStreams) -> Image:
    grey = _luma_like(photo)
    return rounded(grey + geometric(1.3, 6, severity) ** _sign(streams) * (photo - grey))


def _contrast(photo: Image, severity: float, streams: RandomStreams) -> Image:
    mean = photo.mean()
    return rounded(mean + geometric(1.15, 3.5, severity) ** _sign(streams) * (photo - mean))


def _brightness(photo: Image, severity: float, streams: RandomStreams) -> Image:
    return rounded(photo + np.float32(_sign(streams) * geometric(8, 100, severity)))


COLOUR_AND_TONE: Mapping[str, Damage] = {
    "chroma_noise": _chroma_noise,
    "chroma_blur": _chroma_blur,
    "colour_fringes": _colour_fringes,
    "dithering": _dithering,
    "saturation": _saturation,
    "contrast": _contrast,
    "brightness": _brightness,
}
