"""Reading pictures from files and arrays, as a viewer would show them."""

import io
import os
import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import PIL.Image
import PIL.ImageOps
from numpy.typing import NDArray

from wirelesssim.errors import InputError, suggest
from wirelesssim.images import Image, to_grey

MAX_PIXELS = 100_000_000
SUFFIXES = frozenset(
    f".{suffix}"
    for suffix in "avif bmp gif j2k jp2 jpeg jpg pbm pgm png pnm ppm tif tiff webp".split()  # noqa: SIM905
)
SAMPLE_PREFIX = "sample:"
SAMPLES = {  # the photos inside scikit-image's wheel
    name: f"{name}.png"
    for name in "astronaut brick camera chelsea coffee coins grass gravel moon".split()  # noqa: SIM905
} | {"motorcycle": "motorcycle_left.png", "rocket": "rocket.jpg"}


def read_image(path: str | os.PathLike[str], grey: bool = False) -> Image:
    """The picture that a viewer shows for a file, or for a name like `sample:camera`.

    EXIF rotation and colour profiles are applied, 16-bit values are scaled, and alpha is laid
    over white.
    """
    name = os.fspath(path)
    file = _sample_file(name) if name.lower().startswith(SAMPLE_PREFIX) else Path(name)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow's own size limit, and odd metadata
            with PIL.Image.open(file) as opened:
                if opened.width * opened.height > MAX_PIXELS:
                    raise PIL.Image.DecompressionBombError
                image = _as_shown(PIL.ImageOps.exif_transpose(opened))
    except FileNotFoundError:
        raise InputError(f"{name}: no such image; check the path") from None
    except PIL.Image.DecompressionBombError:
        raise InputError(f"{name}: {_TOO_LARGE}") from None
    except PIL.UnidentifiedImageError:
        raise InputError(f"{name}: not an image that can be read; save it as PNG") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (OSError, SyntaxError, ValueError, EOFError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{name}: cannot be read ({reason}); replace the file") from None
    return to_grey(image) if grey else image


def as_image(array: Any, name: str = "the image") -> Image:
    """A caller's array as an image, or an error that names its shape or range.

    Floats must lie in 0–1. uint16 is scaled from 0–65535; other integers must lie in 0–255.
    """
    if isinstance(array, str | os.PathLike):
        return read_image(array)
    if isinstance(array, PIL.Image.Image):
        return _as_shown(array)
    pixels = np.asarray(array)
    if pixels.dtype == np.uint16 and pixels.size and 0 < pixels.max() <= 255:
        raise InputError(f"{name} is uint16 but stays within 0–255; give uint8, or use 0–65535")
    if pixels.ndim == 3 and pixels.shape[2] == 1:
        pixels = pixels[..., 0]
    if pixels.size == 0 or pixels.ndim < 2 or pixels.shape[2:] not in ((), (3,), (4,)):
        raise InputError(f"{name} has shape {pixels.shape}; give H×W or H×W×3")
    if pixels.shape[0] * pixels.shape[1] > MAX_PIXELS:
        raise InputError(f"{name} is {_TOO_LARGE}")
    image = _to_uint8(pixels, name)
    return _as_shown(PIL.Image.fromarray(image)) if image.shape[2:] == (4,) else image


def is_image_file(path: Path) -> bool:
    """Whether a file met in a folder is taken for an image; hidden files are not."""
    return path.suffix.lower() in SUFFIXES and not path.name.startswith(".") and path.is_file()


_TOO_LARGE = f"over the limit of {MAX_PIXELS // 10**6} megapixels; scale it down"


def _sample_file(name: str) -> Path:
    sample = name[len(SAMPLE_PREFIX) :].strip().lower()
    if sample not in SAMPLES:
        raise InputError(f"{name}: no such sample; {suggest(sample, SAMPLES)}")
    package = find_spec("skimage")  # not imported: that is slow, and only a file is needed
    if package is None or package.origin is None:
        raise InputError(f"{name}: the samples come with scikit-image; install it")
    return Path(package.origin).parent / "data" / SAMPLES[sample]


def _to_uint8(pixels: NDArray[Any], name: str) -> Image:
    kind = pixels.dtype.kind
    if pixels.dtype == np.uint8:
        return np.ascontiguousarray(pixels)
    if kind not in "buif":
        raise InputError(f"{name} holds {pixels.dtype} values; give uint8 in 0–255")
    top = 1 if kind in "bf" else 65535 if (kind, pixels.itemsize) == ("u", 2) else 255
    low, high = float(pixels.min()), float(pixels.max())
    if not -1e-6 <= low <= high <= top + 1e-6:
        raise InputError(
            f"{name} holds {pixels.dtype} values from {low:g} to {high:g}; "
            "give uint8 in 0–255 or floats in 0–1"
        )
    return np.ascontiguousarray(np.rint(pixels * (255 / top)), dtype=np.uint8)


def _as_shown(picture: PIL.Image.Image) -> Image:
    if picture.mode.startswith("I"):  # Pillow opens some 16-bit files as 32-bit integers
        return _to_uint8(np.asarray(picture).clip(0, 65535).astype(np.uint16), "it")
    if picture.mode == "F":
        return _to_uint8(np.asarray(picture), "it")
    grey = picture.mode in ("1", "L", "LA", "La")
    palette = picture.mode in ("P", "PA")
    profile = None if grey else picture.info.get("icc_profile")
    alpha = None
    if picture.has_transparency_data:
        picture = picture.convert("RGBA")
        alpha = picture.getchannel("A")
    if picture.mode != "CMYK":
        picture = picture.convert("RGB")
    picture = _to_srgb(picture, profile) if profile else picture.convert("RGB")
    if alpha:
        picture = PIL.Image.composite(picture, PIL.Image.new("RGB", picture.size, "white"), alpha)
    image = np.array(picture)
    if grey or (palette and (image == image[..., :1]).all()):
        return np.ascontiguousarray(image[..., 0])
    return image


def _to_srgb(picture: PIL.Image.Image, profile: bytes) -> PIL.Image.Image:
    from PIL import ImageCms

    try:
        source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        if "srgb" not in ImageCms.getProfileDescription(source).lower():
            target = ImageCms.createProfile("sRGB")
            return ImageCms.profileToProfile(picture, source, target, outputMode="RGB") or picture
    except (OSError, ImageCms.PyCMSError):
        pass  # viewers ignore a broken profile too
    return picture.convert("RGB")
