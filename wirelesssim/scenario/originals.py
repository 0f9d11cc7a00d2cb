"""The images of a scenario: found, told apart, and identified by their pixels."""

import glob
import hashlib
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from wirelesssim.cache import Cache
from wirelesssim.errors import InputError, SettingError
from wirelesssim.images import Image, Shape
from wirelesssim.inputs.files import locate
from wirelesssim.inputs.pictures import SAMPLE_PREFIX, is_image_file, read_image
from wirelesssim.version import MANIFEST_FILE

_pixels: Cache[Image] = Cache(64e6, lambda image: image.nbytes)


@dataclass(frozen=True)
class Original:
    """An image to send. Its pixels are read when needed, so that a large set fits in memory."""

    label: str
    path: str
    grey: bool
    shape: Shape
    sha256: str
    copy: int = 0
    """How many images with the same pixels come before it."""

    @property
    def key(self) -> str:
        """What keys its random streams: its content, so that renaming it changes nothing."""
        return stream_key(self.sha256, self.copy)

    def pixels(self) -> Image:
        """The picture: uint8, H×W or H×W×3."""
        return _pixels.get_or_compute(self.sha256, self._read)

    def _read(self) -> Image:
        image = read_image(self.path, self.grey)
        if digest(image) != self.sha256:
            raise InputError(f"{self.path}: has changed since the run began; restore it")
        return image


def digest(image: Image) -> str:
    """The SHA-256 of an image's shape and pixels."""
    return hashlib.sha256(repr(image.shape).encode() + image.tobytes()).hexdigest()


def stream_key(sha256: str, copy: int = 0) -> str:
    """What seeds the random draws of an image; identical images get different ones."""
    return f"{sha256[:24]}-{copy}"


def find_originals(entries: Sequence[str], grey: bool) -> tuple[Original, ...]:
    """Every image that the entries name, each read once to check it."""
    if not entries:
        raise SettingError("images", 'is missing; add images = ["sample:camera"] at the top')
    try:
        paths = list(dict.fromkeys(path for entry in entries for path in find_images(entry)))
        originals, seen = [], Counter[str]()
        for path, label in zip(paths, _labels(paths), strict=True):
            image = read_image(path, grey)
            sha256 = digest(image)
            _pixels.put(sha256, image)
            originals.append(Original(label, path, grey, image.shape, sha256, seen[sha256]))
            seen[sha256] += 1
    except InputError as error:
        raise SettingError("images", str(error)) from None
    return tuple(originals)


def find_images(entry: str) -> list[str]:
    """The images that a file, a folder, a glob or a `sample:` name stands for."""
    if entry.lower().startswith(SAMPLE_PREFIX):
        return [entry.lower()]
    path = locate(entry)
    if path.is_file():
        return [os.path.normpath(path)]
    if path.is_dir():
        found, fix = list(path.iterdir()), f"for its subfolders, write {entry}/**/*"
    elif glob.has_magic(entry):
        base = locate("")  # whose own name may hold brackets
        pattern = str(path.relative_to(base) if path.is_relative_to(base) else path)
        stem, suffix = os.path.splitext(pattern)  # noqa: PTH122
        if suffix[1:].isalnum():  # *.png takes .PNG too
            pattern = stem + "".join(f"[{c.lower()}{c.upper()}]" for c in suffix)
        found = [base / name for name in glob.glob(pattern, root_dir=base, recursive=True)]  # noqa: PTH207
        found = [file for file in found if not _is_output(file, pattern)]
        fix = f"paths start at {base.absolute()}"
    else:
        raise InputError(f"{entry!r} does not exist; paths start at {locate('').absolute()}")
    if images := sorted(os.path.normpath(file) for file in found if is_image_file(file)):
        return images
    raise InputError(f"{entry!r} matches no image; {fix}")


def _is_output(file: Path, pattern: str) -> bool:
    """Whether a wildcard has strayed into a folder of results."""
    folder = file.parent
    return folder.name not in Path(pattern).parts and (folder.parent / MANIFEST_FILE).exists()


def _labels(paths: list[str]) -> list[str]:
    """The file names, with as many of their folders as tell them apart."""
    parts = [Path(path).parts for path in paths]
    depths = [1] * len(paths)
    while True:
        labels = [Path(*p[-depth:]).as_posix() for p, depth in zip(parts, depths, strict=True)]
        counts = Counter(labels)
        if len(counts) == len(labels):
            return labels
        depths = [d + (counts[label] > 1) for d, label in zip(depths, labels, strict=True)]
