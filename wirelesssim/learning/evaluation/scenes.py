"""Recognising a scene that a model was trained on, in any size, format or state of repair."""

from collections.abc import Iterable

import numpy as np
import PIL.Image
from numpy.typing import ArrayLike, NDArray

from wirelesssim.learning.evaluation.dataset import Dataset
from wirelesssim.learning.evaluation.measure import Example, Measure
from wirelesssim.quality.picture import Picture

BITS = 63
SAME_WITHIN_BITS = 8
"""Unrelated pictures differ in about 31 ± 4."""


def fingerprint(picture: Picture) -> list[bool]:
    """Which of the 63 lowest AC frequencies of luma lie above their median."""
    from scipy.fft import dctn

    small = PIL.Image.fromarray(picture.luma).resize((32, 32), PIL.Image.Resampling.BOX)
    low = dctn(np.asarray(small))[:8, :8].ravel()[1:]
    return (low > np.median(low)).tolist()


def scene_measure(dataset: Dataset) -> Measure:
    """What to measure for `scene_of`: the original, or where that is not known, the picture."""
    return _OF_REFERENCE if dataset.has_references else _OF_RECEIVED


def scene_of(examples: Iterable[Example]) -> NDArray[np.uint64]:
    """The fingerprint of each example's scene, as a number."""
    bits = [e[_OF_REFERENCE if _OF_REFERENCE in e.values else _OF_RECEIVED] for e in examples]
    return as_numbers(bits)


def as_numbers(bits: ArrayLike) -> NDArray[np.uint64]:
    """Fingerprints, each as one number."""
    places = np.uint64(1) << np.arange(BITS, dtype=np.uint64)
    return np.array(bits, np.uint64).reshape(-1, BITS) @ places


def is_known(scenes: NDArray[np.uint64], known: Iterable[int]) -> NDArray[np.bool_]:
    """Which scenes are known ones. A crop of more than a few per cent is not recognised."""
    found = np.zeros(len(scenes), bool)
    for scene in set(known):
        found |= np.bitwise_count(scenes ^ np.uint64(scene)) <= SAME_WITHIN_BITS
    return found


_OF_REFERENCE = Measure(fingerprint, of="reference")
_OF_RECEIVED = Measure(fingerprint)
