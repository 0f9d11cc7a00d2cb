"""NIQE's view of a picture: the spatial features of its 96×96 patches."""

import numpy as np

from wirelesssim.images import to_grey
from wirelesssim.quality.arrays import Doubles
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.scene_statistics import mscn
from wirelesssim.quality.scene_statistics.scales import SCALES

PATCH = 96

_VARIANCES = [1, 4, 5, 8, 9, 12, 13, 16, 17]
_SHAPE_OF_VARIANCE = [0, 2, 2, 6, 6, 10, 10, 14, 14]


def patch_features(picture: Picture) -> Doubles:
    """The 36 features of each whole 96×96 patch, row by row.

    They differ from BRISQUE's in three ways, as those of MATLAB's `niqe` do. Luma is rounded, a
    product of exactly 0 counts on the right side of its distribution, and `with_scales` applies.
    """
    sums = mscn.with_zeros_on_the_right(_patch_sums(picture.derive(_rounded)))
    return with_scales(mscn.fit_distributions(sums).reshape(len(sums), -1))


def with_scales(features: Doubles) -> Doubles:
    """Each variance σ² replaced by its distribution's scale, β = σ·√(Γ(1/α) / Γ(3/α)).

    α is the shape. Variances grow so fast with noise that it would outweigh every other distortion.
    """
    from scipy.special import gammaln

    scaled = features.reshape(-1, mscn.PER_SCALE).copy()
    shapes = scaled[:, _SHAPE_OF_VARIANCE]
    ratios = np.exp(gammaln(1 / shapes) - gammaln(3 / shapes))
    scaled[:, _VARIANCES] = np.sqrt(scaled[:, _VARIANCES] * ratios)
    return scaled.reshape(features.shape)


def patch_variances(picture: Picture) -> Doubles:
    """BRISQUE's 36 features of each patch, which a model of format version 1 was fitted to."""
    return mscn.fit_distributions(_patch_sums(picture)).reshape(-1, len(SCALES) * mscn.PER_SCALE)


def patch_sharpness(picture: Picture) -> Doubles:
    """The mean local deviation of each patch, by which training chooses among them."""
    deviation = picture.derive(_rounded).derive(mscn.normalised, 0).deviation
    rows, columns = (side // PATCH for side in deviation.shape)
    patches = deviation[: rows * PATCH, : columns * PATCH].reshape(rows, PATCH, columns, PATCH)
    return patches.mean(axis=(1, 3), dtype=np.float64).ravel()


def _rounded(picture: Picture) -> Picture:
    return Picture(to_grey(picture.pixels))


def _patch_sums(picture: Picture) -> Doubles:
    """Patches × scales × 5 × 6: see `mscn.cell_sums`."""
    rows, columns = (np.arange(0, side + 1, PATCH) for side in picture.luma.shape)
    maps = (picture.derive(mscn.normalised, scale).coefficients for scale in SCALES)
    sums = [mscn.cell_sums(plane, rows >> n, columns >> n) for n, plane in enumerate(maps)]
    return np.stack([cells.reshape(-1, *cells.shape[2:]) for cells in sums], axis=1)
