"""What a link does to a picture: lost packets, bit errors and analog noise.

But for the analog kind, each sends the photo through the simulator's own codecs and link.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wirelesssim.images import Image
from wirelesssim.learning.damage.severity import Damage, geometric, rounded
from wirelesssim.randomness import RandomStreams
from wirelesssim.simulation.single import send

VARIANTS: Mapping[str, tuple[Mapping[str, Any], ...]] = {
    "jpeg": ({"conceal": False}, {"restart_interval": 1}, {"restart_interval": 64}),
    "mdc": (
        {"transform": "dtcwt"},
        {"partition": "lattice"},
        {"partition": "lattice", "copies": "equal", "decoder": "paper"},
        {"descriptions": 2},
        {"descriptions": 8},
    ),
}
"""Departures from a codec's defaults, of which a `_variants` kind takes one at random."""
CHUNK_SIDES = (8, 16, 32, 64)
"""Of a chunk of DCT coefficients, which share one gain in analog transmission."""


def random_source(name: str, random: np.random.Generator) -> dict[str, Any]:
    """A `[source]` table with random settings. `name` is a codec's, perhaps with `_variants`."""
    codec = name.removesuffix("_variants")
    source: dict[str, Any] = {"codec": codec}
    if codec in ("jpeg", "webp", "avif"):
        source["quality"] = int(random.integers(25, 91))
    elif codec != "raw":
        source["bpp"] = geometric(0.35, 2, random.random())
    if codec == "avif":
        source["speed"] = 9
    if codec == "mdc":
        source["redundancy"] = float(random.choice([0, 0.1, 0.25, 0.5]))
    if codec != name:
        source |= VARIANTS[codec][random.integers(len(VARIANTS[codec]))]
    return source


def _send(
    photo: Image, codec: str, purpose: str, settings: Mapping[str, Any], streams: RandomStreams
) -> Image:
    random = replace(streams, trial=streams.trial % 2).generator(f"{codec} for {purpose}")
    source = random_source(codec, random)
    link = {**settings.get("link", {}), "packet_bytes": int(random.choice([128, 256, 1024]))}
    scenario = {**settings, "source": source, "link": link, "metrics": [], "seed": streams.seed}
    return send(photo, scenario, streams.trial).picture


def _bit_errors(codec: str, mild: float, severe: float) -> Damage:
    """Uncoded BPSK on AWGN at a bit error rate in this range, with errors delivered."""

    def apply(photo: Image, severity: float, streams: RandomStreams) -> Image:
        from scipy.special import erfcinv

        snr_db = 20 * float(np.log10(erfcinv(2 * geometric(mild, severe, severity))))
        channel = {"modulation": "bpsk", "snr_db": snr_db}
        settings = {"link": {"on_error": "deliver"}, "channel": channel}
        return _send(photo, codec, "bit errors", settings, streams)

    return apply


def _lost_packets(codec: str, mild: float, severe: float) -> Damage:
    """Packets lost at a rate in this range, singly or in bursts."""

    def apply(photo: Image, severity: float, streams: RandomStreams) -> Image:
        loss = {"rate": geometric(mild, severe, severity)}
        if streams.generator(f"bursts for {codec}").random() < 1 / 3:
            loss["burst"] = max(4, 2 / (1 - loss["rate"]))
        return _send(photo, codec, "lost packets", {"loss": loss}, streams)

    return apply


def _lost_descriptions(photo: Image, severity: float, streams: RandomStreams) -> Image:
    loss = {"paths_down": min(1 + int(3 * severity), 3)}
    return _send(photo, "mdc", "lost paths", {"loss": loss}, streams)


def _analog_noise(photo: Image, severity: float, streams: RandomStreams) -> Image:
    """Linear analog transmission as in SoftCast, at an SNR from 20 dB down to −10 dB.

    The picture's DCT is cut into chunks, and the strongest 8% to 100% of them are sent. A chunk of
    mean square λ has the gain g ∝ λ^(−1/4). Of y = g·x + noise, the receiver takes the linear
    least-squares estimate g·λ·y / (g²·λ + σ²).
    """
    from scipy.fft import dctn, idctn

    random = streams.generator("analog")
    spectrum = dctn(np.atleast_3d(photo).astype(np.float32) - 128, norm="ortho")
    rows, columns, channels = np.indices(spectrum.shape, sparse=True)
    side = random.choice(CHUNK_SIDES)
    place = rows // side * photo.shape[1] + columns // side
    chunk = place * spectrum.shape[2] + channels
    sizes = np.maximum(np.bincount(chunk.ravel()), 1)
    power = (np.bincount(chunk.ravel(), spectrum.ravel() ** 2) / sizes)[chunk] + 1e-9
    sent = power >= np.quantile(power, 1 - geometric(1, 0.08, random.random()))
    gain = sent * power**-0.25 / np.sqrt(np.sqrt(power[sent]).mean())
    noise_variance = geometric(0.01, 10, severity)
    received = gain * spectrum + random.normal(0, np.sqrt(noise_variance), spectrum.shape)
    estimate = gain * power * received / (gain**2 * power + noise_variance)
    return rounded(idctn(estimate, norm="ortho").reshape(photo.shape) + 128)


WIRELESS: Mapping[str, Damage] = {
    "jpeg_bit_errors": _bit_errors("jpeg", 1e-5, 1e-2),
    "jpeg_lost_packets": _lost_packets("jpeg", 0.01, 0.8),
    "jpeg_variants_lost_packets": _lost_packets("jpeg_variants", 0.01, 0.8),
    "jpeg2000_bit_errors": _bit_errors("jpeg2000", 1e-5, 2e-3),
    "jpeg2000_lost_packets": _lost_packets("jpeg2000", 0.005, 0.3),
    "webp_bit_errors": _bit_errors("webp", 1e-6, 1e-4),
    "webp_lost_packets": _lost_packets("webp", 0.002, 0.1),
    "avif_bit_errors": _bit_errors("avif", 1e-6, 1e-4),
    "avif_lost_packets": _lost_packets("avif", 0.002, 0.1),
    "wavelet_bit_errors": _bit_errors("wavelet", 1e-5, 2e-3),
    "wavelet_lost_packets": _lost_packets("wavelet", 0.01, 0.6),
    "mdc_bit_errors": _bit_errors("mdc", 1e-5, 2e-3),
    "mdc_lost_descriptions": _lost_descriptions,
    "mdc_lost_packets": _lost_packets("mdc", 0.03, 0.8),
    "mdc_variants_lost_packets": _lost_packets("mdc_variants", 0.03, 0.8),
    "frame_lost_packets": _lost_packets("frame", 0.03, 0.8),
    "raw_bit_errors": _bit_errors("raw", 2e-4, 0.3),
    "raw_lost_packets": _lost_packets("raw", 0.02, 0.9),
    "analog_noise": _analog_noise,
}
