"""Picture files of more than 8 bits a sample, read as their headers state.

Pillow keeps only the high byte of 16-bit colour, and heeds neither a TIFF's bit depth nor its
photometric form. So the samples of such files are fetched whole here.
"""

import struct
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from wirelesssim.errors import InputError
from wirelesssim.inputs.depth import MAX_PIXELS, TOO_LARGE, to_8_bits, white_of

TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
BITS_PER_SAMPLE, PHOTOMETRIC, ORIENTATION, MAX_SAMPLE_VALUE, ICC_PROFILE = 258, 262, 274, 281, 34675
WHITE_IS_ZERO, BLACK_IS_ZERO, RGB = 0, 1, 2
ASSOCIATED_ALPHA, UNASSOCIATED_ALPHA = 1, 2


@dataclass(frozen=True)
class DeepSamples:
    """The samples of a picture, and what its file says about them."""

    colour: NDArray[Any]
    """H×W×1 or H×W×3."""
    alpha: NDArray[Any] | None = None
    """H×W."""
    white: float | None = None
    """The value that the file states for white, where that is less than its type can hold."""
    inverted: bool = False
    premultiplied: bool = False
    truncated: bool = False
    """Whether full-range samples give their high byte, as in Pillow, and are not rounded."""


def deep_picture(
    picture: PIL.Image.Image, name: str, white_level: float | None
) -> PIL.Image.Image | None:
    """An opened picture in 8 bits, with its profile and orientation; None if it has 8 already."""
    unread = bool(getattr(picture, "tile", None) and getattr(picture, "filename", ""))
    tags = getattr(picture, "tag_v2", {})
    if unread and max(tags.get(BITS_PER_SAMPLE, (8,))) > 8 and tags.get(PHOTOMETRIC, 0) <= RGB:
        try:
            return read_tiff(Path(picture.filename), name, white_level)  # type: ignore[attr-defined]
        except InputError:
            raise
        except (ValueError, NotImplementedError, ImportError):
            pass  # LZW or packed 12-bit samples, which Pillow can decode and tifffile cannot
    if picture.mode.startswith(("I", "F")):
        samples = _grey_samples(picture, tags)
    elif unread and (found := _colour_samples(picture)):
        samples = found
    else:
        return None
    orientation = picture.getexif().get(ORIENTATION, 1)
    return _reduced(samples, name, white_level, picture.info.get("icc_profile"), orientation)


def read_tiff(file: Path, name: str, white_level: float | None) -> PIL.Image.Image:
    """The first page of a grey or RGB TIFF of any sample type, in 8 bits."""
    import tifffile

    with (
        _as_value_error(tifffile.TiffFileError, struct.error, zlib.error),
        tifffile.TiffFile(file) as tiff,
    ):
        page = tiff.pages[0]
        if page.imagewidth * page.imagelength > MAX_PIXELS:
            raise InputError(f"{name}: {TOO_LARGE}")
        channels = 3 if page.photometric == RGB else 1
        if page.photometric > RGB or page.samplesperpixel > channels + 1 or page.imagedepth > 1:
            raise InputError(f"{name}: is neither grey nor RGB; save one such picture as PNG")
        data = page.asarray()
        data = np.moveaxis(data, page.axes.index("S"), -1) if "S" in page.axes else data[..., None]
        extra = page.extrasamples[0] if page.extrasamples else None
        samples = DeepSamples(
            data[..., :channels],
            alpha=data[..., -1] if extra in (ASSOCIATED_ALPHA, UNASSOCIATED_ALPHA) else None,
            white=_stated_white(data, page.bitspersample, page.tags.valueof(MAX_SAMPLE_VALUE)),
            inverted=page.photometric == WHITE_IS_ZERO,
            premultiplied=extra == ASSOCIATED_ALPHA,
            truncated=channels == 3,
        )
        profile, orientation = page.tags.valueof(ICC_PROFILE), page.tags.valueof(ORIENTATION, 1)
    return _reduced(samples, name, white_level, profile, int(orientation))


