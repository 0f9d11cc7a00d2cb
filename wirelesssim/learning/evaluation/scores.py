"""Scores as cached measures."""

from wirelesssim.learning.evaluation.measure import Measure
from wirelesssim.quality.base import FullReference, Metric, NoReference, ReducedReference
from wirelesssim.quality.full_reference.gmsd import Gmsd, gradient_similarity
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.scene_statistics.blank import is_blank
from wirelesssim.quality.scene_statistics.three_domains import PARTS, blocks


def score_measure(metric: Metric) -> Measure:
    """The metric's score. Side information is quantised as for a link, and never lost."""
    if isinstance(metric, NoReference):
        return Measure(_assess, "received", (metric,), metric.min_size)
    return Measure(_compare, "both", (metric,), metric.min_size)


def _assess(received: Picture, metric: NoReference) -> float:
    return metric.assess(received)


def _compare(
    received: Picture, reference: Picture, metric: FullReference | ReducedReference
) -> float:
    if isinstance(metric, FullReference):
        return metric.compare(received, reference)
    return metric.compare(received, reference.derive(_describe, metric))


def _describe(reference: Picture, metric: ReducedReference) -> bytes:
    return metric.describe(reference)


def _block_gmsd(received: Picture, reference: Picture) -> list[float]:
    similarity = gradient_similarity(received, reference)
    return [float(block.std(ddof=1)) for parts in PARTS for block in blocks(similarity, parts)]


BLANK = Measure(is_blank)
"""Whether the picture shows no scene, and so gets a learned metric's worst score."""
BLOCK_GMSD = Measure(_block_gmsd, "both", min_size=12)
"""Of the whole picture, its 4 quarters and its 9 ninths."""
GMSD = score_measure(Gmsd())
"""The label of a picture that nobody rated."""
