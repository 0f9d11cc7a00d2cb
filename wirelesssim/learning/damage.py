"""Seeded damage to photos, by kind and severity, for training and testing metrics.

The wireless kinds send the photo through this simulator. The others are the usual laboratory
distortions, made with Pillow and SciPy.
"""

import io
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from wirelesssim.errors import InputError, suggest
from wirelesssim.images import Image
from wirelesssim.randomness import RandomStreams
from wirelesssim.simulation.single import send

Damage = Callable[[Image, float, RandomStreams], Image]
"""From a photo, a severity between 0 (barely visible) and 1 (severe), and random numbers."""


def damage(photo: Image, kind: str, severity: float, streams: RandomStreams) -> Image:
    """The photo with one of `KINDS` of damage. The same arguments give the same picture.

    A codec's settings depend only on whether `streams.trial` is odd, so that a series of trials
    encodes the photo twice. Encoding is most of the cost.
    """
    if kind not in KINDS:
        raise InputError(f"{kind!r} is not a kind of damage; {suggest(kind, KINDS)}")
    return KINDS[kind](photo, severity, streams)


def _geometric(mild: float, severe: float, severity: float) -> float:
    """Geometric interpolation: equal steps in severity look about equally worse."""
    return mild * (severe / mild) ** severity


def _send(
    photo: Image, codec: str, purpose: str, settings: Mapping[str, Any], streams: RandomStreams
) -> Image:
    random = replace(streams, trial=streams.trial % 2).generator(f"{codec} for {purpose}")
    source: dict[str, Any] = {"codec": codec}
    if codec == "jpeg":
        source["quality"] = int(random.integers(25, 91))
    elif codec != "raw":
        source["bpp"] = _geometric(0.4, 1.6, random.random())
    if codec == "mdc":
        redundancy = float(random.choice([0, 0.1, 0.25, 0.5]))
        source |= {"transform": "dwt", "descriptions": 4, "redundancy": redundancy}
    link = {**settings.get("link", {}), "packet_bytes": int(random.choice([128, 256, 1024]))}
    scenario = {**settings, "source": source, "link": link, "metrics": [], "seed": streams.seed}
    return send(photo, scenario, streams.trial).picture


def _bit_errors(codec: str, mild: float, severe: float) -> Damage:
    """Uncoded BPSK on AWGN at a bit error rate in this range, with errors delivered."""

    def apply(photo: Image, severity: float, streams: RandomStreams) -> Image:
        from scipy.special import erfcinv

        snr_db = 20 * float(np.log10(erfcinv(2 * _geometric(mild, severe, severity))))
        channel = {"modulation": "bpsk", "snr_db": snr_db}
        settings = {"link": {"on_error": "deliver"}, "channel": channel}
        return _send(photo, codec, "bit errors", settings, streams)

    return apply


def _lost_packets(codec: str, mild: float, severe: float) -> Damage:
    """Packets lost at a rate in this range, singly or in bursts."""

    def apply(photo: Image, severity: float, streams: RandomStreams) -> Image:
        loss = {"rate": _geometric(mild, severe, severity)}
        if streams.generator(f"bursts for {codec}").random() < 1 / 3:
            loss["burst"] = max(4, 2 / (1 - loss["rate"]))
        return _send(photo, codec, "lost packets", {"loss": loss}, streams)

    return apply


def _lost_descriptions(photo: Image, severity: float, streams: RandomStreams) -> Image:
    loss = {"paths_down": min(1 + int(3 * severity), 3)}
    return _send(photo, "mdc", "lost paths", {"loss": loss}, streams)


def _rounded(values: NDArray[np.floating]) -> Image:
    return np.rint(values).clip(0, 255).astype(np.uint8)


def _smoothed(values: NDArray[Any], sigma: float) -> NDArray[np.float32]:
    from scipy.ndimage import gaussian_filter

    return gaussian_filter(values, sigma, output=np.float32, axes=(0, 1), truncate=3)


def _recoded(photo: Image, file_format: str, **options: Any) -> Image:
    original, file = PIL.Image.fromarray(photo), io.BytesIO()
    original.save(file, file_format, **options)
    return np.array(PIL.Image.open(file).convert(original.mode))


