"""NIQE's view of a picture: the spatial features of its 96×96 patches."""

import numpy as np

from wirelesssim.quality.arrays import Doubles
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.scene_statistics import mscn
from wirelesssim.quality.scene_statistics.scales import SCALES

PATCH = 96


def patch_features(picture: Picture) -> Doubles:
    """The 36 spatial features of each whole 96×96 patch, row by row."""
    rows, columns = (np.arange(0, side + 1, PATCH) for side in picture.luma.shape)
    features = []
    for scale in SCALES:
        coefficients = picture.derive(mscn.normalised, scale).coefficients
        sums = mscn.cell_sums(coefficients, rows >> scale, columns >> scale)
        features.append(mscn.fit_distributions(sums).reshape(-1, mscn.PER_SCALE))
    return np.hstack(features)


def patch_sharpness(picture: Picture) -> Doubles:
    """The mean local deviation of each patch, by which training chooses among them."""
    deviation = picture.derive(mscn.normalised, 0).deviation
    rows, columns = (side // PATCH for side in deviation.shape)
    patches = deviation[: rows * PATCH, : columns * PATCH].reshape(rows, PATCH, columns, PATCH)
    return patches.mean(axis=(1, 3), dtype=np.float64).ravel()
