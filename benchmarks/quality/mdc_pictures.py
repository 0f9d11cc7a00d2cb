"""What the MDC benchmarks share: their pictures, their scores and Pillow's JPEG 2000."""

import io
import os
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import PIL.Image

from wirelesssim.images import Image
from wirelesssim.inputs.pictures import read_image
from wirelesssim.source.base import Codec, Encoded


def photos(folder: str, grey: bool = True) -> list[Image]:
    """The pictures in a folder under WIRELESSSIM_DATA, in order of name."""
    files = sorted(Path(os.environ.get("WIRELESSSIM_DATA", "."), folder).glob("*.png"))
    if not files:
        sys.exit(f"set WIRELESSSIM_DATA to the folder that holds {folder}/")
    return [read_image(file, grey) for file in files]


def mse(picture: Image, image: Image) -> float:
    return float(np.mean(np.square(picture.astype(np.float32) - image), dtype=np.float64))


def psnr(error):
    return 10 * np.log10(255**2 / np.asarray(error))


def mse_by_arrival(codec: Codec, sent: Encoded, image: Image) -> np.ndarray:
    """The MSE for every set of descriptions, indexed by the set as a bit mask."""
    errors = []
    for mask in range(1 << len(sent.descriptions)):
        arrived = [p if mask >> d & 1 else [] for d, p in enumerate(sent.descriptions)]
        errors.append(mse(codec.decode(sent.header, arrived), image))
    return np.array(errors)


def mean_by_losses(errors: np.ndarray) -> np.ndarray:
    """From `mse_by_arrival` on the last axis: the mean MSE with 0, 1, … descriptions lost."""
    arrived = np.bitwise_count(np.arange(errors.shape[-1]))
    counts = range(arrived.max(), 0, -1)
    return np.stack([errors[..., arrived == count].mean(axis=-1) for count in counts], axis=-1)


def jpeg2000_file(image: Image, size_bytes: float, resolutions: int = 6) -> bytes:
    """A bare codestream of one layer: irreversible 9/7, with the colour transform."""
    file = io.BytesIO()
    PIL.Image.fromarray(image).save(
        file,
        "JPEG2000",
        no_jp2=True,
        irreversible=True,
        mct=int(image.ndim == 3),
        num_resolutions=resolutions,
        quality_layers=[image.size / size_bytes],
    )
    return file.getvalue()


def open_file(file: bytes) -> Image:
    return np.asarray(PIL.Image.open(io.BytesIO(file)))


def print_row(label: str, values: Iterable[float], form: str = ".2f") -> None:
    """One row of a Markdown table."""
    print("|", " | ".join([label, *(format(value, form) for value in values)]), "|", flush=True)
