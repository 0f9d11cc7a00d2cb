"""Pictures and figures as data URLs, within a size in bytes."""

import base64
import hashlib
import io
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import PIL.Image

from wirelesssim.errors import InputError

PICTURE_BYTES = 3_300_000
FIGURE_BYTES = 1_800_000
"""Before base64 adds a third."""
JPEG_QUALITIES = (92, 85, 78)
_THREADS = 4


@dataclass(frozen=True)
class Embedded:
    """Pictures as data URLs, and whether they lost detail to fit the page."""

    urls: list[str]
    places: dict[Path, int]
    """Files with equal content share a URL."""
    recompressed: bool
    scaled: bool


@dataclass(frozen=True)
class EmbeddedFigure:
    """A figure as a data URL, with its size in pixels."""

    url: str
    caption: str
    name: str
    width: int
    height: int


def embed_pictures(paths: Iterable[Path]) -> Embedded:
    """The PNG files as they are if all fit; otherwise as JPEG, and smaller if need be."""
    digests = {path: hashlib.sha256(path.read_bytes()).digest() for path in paths}
    distinct = {digest: path for path, digest in digests.items()}
    numbers = {digest: number for number, digest in enumerate(distinct)}
    places = {path: numbers[digest] for path, digest in digests.items()}
    files = list(distinct.values())
    if sum(path.stat().st_size for path in files) <= PICTURE_BYTES:
        return Embedded(
            [data_url("png", path.read_bytes()) for path in files], places, False, False
        )
    scale, quality = _common_setting(files)
    while (size := sum(map(len, jpegs := _all_jpegs(files, scale, quality)))) > PICTURE_BYTES:
        scale *= _shrinking(PICTURE_BYTES / size)
    return Embedded([data_url("jpeg", data) for data in jpegs], places, True, scale < 1)


def embed_figures(captions: Mapping[Path, str]) -> list[EmbeddedFigure]:
    """The first figures, as many as fit. Where they are many, their colours are cut to 256."""
    plain = sum(path.stat().st_size for path in captions) <= FIGURE_BYTES
    figures, left = [], FIGURE_BYTES
    for path, caption in captions.items():
        with PIL.Image.open(path) as picture:
            data = path.read_bytes() if plain else _with_palette(picture)
        if (left := left - len(data)) < 0:
            break
        figures.append(EmbeddedFigure(data_url("png", data), caption, path.stem, *picture.size))
    return figures


def _common_setting(files: list[Path]) -> tuple[float, int]:
    """One scale and quality for all, so that none looks better for the page's sake."""
    probes = [open_picture(path) for path in files[:: -(-len(files) // 11)]]
    allowed, scale = 0.9 * PICTURE_BYTES * len(probes) / len(files), 1.0
    for quality in JPEG_QUALITIES:
        if (size := sum(len(_jpeg(probe, scale, quality)) for probe in probes)) <= allowed:
            return scale, quality
    while size > allowed:
        scale *= _shrinking(allowed / size)
        size = sum(len(_jpeg(probe, scale, quality)) for probe in probes)
    return scale, quality


def _shrinking(share: float) -> float:
    """The scale that leaves about this share of the bytes; small pictures cost more a pixel."""
    return float(min(share**0.6, 0.93))


def _all_jpegs(files: list[Path], scale: float, quality: int) -> list[bytes]:
    with ThreadPoolExecutor(_THREADS) as pool:  # Pillow works without the interpreter's lock
        return list(pool.map(lambda path: _jpeg(open_picture(path), scale, quality), files))


def open_picture(path: Path) -> PIL.Image.Image:
    try:
        with PIL.Image.open(path) as picture:
            return picture.convert("L" if picture.mode == "L" else "RGB")
    except (OSError, ValueError, SyntaxError):
        raise InputError(f"{path}: is damaged; delete it and run the scenario again") from None


def _jpeg(picture: PIL.Image.Image, scale: float, quality: int) -> bytes:
    size = tuple(max(round(side * scale), 1) for side in picture.size)
    file = io.BytesIO()
    picture.resize((size[0], size[1])).save(file, "JPEG", quality=quality, optimize=True)
    return file.getvalue()


def _with_palette(picture: PIL.Image.Image) -> bytes:
    file = io.BytesIO()
    picture.convert("RGB").quantize(method=PIL.Image.Quantize.FASTOCTREE).save(file, "PNG")
    return file.getvalue()


def data_url(kind: str, data: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
