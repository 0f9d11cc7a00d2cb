"""PSNR estimated from what a wavelet decoder knows: its step, and what did not arrive.

The decoder's evidence has the quantiser's `step`, the `intact_mse` that the sender put in two
bytes of the header, and two maps with a value for each 32×32 tree and each depth in it, from the
low-pass coefficient to the finest detail: the share that is `lost`, and the `precision` of what
arrived, (step / the step that would do as well)². It also says if the transform is the `dual_tree`.
"""

import math
from typing import Annotated

import numpy as np

from wirelesssim.inputs.files import UserFile
from wirelesssim.quality.arrays import Doubles
from wirelesssim.quality.base import METRICS
from wirelesssim.quality.blind.psnr_estimate import (
    NO_PICTURE,
    PsnrEstimate,
    PsnrEstimator,
    calibrated,
    calibration_shapes,
    decibels,
)
from wirelesssim.quality.filters import halve
from wirelesssim.quality.grey_levels import is_flat
from wirelesssim.quality.model_file import ModelFormat, model_field
from wirelesssim.quality.picture import Picture

TREE = 32
DEPTHS = 6
TERMS = 3 * DEPTHS + 2
CONDITIONS = 7
GROUPS = 5
FEATURES = 1 + GROUPS + 3 * DEPTHS + CONDITIONS
FORMAT = ModelFormat("decoder_psnr", 1, {"term_weights": (TERMS,), **calibration_shapes(FEATURES)})
SLOPE = 0.6
"""The MSE of a wavelet coder grows about as its squared step to this power."""

_COEFFICIENT_SHARES = np.array([1, 3, 12, 48, 192, 768]) / TREE**2
_UNKNOWN = PsnrEstimate(math.nan, math.nan, math.nan)


@METRICS.register
class DecoderPsnr(PsnrEstimator):
    """PSNR as a wavelet decoder estimates it from what it lost, with a 95% interval.

    It is 10·log10(255² / MSE) in dB. The MSE is a weighted sum of `error_terms`: that of the
    intact stream, and what each depth adds by being lost or coarse. It is then `calibrated`.
    """

    name = "decoder_psnr"
    axis_label = "Decoder's PSNR (dB)"
    needs_evidence = True
    min_size = 2 * TREE

    model: Annotated[UserFile | None, FORMAT.validator] = model_field("decoder_psnr")

    def estimate(self, received: Picture) -> PsnrEstimate:
        """With no evidence, a flat picture is a failed one, and any other has no score."""
        if received.evidence is None:
            return NO_PICTURE if received.derive(is_flat) else _UNKNOWN
        model = FORMAT.load(self.model)
        features = calibration_features(received.derive(error_terms), model["term_weights"])
        return calibrated(model, float(decibels(features[0])), features)


def error_terms(picture: Picture) -> Doubles:
    """`TERMS` parts of the MSE in squared grey levels, each up to a weight, then `CONDITIONS`.

    The first is the intact stream's MSE, and the second its growth if all that arrived coarsely
    followed `SLOPE`. Then each depth has three:

    - A lost coefficient costs its energy, which is guessed from the trees around it.
    - A coarse one costs that energy or its quantiser's noise, whichever is less.
    - Where no tree arrived well, energies are too low, so that noise also counts by itself.
    """
    assert picture.evidence is not None
    step, intact = (float(picture.evidence[key]) for key in ("step", "intact_mse"))
    precision, lost = (np.array(picture.evidence[key], float) for key in ("precision", "lost"))
    known = np.where(precision > 0, 1 - lost, 0)
    of_known = np.where(precision > 0, precision / np.maximum(known, 1e-6), 1).clip(1e-4, 1)
    own = depth_energies(picture, lost.shape[:2])
    energy = _guessed_energies(own, known, known * np.sqrt(of_known))
    fine = step**2 / 12 * _COEFFICIENT_SHARES
    coarse = fine / of_known
    added = known * (energy * coarse / (energy + coarse) - energy * fine / (energy + fine))
    growth = known * (of_known**-SLOPE - 1)
    by_depth = [part.mean(axis=(0, 1)) for part in (lost * energy, added, growth * fine)]
    conditions = [
        math.log(step),
        math.log(own[..., 1:].mean() + 1),
        math.sqrt(lost.mean()),
        math.sqrt((known * (of_known < 0.9)).mean()),
        math.sqrt((lost * known).mean()),  # large where single coefficients are lost, not trees
        picture.pixels.ndim - 2,
        float(picture.evidence["dual_tree"]),
    ]
    return np.concatenate([[intact, intact * growth[..., 2:].mean()], *by_depth, conditions])


def calibration_features(terms: Doubles, weights: Doubles) -> Doubles:
    """The logarithm of the MSE, the shares of its `GROUPS`, each depth's terms, and the conditions.

    `terms` are the `error_terms` of one picture, or a row for each.
    """
    parts = terms[..., :TERMS] * weights
    mse = parts.sum(axis=-1, keepdims=True) + 1e-3
    lowpass, lost, coarse = 2, 3, 2 + DEPTHS
    shares = np.add.reduceat(parts, [0, 1, lowpass, lost, coarse], axis=-1) / mse
    by_depth = np.log(terms[..., lowpass:TERMS] / mse + 0.02)
    return np.concatenate([np.log(mse), shares, by_depth, terms[..., TERMS:]], axis=-1)


def depth_energies(picture: Picture, grid: tuple[int, ...]) -> Doubles:
    """Rows × columns × depths: each depth's part of the variance of luma in each tree.

    They are those of a Haar transform. Depth 0 has the squared step to the neighbouring trees.
    """
    plane = np.pad(picture.luma, [(0, -side % TREE) for side in picture.luma.shape], "edge")
    rows, columns = (side // TREE for side in plane.shape)
    powers = []
    for _ in range(DEPTHS):
        side = len(plane) // rows
        blocks = plane.reshape(rows, side, columns, side)
        powers.append(np.einsum("iajb,iajb->ij", blocks, blocks, dtype=np.float64) / side**2)
        plane = halve(plane) if side > 1 else plane
    means = plane.astype(float)
    steps = _neighbourhood(means**2) - 2 * means * _neighbourhood(means) + means**2
    energies = np.dstack([steps, *np.diff(powers[::-1], axis=0)]).clip(0)
    at = [np.arange(count) * side // count for count, side in zip(grid, means.shape, strict=True)]
    return energies[np.ix_(*at)]


def _guessed_energies(own: Doubles, known: Doubles, trust: Doubles) -> Doubles:
    """Each tree's own energy, or that of the trusted trees around it where that is more."""
    whole = own / np.maximum(known, 0.1)
    everywhere = (trust * whole).sum(axis=(0, 1)) / (trust.sum(axis=(0, 1)) + 1e-6)
    nearby = (_neighbourhood(trust * whole) + 0.01 * everywhere) / (_neighbourhood(trust) + 0.01)
    return np.maximum(own, nearby)


def _neighbourhood(grid: Doubles) -> Doubles:
    """The mean over 3×3 trees, the middle one counting most; edges repeat."""
    tall = np.concatenate([grid[:1], grid, grid[-1:]])
    down = tall[:-2] + 2 * grid + tall[2:]
    wide = np.concatenate([down[:, :1], down, down[:, -1:]], axis=1)
    return (wide[:, :-2] + 2 * down + wide[:, 2:]) / 16