def _blur(photo: Image, severity: float, streams: RandomStreams) -> Image:
    return _rounded(_smoothed(photo, _geometric(0.5, 10, severity)))


def _motion_blur(photo: Image, severity: float, streams: RandomStreams) -> Image:
    from scipy.ndimage import uniform_filter1d

    length = 2 * round(_geometric(1, 15, severity)) + 1
    axis = int(streams.generator("axis").integers(2))
    return _rounded(uniform_filter1d(photo, length, axis, output=np.float32))


def _noise(photo: Image, severity: float, streams: RandomStreams) -> Image:
    noise = streams.generator("noise").standard_normal(photo.shape, np.float32)
    return _rounded(photo + _geometric(2.5, 300, severity) * noise)


def _grain(photo: Image, severity: float, streams: RandomStreams) -> Image:
    random = streams.generator("grain")
    noise = _smoothed(random.standard_normal(photo.shape, np.float32), random.uniform(0.6, 2))
    return _rounded(photo + _geometric(2, 50, severity) / noise.std() * noise)


def _impulses(photo: Image, severity: float, streams: RandomStreams) -> Image:
    random = streams.generator("impulses")
    hit = random.random(photo.shape, np.float32) < _geometric(0.001, 0.3, severity)
    return np.where(hit, 255 * random.integers(2, size=photo.shape, dtype=np.uint8), photo)


def _jpeg(photo: Image, severity: float, streams: RandomStreams) -> Image:
    return _recoded(photo, "JPEG", quality=round(_geometric(80, 2, severity)))


def _jpeg2000(photo: Image, severity: float, streams: RandomStreams) -> Image:
    ratio = 8 * (photo.size // (photo.shape[0] * photo.shape[1])) / _geometric(1.5, 0.03, severity)
    options = {"irreversible": True, "mct": int(photo.ndim == 3), "quality_layers": [ratio]}
    return _recoded(photo, "JPEG2000", **options)


def _webp(photo: Image, severity: float, streams: RandomStreams) -> Image:
    return _recoded(photo, "WEBP", quality=_geometric(70, 1, severity) - 1, method=2)


def _pixelation(photo: Image, severity: float, streams: RandomStreams) -> Image:
    picture = PIL.Image.fromarray(photo)
    small = picture.reduce(round(_geometric(2, 12, severity)))
    return np.array(small.resize(picture.size, PIL.Image.Resampling.NEAREST))


def _banding(photo: Image, severity: float, streams: RandomStreams) -> Image:
    step = _geometric(6, 90, severity)
    return _rounded((np.floor(np.arange(256) / step) + 0.5) * step)[photo]


def _mixed(photo: Image, severity: float, streams: RandomStreams) -> Image:
    """Two of blur, noise and JPEG, in the order in which a camera would add them."""
    random = streams.generator("mixed")
    steps = [_blur, _noise, _jpeg]
    del steps[random.integers(len(steps))]
    for step in steps:
        photo = step(photo, severity * random.uniform(0.4, 0.8), streams)
    return photo


WIRELESS: Mapping[str, Damage] = {
    "jpeg_bit_errors": _bit_errors("jpeg", 1e-5, 1e-2),
    "jpeg_lost_packets": _lost_packets("jpeg", 0.01, 0.8),
    "jpeg2000_bit_errors": _bit_errors("jpeg2000", 1e-5, 2e-3),
    "mdc_lost_descriptions": _lost_descriptions,
    "mdc_lost_packets": _lost_packets("mdc", 0.03, 0.8),
    "wavelet_lost_packets": _lost_packets("wavelet", 0.01, 0.6),
    "raw_bit_errors": _bit_errors("raw", 2e-4, 0.3),
    "raw_lost_packets": _lost_packets("raw", 0.02, 0.9),
}
KINDS: Mapping[str, Damage] = {
    **WIRELESS,
    "blur": _blur,
    "motion_blur": _motion_blur,
    "noise": _noise,
    "grain": _grain,
    "impulses": _impulses,
    "jpeg": _jpeg,
    "jpeg2000": _jpeg2000,
    "webp": _webp,
    "pixelation": _pixelation,
    "banding": _banding,
    "mixed": _mixed,
}
