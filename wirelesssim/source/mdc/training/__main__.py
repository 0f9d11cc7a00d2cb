"""Rebuild the shipped priors: `python -m wirelesssim.source.mdc.training FOLDER`."""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wirelesssim.errors import InputError
from wirelesssim.images import Image, to_grey
from wirelesssim.inputs.pictures import is_image_file, read_image
from wirelesssim.source.mdc.codec import SHAPING_THRESHOLD
from wirelesssim.source.mdc.coding.context_model import (
    ContextModel,
    Gains,
    Priors,
    make_model,
    priors_name,
)
from wirelesssim.source.mdc.coding.tcq import quantise
from wirelesssim.source.mdc.descriptions import partition
from wirelesssim.source.mdc.descriptions.stream import rough_step
from wirelesssim.source.mdc.priors import PRIORS_FOLDER
from wirelesssim.source.mdc.training.fitting import TrainingSet, fit_priors, untrained_priors
from wirelesssim.source.mdc.wavelets import restoration, subbands
from wirelesssim.source.mdc.wavelets.trees import LEVELS, Floats, Transform, tree_layout
from wirelesssim.transforms import cdf97

STEPS = (3.0, 6.0, 12.0, 24.0, 60.0, 200.0)  # the last two are those of coarse copies
REDUNDANCIES = (0.0, 0.1, 0.25, 0.5, 0.75)
RESTORED_BPP = (0.12, 0.25, 0.5, 0.8)
CROP_SIDES = {"dwt": 480, "dtcwt": 256}
RIDGE = 60.0


@dataclass(frozen=True)
class TrainingForest:
    """A forest to be quantised: tree t at `gains[t]`."""

    forest: Floats
    gains: Gains
    step: float


def training_forests(
    images: Sequence[Image], transform: Transform, interleaved: bool
) -> Iterator[TrainingForest]:
    """Two opposite corners of each colour photo, at different steps."""
    tree, side = tree_layout(transform, 3), CROP_SIDES[transform]
    for number, image in enumerate(images):
        for turn, corner in enumerate((image, image[::-1, ::-1].transpose(1, 0, 2))):
            planes = subbands.to_planes(corner[:side, :side])
            step = STEPS[(number + 3 * turn) % len(STEPS)]
            gains: tuple[float, ...] = (1.0,)
            if interleaved:
                step = STEPS[(number + 2 * turn) % 4]
                redundancy = REDUNDANCIES[(2 * number + turn) % len(REDUNDANCIES)]
                gains = partition.copy_gains(4, redundancy, graded=False)
            if transform == "dwt":
                bands = subbands.analyse(planes)
            else:  # a coarse copy is of coefficients shaped for a finer step
                bands = subbands.analyse_sparsely(planes, SHAPING_THRESHOLD * min(step, STEPS[3]))
            shares = partition.partition_lattice(tree, [band.shape for band in bands], gains)
            yield TrainingForest(tree.to_forest(bands), shares.gains[shares.rows[0]], step)


def train_priors(
    images: Sequence[Image], transform: Transform, interleaved: bool, rounds: int = 3
) -> Priors:
    """Quantise with the priors and fit the priors to the result, in turn."""
    tree, work = tree_layout(transform, 3), list(training_forests(images, transform, interleaved))
    gains = np.vstack([one.gains for one in work])
    steps = np.concatenate([np.full(len(one.forest), one.step, np.float32) for one in work])
    priors = untrained_priors(tree)
    for _ in range(rounds):
        model = make_model(tree, priors)
        levels = [
            quantise(one.forest, one.gains, np.arange(len(one.forest)), one.step, model)
            for one in work
        ]
        priors = fit_priors(tree, TrainingSet(np.vstack(levels), gains, steps), priors)
    return priors


def train_restoration(images: Sequence[Image], priors: Priors) -> Floats:
    """Each class's filter by least squares, on the photos in grey, turned eight ways."""
    model, inputs = make_model(tree_layout("dwt", 1), priors), restoration.WINDOW**2
    moments = np.zeros((restoration.CLASSES, inputs, inputs + restoration.BLOCK**2))
    for number, grey in enumerate(map(to_grey, images)):
        for flip, turn in product((1, -1), range(4)):
            bpp = RESTORED_BPP[(number + turn) % len(RESTORED_BPP)]
            _observe(*code_roughly(np.rot90(grey[::flip], turn), bpp, model), moments)
    squares = moments[..., :inputs] + RIDGE * np.eye(inputs)
    filters = np.linalg.solve(squares, moments[..., inputs:]).mT
    return (filters - filters.mean(axis=-1, keepdims=True)).astype(np.float32, order="C")


def code_roughly(grey: Image, bpp: float, model: ContextModel) -> tuple[Floats, Floats, Floats]:
    """A photo's plane, that plane as coded at about this rate, and each tree's step."""
    tree, planes = tree_layout("dwt", 1), subbands.to_planes(grey)
    shapes = subbands.band_shapes(grey.shape, "dwt")
    forest = tree.to_forest(subbands.analyse(planes))
    step = rough_step(forest, [1], bpp * grey.size / 8)
    shares = partition.partition_lattice(tree, shapes, (1.0,))
    values = quantise(forest, shares.gains, shares.rows[0], step, model) * np.float32(step)
    coded = cdf97.inverse(tree.to_subbands(values, shapes))
    return planes[0], coded, np.full(shapes[0], step, np.float32)


def _observe(original: Floats, coded: Floats, steps: Floats, moments: NDArray[np.float64]) -> None:
    """Add a picture's blocks to the normal equations of their classes."""
    padded = restoration.pad(coded)
    classes, seen = restoration.classify(padded, steps).ravel(), restoration.windows(padded)
    errors = restoration.windows(restoration.pad(original - coded))
    inner = errors.reshape(-1, restoration.WINDOW, restoration.WINDOW)[:, 2:-2, 2:-2].mT
    rows = np.hstack([seen - seen.mean(axis=1, keepdims=True), inner.reshape(len(seen), -1)])
    rows = rows[np.argsort(classes, kind="stable")] / steps[0, 0]
    starts = np.searchsorted(np.sort(classes), np.arange(restoration.CLASSES))
    for total, members in zip(moments, np.split(rows, starts)[1:], strict=True):
        total += members[:, : seen.shape[1]].T @ members


def read_photos(folder: Path) -> list[Image]:
    """The colour photos of a folder that are large enough to train on."""
    files = sorted(filter(is_image_file, folder.iterdir())) if folder.is_dir() else []
    least = 2 << LEVELS
    photos = [p for p in map(read_image, files) if p.ndim == 3 and min(p.shape[:2]) >= least]
    if not photos:
        raise InputError(f"{folder}: holds no colour photo of {least}×{least} pixels or more")
    return photos


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="colour photos, never compressed with loss")
    try:
        photos = read_photos(parser.parse_args().folder)
    except InputError as error:
        parser.error(str(error))
    transforms: tuple[Transform, ...] = ("dwt", "dtcwt")
    for transform in transforms:
        for interleaved in (False, True):
            priors = train_priors(photos, transform, interleaved)
            np.savez_compressed(PRIORS_FOLDER / priors_name(transform, interleaved), **vars(priors))
            if transform == "dwt" and not interleaved:
                filters = train_restoration(photos, priors).astype(np.float16)
                np.savez_compressed(PRIORS_FOLDER / "restoration.npz", filters=filters)


if __name__ == "__main__":
    main()