@contextmanager
def _as_value_error(*kinds: type[Exception]) -> Iterator[None]:
    try:
        yield
    except kinds as error:
        raise ValueError(str(error)) from None


def _stated_white(data: NDArray[Any], bits: int, largest: Any) -> float | None:
    """By TIFF's BitsPerSample or MaxSampleValue. The latter counts only where it names a depth,
    since some programs put the brightest pixel there."""
    if data.dtype.kind == "f":
        return None
    if bits < 8 * data.itemsize:
        return 2**bits - 1
    top = int(np.max(largest or 0))
    return top if top in (255, 1023, 4095, 16383) and data.max() <= top else None


def _grey_samples(picture: PIL.Image.Image, tags: Any) -> DeepSamples:
    data = np.asarray(picture)
    key = picture.info.get("transparency")
    bits = max(tags.get(BITS_PER_SAMPLE, (32,)))
    return DeepSamples(
        data[..., None],
        alpha=None if key is None else data != key,
        white=_stated_white(data, bits, tags.get(MAX_SAMPLE_VALUE)),
        inverted=tags.get(PHOTOMETRIC) == WHITE_IS_ZERO,
    )


def _colour_samples(picture: Any) -> DeepSamples | None:
    """16-bit PNG, TIFF or PPM. Decoding again in the other byte order gives the low bytes."""
    tile = picture.tile[0]
    layout = tile.args if isinstance(tile.args, str) else str((tile.args or [""])[0])
    if tile.codec_name == "ppm" and tile.args[-1] == 65535:
        count = 3 * picture.width * picture.height
        data = np.fromfile(picture.filename, ">u2", count, offset=tile.offset)
        return DeepSamples(data.reshape(picture.height, picture.width, 3))
    if layout == "LA;16B":
        data = _decoded_as(picture.filename, "RGBA").view(">u2")
        return DeepSamples(data[..., :1], data[..., 1], truncated=True)
    if not layout.startswith(("RGB;16", "RGBA;16", "RGBX;16")) or layout[-1] not in "BLN":
        return None
    order = sys.byteorder[0].upper() if layout[-1] == "N" else layout[-1]
    low = _decoded_as(picture.filename, layout[:-1] + ("L" if order == "B" else "B"))
    data = np.asarray(picture).astype(np.uint16) << 8 | low
    key = picture.info.get("transparency")
    alpha = data[..., 3] if picture.mode == "RGBA" else None
    return DeepSamples(data[..., :3], (data != key).any(axis=2) if key else alpha, truncated=True)


def _decoded_as(file: str, layout: str) -> NDArray[np.uint8]:
    with PIL.Image.open(file) as again:
        again.tile = [
            tile._replace(args=(layout, *tile.args[1:]) if isinstance(tile.args, tuple) else layout)
            for tile in again.tile
        ]
        return np.array(again)


def _reduced(
    samples: DeepSamples, name: str, white_level: float | None, profile: Any, orientation: int
) -> PIL.Image.Image:
    white = samples.white or white_of(samples.colour, name, white_level)

    def eight_bits(data: NDArray[Any], top: float) -> NDArray[np.uint8]:
        if samples.truncated and top == 65535 and data.dtype.name == "uint16":
            return (data >> 8).astype(np.uint8)
        return to_8_bits(data, top)

    pixels = eight_bits(samples.colour, white)
    pixels = 255 - pixels if samples.inverted else pixels
    if samples.alpha is not None:
        alpha = eight_bits(samples.alpha, _opaque(samples.alpha, white))[..., None]
        if samples.premultiplied:
            pixels = np.minimum(pixels, alpha) + (255 - alpha)
        else:
            pixels = np.concatenate([pixels, alpha], axis=2)
    picture = PIL.Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels)
    picture.info["icc_profile"] = profile
    picture.getexif()[ORIENTATION] = orientation
    return picture


def _opaque(alpha: NDArray[Any], white: float) -> float:
    """Alpha has the range of the colours, unless it goes beyond that."""
    if alpha.dtype.kind == "b":
        return 1
    return white if alpha.max() <= white else 65535
