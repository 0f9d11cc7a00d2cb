"""The tables of docs/codecs.md: rate against PSNR on the 24 Kodak images, and JPEG's concealment.

    WIRELESSSIM_DATA=DATA python -m benchmarks.quality.codecs_kodak [TABLE ...]

The tables are jpeg, jpeg2000, webp, avif and damage. Together they take about 15 minutes.
"""

import os
import sys
import time
from itertools import product
from pathlib import Path

import numpy as np

from wirelesssim.images import Image
from wirelesssim.inputs.pictures import is_image_file, read_image
from wirelesssim.source.base import CODECS

RATES_BPP = (0.25, 0.5, 1)
PACKET_BYTES = 256
VARIANTS = {
    "jpeg": [{}, {"restart_interval": 0}],
    "jpeg2000": [{}, {"layers": 1}],
    "webp": [{}],
    "avif": [{"speed": 6}, {}],
}
DAMAGE = [(0.02, 0), (0.1, 0), (0.3, 0), (0, 1e-5), (0, 1e-4), (0, 1e-3)]  # packet loss, BER


def psnr(picture: Image, image: Image) -> float:
    return 10 * np.log10(255**2 / np.mean((picture - image.astype(float)) ** 2))


def label(name: str, settings: dict) -> str:
    return ", ".join(
        [f"`{name}`", *(f"`{key} = {value}`".lower() for key, value in settings.items())]
    )


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def rate_row(name: str, settings: dict, grey: list[Image], colour: list[Image]) -> None:
    """Mean PSNR at each rate, grey then colour; the mean and least share of the rate used."""
    cells, shares, start = [], [], time.process_time()
    for images, bpp in product((grey, colour), RATES_BPP):
        if name == "avif" and not settings and (images is colour or bpp != 0.5):
            cells.append("–")  # the default speed is too slow for the whole row
            continue
        codec, scores = CODECS.make({"codec": name, "bpp": bpp, **settings}), []
        for image in images:
            sent = codec.encode(image, PACKET_BYTES)
            scores.append(psnr(codec.decode(sent.header, sent.descriptions), image))
            shares.append(8 * sent.size_bytes / (bpp * image.shape[0] * image.shape[1]))
        cells.append(f"{np.mean(scores):.2f}")
    assert max(shares) <= 1
    used = f"{np.mean(shares):.1%} ({min(shares):.1%})"
    print_row(
        label(name, settings), *cells, used, f"{(time.process_time() - start) / len(shares):.2g}"
    )


def damaged(packet: bytes, loss: float, ber: float, rng: np.random.Generator) -> bytes | None:
    errors = np.packbits(rng.random(8 * len(packet)) < ber)
    return None if rng.random() < loss else (np.frombuffer(packet, np.uint8) ^ errors).tobytes()


def damage_row(name: str, settings: dict, images: list[Image], trials: int = 4) -> None:
    """Mean PSNR at 1 bpp under each kind of damage, with the header intact."""
    codec, rng = CODECS.make({"codec": name, "bpp": 1, **settings}), np.random.default_rng(1)
    scores = np.zeros(len(DAMAGE))
    for image in images:
        sent = codec.encode(image, PACKET_BYTES)
        for (column, harm), _ in product(enumerate(DAMAGE), range(trials)):
            packets = [damaged(packet, *harm, rng) for packet in sent.descriptions[0]]
            scores[column] += psnr(codec.decode(sent.header, [packets]), image)
    print_row(label(name, settings), *(f"{s:.1f}" for s in scores / (trials * len(images))))


def main(tables: list[str]) -> None:
    if "WIRELESSSIM_DATA" not in os.environ or not set(tables) <= {*VARIANTS, "damage"}:
        sys.exit(__doc__)
    files = sorted(filter(is_image_file, Path(os.environ["WIRELESSSIM_DATA"], "kodak").iterdir()))
    grey, colour = ([read_image(file, as_grey) for file in files] for as_grey in (True, False))
    for name in tables:
        for settings in VARIANTS.get(name, []):
            rate_row(name, settings, grey, colour)
    if "damage" in tables:
        for row in [("jpeg", {}), ("jpeg", {"conceal": False}), ("jpeg2000", {}), ("webp", {})]:
            damage_row(*row, grey)


if __name__ == "__main__":
    main(sys.argv[1:] or [*VARIANTS, "damage"])
