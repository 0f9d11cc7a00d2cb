"""Random splits that keep every picture of a scene on one side."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from wirelesssim.learning.evaluation.measure import Example
from wirelesssim.learning.evaluation.scenes import is_known, scene_of

TEST_SHARE = 0.2
LEAST_SCENES = 3


def scene_groups(examples: Sequence[Example]) -> NDArray[np.intp]:
    """A number for each example's scene, counting from 0.

    Scenes are told apart by content, so one photo under two names is one scene.
    """
    distinct, which = np.unique(scene_of(examples), return_inverse=True)
    groups = np.arange(len(distinct))
    for i in range(len(distinct)):
        alike = groups[is_known(distinct, distinct[i : i + 1])]
        groups[np.isin(groups, alike)] = alike.min()
    return np.unique(groups, return_inverse=True)[1][which]


def held_out(groups: NDArray[np.intp], count: int, seed: int) -> Iterator[NDArray[np.bool_]]:
    """For each of `count` splits, which examples are in the fifth of the scenes kept for test."""
    scenes = int(groups.max()) + 1
    random = np.random.default_rng(seed)
    for _ in range(count):
        yield np.isin(groups, random.permutation(scenes)[: max(1, round(TEST_SHARE * scenes))])
