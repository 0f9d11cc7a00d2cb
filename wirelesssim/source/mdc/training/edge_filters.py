"""Training the edge filters, by least squares."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from wirelesssim.images import Image, to_grey
from wirelesssim.source.mdc.coding.context_model import ContextModel
from wirelesssim.source.mdc.coding.tcq import quantise
from wirelesssim.source.mdc.descriptions import partition
from wirelesssim.source.mdc.descriptions.estimation import neighbour_mean
from wirelesssim.source.mdc.descriptions.stream import rough_step
from wirelesssim.source.mdc.wavelets import edge_filters, subbands
from wirelesssim.source.mdc.wavelets.edge_filters import BLOCK, CLASSES, WINDOW
from wirelesssim.source.mdc.wavelets.trees import Floats, tree_layout
from wirelesssim.transforms import cdf97

RATES_BPP = (0.12, 0.25, 0.5, 0.8)
DAMAGED_GAINS = (0.6, 0.4, 0.25, 0.1, 1e-3)  # the last stands for a lost tree
RIDGE = 60.0


def train_filters(images: Sequence[Image], model: ContextModel) -> Floats:
    """Each class's filter, from the photos in grey, each turned eight ways."""
    moments = np.zeros((CLASSES, WINDOW**2, WINDOW**2 + BLOCK**2))
    for number, grey in enumerate(map(to_grey, images)):
        for flip, turn in product((1, -1), range(4)):
            bpp = RATES_BPP[(number + turn) % len(RATES_BPP)]
            _observe(*code_roughly(np.rot90(grey[::flip], turn), bpp, model), moments)
    squares = moments[..., : WINDOW**2] + RIDGE * np.eye(WINDOW**2)
    filters = np.linalg.solve(squares, moments[..., WINDOW**2 :]).mT
    return (filters - filters.mean(axis=-1, keepdims=True)).astype(np.float32, order="C")


def code_roughly(
    grey: Image, bpp: float, model: ContextModel, damage: np.random.Generator | None = None
) -> tuple[Floats, Floats, Floats]:
    """A photo's plane, that plane as coded at about this rate, and each tree's step.

    Given `damage`, a random share of the trees is coded more coarsely, as after a loss.
    """
    tree, planes = tree_layout("dwt", 1), subbands.to_planes(grey)
    shapes = subbands.band_shapes(grey.shape, "dwt")
    forest = tree.to_forest(subbands.analyse(planes))
    step = rough_step(forest, [1], bpp * grey.size / 8)
    gains, hit = (1.0, 1.0), np.zeros(len(forest), np.int64)
    if damage:
        gains = 1.0, float(damage.choice(DAMAGED_GAINS))
        hit[damage.random(len(forest)) < damage.uniform(0.1, 0.6)] = 1
    shares = partition.partition_trees(tree, shapes, gains, hit)
    steps = (step / np.take(gains, hit)).astype(np.float32)
    values = quantise(forest, shares.gains, shares.rows[0], step, model) * steps[:, None]
    if gains[1] == DAMAGED_GAINS[-1]:
        values[hit > 0, 0] = neighbour_mean(forest[:, 0].reshape(shapes[0])).ravel()[hit > 0]
    return planes[0], cdf97.inverse(tree.to_subbands(values, shapes)), steps.reshape(shapes[0])


def _observe(original: Floats, coded: Floats, steps: Floats, moments: NDArray[np.float64]) -> None:
    """Add a picture's blocks to the normal equations of their classes."""
    padded = edge_filters.pad(coded)
    classes, seen = edge_filters.classify(padded, steps).ravel(), edge_filters.windows(padded)
    errors = edge_filters.windows(edge_filters.pad(original - coded))
    inner = errors.reshape(-1, WINDOW, WINDOW)[:, 2:-2, 2:-2].mT
    rows = np.hstack([seen - seen.mean(axis=1, keepdims=True), inner.reshape(len(seen), -1)])
    rows = rows[np.argsort(classes, kind="stable")] / steps[0, 0]
    starts = np.searchsorted(np.sort(classes), np.arange(CLASSES))
    for total, members in zip(moments, np.split(rows, starts)[1:], strict=True):
        total += members[:, : seen.shape[1]].T @ members
