"""Whether the ratings of a data set run the way that its heading says."""

import random

import numpy as np

from wirelesssim.errors import InputError, collecting_notices, notify
from wirelesssim.images import luma
from wirelesssim.learning.evaluation.dataset import Dataset, Sample
from wirelesssim.learning.evaluation.measure import load

PAIRS_CHECKED = 80
LEAST_PAIRS = 5
CLEARLY_CONTRARY = -0.3


def check_direction(dataset: Dataset) -> None:
    """Refuse ratings that clearly prefer the pictures of lower PSNR.

    PSNR is a poor judge, but it gets the sign right. "Clearly" is an SROCC below −0.3 that is
    significant at 5%, on up to 80 pairs. A weaker contradiction gets a notice.
    """
    from scipy.stats import spearmanr

    paired = [s for s in dataset.samples if s.reference is not None and s.rating is not None]
    chosen = random.Random(0).sample(paired, min(len(paired), PAIRS_CHECKED))
    points = [(error, s.rating) for s in chosen if (error := _squared_error(s)) is not None]
    if len(points) < 2 or min(len(set(values)) for values in zip(*points, strict=True)) < 2:
        return
    errors, ratings = np.array(points).T
    merit = ratings if dataset.higher_is_better else -ratings
    agreement, chance = spearmanr(-errors, merit, alternative="less")
    said, other = ("higher", "lower") if dataset.higher_is_better else ("lower", "higher")
    finding = (
        f"{dataset.name}: `{dataset.scale.lower()}` is read as {said} is better, but then PSNR has "
        f"an SROCC of {agreement:.2f} with it on {len(points)} pictures. "
        f"Put the line `# {other} is better` above the header, or `# {said} is better` to insist"
    )
    if len(points) >= LEAST_PAIRS and agreement < CLEARLY_CONTRARY and chance < 0.05:
        raise InputError(finding)
    if agreement < 0:
        notify(finding)


def _squared_error(sample: Sample) -> float | None:
    """The MSE of luma; None for a pair of two sizes, which is reported when it is measured."""
    assert sample.reference is not None
    with collecting_notices():
        image, reference = luma(load(sample.image)), luma(load(sample.reference))
    return float(np.mean((image - reference) ** 2)) if image.shape == reference.shape else None
