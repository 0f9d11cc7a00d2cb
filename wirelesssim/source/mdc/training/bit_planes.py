"""Training the embedded coder's first probabilities, by counting its decisions."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wirelesssim.images import Image, to_grey
from wirelesssim.source.mdc.coding.bit_planes import CONTEXTS, DECISIONS
from wirelesssim.source.mdc.coding.context_model import CERTAIN
from wirelesssim.source.mdc.coding.embedded import EmbeddedCoder, Planes, Run
from wirelesssim.source.mdc.coding.neighbours import KINDS
from wirelesssim.source.mdc.descriptions.copies import CopyCoder
from wirelesssim.source.mdc.descriptions.picture import transform_picture
from wirelesssim.source.mdc.wavelets.subbands import Decomposition

RATES_BPP = (0.15, 0.3, 0.45, 0.7, 1.2)
STRIDE = 4  # a run takes every fourth tree, as one of four descriptions does
RUN_TREES = 8


def train_chances(images: Sequence[Image]) -> NDArray[np.uint16]:
    """Each decision's chance of a zero, from the photos in grey and in colour by turns.

    The counts are drawn toward those of all kinds of node together.
    """
    counts = np.zeros((2, DECISIONS, KINDS, CONTEXTS), np.int64)
    even = np.full(counts.shape[1:], CERTAIN // 2, np.uint16)
    for number, photo in enumerate(images):
        image = photo if number % 2 else to_grey(photo)
        layout, bpp = Decomposition(image.shape), RATES_BPP[number % len(RATES_BPP)]
        picture = transform_picture(image, layout, (1.0,), bpp * photo.size / 24)
        stream, step = CopyCoder(layout, (1.0,)).stream(b""), picture.rough_step
        levels = next(stream.quantise([picture.forest], step))
        coder = EmbeddedCoder(layout.tree, step, Planes.of(layout.tree, levels), even, counts)
        order = np.argsort(np.arange(len(levels)) % STRIDE, kind="stable")
        for trees in np.array_split(order, max(len(order) // RUN_TREES, 1)):
            coder.write(levels[trees], Run(stream.present(0, trees)), levels[trees].size)
    zeros, totals = counts[0], counts.sum(axis=0)
    pooled = (zeros.sum(axis=1, keepdims=True) + 0.5) / (totals.sum(axis=1, keepdims=True) + 1)
    chances = (zeros + 10 * pooled) / (totals + 10)
    return np.clip(np.rint(chances * CERTAIN), 16, CERTAIN - 16).astype(np.uint16)
