"""The blurs, noises, compression and local faults that public databases of ratings hold."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
import PIL.Image
import PIL.ImageFilter

from wirelesssim.images import Image
from wirelesssim.learning.damage.severity import Damage, geometric, rounded, smoothed
from wirelesssim.randomness import RandomStreams
from wirelesssim.source.base import CODECS

PIXELS_PER_FAULT = 2**16
"""Local faults are counted per this many pixels, so that they are as dense in any photo."""


def _recoded(photo: Image, file_format: str, **options: Any) -> Image:
    original, file = PIL.Image.fromarray(photo), io.BytesIO()
    original.save(file, file_format, **options)
    return np.array(PIL.Image.open(file).convert(original.mode))


def _blur(photo: Image, severity: float, streams: RandomStreams) -> Image:
    return rounded(smoothed(photo, geometric(0.5, 10, severity)))


def _motion_blur(photo: Image, severity: float, streams: RandomStreams) -> Image:
    from scipy.ndimage import uniform_filter1d

    length = 2 * round(geometric(1, 15, severity)) + 1
    axis = int(streams.generator("axis").integers(2))
    return rounded(uniform_filter1d(photo, length, axis, output=np.float32))


def _noise(photo: Image, severity: float, streams: RandomStreams) -> Image:
    noise = streams.generator("noise").standard_normal(photo.shape, np.float32)
    return rounded(photo + geometric(2.5, 300, severity) * noise)


def _grain(photo: Image, severity: float, streams: RandomStreams) -> Image:
    random = streams.generator("grain")
    noise = smoothed(random.standard_normal(photo.shape, np.float32), random.uniform(0.6, 2))
    return rounded(photo + geometric(2, 50, severity) / noise.std() * noise)


def _impulses(photo: Image, severity: float, streams: RandomStreams) -> Image:
    random = streams.generator("impulses")
    hit = random.random(photo.shape, np.float32) < geometric(0.001, 0.3, severity)
    return np.where(hit, 255 * random.integers(2, size=photo.shape, dtype=np.uint8), photo)


def _jpeg(photo: Image, severity: float, streams: RandomStreams) -> Image:
    return _recoded(photo, "JPEG", quality=round(geometric(80, 2, severity)))


def _jpeg2000(photo: Image, severity: float, streams: RandomStreams) -> Image:
    ratio = 8 * (photo.size // (photo.shape[0] * photo.shape[1])) / geometric(1.5, 0.03, severity)
    options = {"irreversible": True, "mct": int(photo.ndim == 3), "quality_layers": [ratio]}
    return _recoded(photo, "JPEG2000", **options)


def _webp(photo: Image, severity: float, streams: RandomStreams) -> Image:
    return _recoded(photo, "WEBP", quality=geometric(70, 1, severity) - 1, method=2)


def _pixelation(photo: Image, severity: float, streams: RandomStreams) -> Image:
    picture = PIL.Image.fromarray(photo)
    small = picture.reduce(round(geometric(2, 12, severity)))
    return np.array(small.resize(picture.size, PIL.Image.Resampling.NEAREST))


def _banding(photo: Image, severity: float, streams: RandomStreams) -> Image:
    step = geometric(6, 90, severity)
    return rounded((np.floor(np.arange(256) / step) + 0.5) * step)[photo]


def _mixed(photo: Image, severity: float, streams: RandomStreams) -> Image:
    """Two of blur, noise and JPEG, in the order in which a camera would add them."""
    random = streams.generator("mixed")
    steps = [_blur, _noise, _jpeg]
    del steps[random.integers(len(steps))]
    for step in steps:
        photo = step(photo, severity * random.uniform(0.4, 0.8), streams)
    return photo


def _defocus(photo: Image, severity: float, streams: RandomStreams) -> Image:
    """The blur of a lens: a disc."""
    from scipy.signal import fftconvolve

    radius = geometric(1, 10, severity)
    reach = int(radius) + 1
    offsets = np.arange(-reach, reach + 1, dtype=np.float32)
    disc = (radius + 0.5 - np.hypot(offsets, offsets[:, None])).clip(0, 1)[..., None]
    padded = np.pad(np.atleast_3d(photo), [(reach,) * 2] * 2 + [(0, 0)], "symmetric")
    blurred = fftconvolve(padded.astype(np.float32), disc / disc.sum(), "valid", axes=(0, 1))
    return rounded(blurred.reshape(photo.shape))


def _oversharpening(photo: Image, severity: float, streams: RandomStreams) -> Image:
    detail = photo - smoothed(photo, streams.generator("halo").uniform(1, 3))
    return rounded(photo + geometric(0.5, 10, severity) * detail)


def _speckle(photo: Image, severity: float, streams: RandomStreams) -> Image:
    """Multiplicative noise."""
    noise = streams.generator("speckle").standard_normal(photo.shape, np.float32)
    return rounded(photo * (1 + geometric(0.02, 0.6, severity) * noise))


def _denoising(photo: Image, severity: float, streams: RandomStreams) -> Image:
    """What a median filter leaves of a noisy photo."""
    noisy = PIL.Image.fromarray(_noise(photo, 0.7 * severity, streams))
    return np.array(noisy.filter(PIL.ImageFilter.MedianFilter(3)))


def _jitter(photo: Image, severity: float, streams: RandomStreams) -> Image:
    """Each pixel taken from a random place nearby."""
    size = photo.shape[:2]
    offsets = streams.generator("jitter").normal(0, geometric(0.25, 3, severity), (2, *size))
    places = np.rint(np.indices(size) + offsets).astype(np.intp)
    return photo[places[0].clip(0, size[0] - 1), places[1].clip(0, size[1] - 1)]


def _local_faults(fill: str, mild: float, severe: float) -> Damage:
    """Squares of 8 to 32 pixels, each of one `colour` or `displaced` from nearby."""

    def apply(photo: Image, severity: float, streams: RandomStreams) -> Image:
        random, picture, size = streams.generator(fill), photo.copy(), np.array(photo.shape[:2])
        count = geometric(mild, severe, severity) * size.prod() / PIXELS_PER_FAULT
        side = min(int(random.choice([8, 16, 32])), *size)
        for corner in random.integers(size - side + 1, size=(int(np.ceil(count)), 2)):
            square = picture[corner[0] : corner[0] + side, corner[1] : corner[1] + side]
            if fill == "colour":
                square[:] = random.integers(256, size=photo.shape[2:])
            else:
                top, left = (corner + random.integers(-side, side + 1, 2)).clip(0, size - side)
                square[:] = photo[top : top + side, left : left + side]
        return picture

    return apply


def _compression(codec: str, key: str, mild: float, severe: float, **settings: int) -> Damage:
    """One of the simulator's codecs, with nothing lost."""

    def apply(photo: Image, severity: float, streams: RandomStreams) -> Image:
        value = geometric(mild, severe, severity)
        coder = CODECS.make(
            {"codec": codec, key: value if key == "bpp" else round(value), **settings}
        )
        encoded = coder.encode(photo)
        return coder.decode(encoded.header, encoded.descriptions)

    return apply


LABORATORY: Mapping[str, Damage] = {
    "blur": _blur,
    "motion_blur": _motion_blur,
    "defocus": _defocus,
    "oversharpening": _oversharpening,
    "noise": _noise,
    "grain": _grain,
    "impulses": _impulses,
    "speckle": _speckle,
    "denoising": _denoising,
    "jpeg": _jpeg,
    "jpeg2000": _jpeg2000,
    "webp": _webp,
    "avif": _compression("avif", "quality", 80, 5, speed=9),
    "wavelet": _compression("wavelet", "bpp", 3, 0.06),
    "pixelation": _pixelation,
    "banding": _banding,
    "jitter": _jitter,
    "coloured_blocks": _local_faults("colour", 0.3, 12),
    "displaced_blocks": _local_faults("displaced", 1, 40),
    "mixed": _mixed,
}
