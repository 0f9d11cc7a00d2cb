"""Rebuild the shipped priors: `python -m wirelesssim.source.mdc.training FOLDER`."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from wirelesssim.images import Image, is_image_file, read_image
from wirelesssim.source.mdc import subbands
from wirelesssim.source.mdc.fitting import Sample, fit_priors, untrained_priors
from wirelesssim.source.mdc.model import PRIORS_FOLDER, Priors, make_model, node_gains
from wirelesssim.source.mdc.trees import Transform, tree_of
from wirelesssim.source.mdc.trellis import quantise

STEPS = (4.0, 8.0, 16.0, 32.0, 80.0, 250.0)


def train_priors(images: Sequence[Image], transform: Transform, rounds: int = 3) -> Priors:
    """Quantise with the priors and fit the priors to the result, in turn."""
    tree = tree_of(transform, 3)
    gains = node_gains(tree, np.ones((1, tree.size)))
    forests = []
    for number, image in enumerate(images):
        whole = image[: len(image) // 32 * 32, : image.shape[1] // 32 * 32]
        forest = tree.gather(subbands.analyse(subbands.to_planes(whole), transform))
        forests += [(forest, STEPS[(number + k) % len(STEPS)]) for k in (0, 3)]
    priors = untrained_priors(tree)
    for _ in range(rounds):
        model = make_model(tree, priors)
        levels = np.vstack(
            [quantise(f, gains, np.zeros(len(f), np.int64), step, model) for f, step in forests]
        )
        steps = np.concatenate([np.full(len(f), step, np.float32) for f, step in forests])
        sample = Sample(levels, np.broadcast_to(gains, (len(levels), gains.size)), steps)
        priors = fit_priors(tree, sample, priors)
    return priors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="colour photos, never compressed with loss")
    folder = parser.parse_args().folder
    images = [read_image(file) for file in sorted(folder.iterdir()) if is_image_file(file)]
    PRIORS_FOLDER.mkdir(exist_ok=True)
    np.savez_compressed(PRIORS_FOLDER / "dwt.npz", **vars(train_priors(images, "dwt")))


if __name__ == "__main__":
    main()
