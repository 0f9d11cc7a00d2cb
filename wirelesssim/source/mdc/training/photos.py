"""The photos to train on."""

from pathlib import Path

from wirelesssim.errors import InputError
from wirelesssim.images import Image
from wirelesssim.inputs.pictures import is_image_file, read_image
from wirelesssim.source.mdc.wavelets.trees import TREE_SIDE

HELD_OUT_EVERY = 6


def read_photos(folder: Path, hold_out: bool = False) -> list[Image]:
    """The colour photos of a folder that are large enough to train on.

    `hold_out` leaves out the first in order of name and every sixth after it, for testing.
    """
    files = sorted(filter(is_image_file, folder.iterdir())) if folder.is_dir() else []
    if hold_out:
        del files[::HELD_OUT_EVERY]
    least = 2 * TREE_SIDE
    photos = [p for p in map(read_image, files) if p.ndim == 3 and min(p.shape[:2]) >= least]
    if not photos:
        raise InputError(f"{folder}: holds no colour photo of {least}×{least} pixels or more")
    return photos
