"""SROUB's dictionary: the features and the GMSD of 1 + 4 + 9 blocks of each picture (eq. 7)."""

from collections.abc import Sequence

import numpy as np

from wirelesssim.errors import InputError
from wirelesssim.learning.evaluation.dataset import CLASSIC, UNDAMAGED
from wirelesssim.learning.evaluation.measure import Example, Measure
from wirelesssim.learning.evaluation.scores import BLANK, BLOCK_GMSD
from wirelesssim.learning.training.base import Arrays, Trainer, trains
from wirelesssim.quality.model_file import Model, is_wireless
from wirelesssim.quality.no_reference import sroub
from wirelesssim.quality.scene_statistics.three_domains import (
    all_block_detail,
    all_block_features,
    block_features,
)

LEAST_DETAIL = 5.0
"""A block of the original with less, such as sky, looks blurred though its GMSD is low."""
LEAST_TRACE = 7.0
"""How far damage must move a block's features, in standard deviations per unit of GMSD."""

_SIZE = sroub.Sroub.min_size
WHOLE = Measure(block_features, arguments=(1,), min_size=_SIZE)
BLOCKS = Measure(all_block_features, min_size=_SIZE)
CLEAN_BLOCKS = Measure(all_block_features, of="reference", min_size=_SIZE)
DETAIL = Measure(all_block_detail, of="reference", min_size=_SIZE)


@trains("sroub")
class SroubTrainer(Trainer[sroub.Sroub]):
    """Uses no ratings, and fits nothing: more pictures are simply more atoms."""

    format = sroub.FORMAT
    learns_from = (BLOCKS, CLEAN_BLOCKS, DETAIL, BLOCK_GMSD)
    scores_from = (WHOLE, BLANK)

    def fit(self, examples: Sequence[Example]) -> Arrays:
        """Simulated damage beyond the paper's four kinds counts only where it leaves a trace.

        One concealed packet raises a block's GMSD and hardly moves its features. Such atoms would
        lie among the clean ones, and lend their labels to good pictures. The wireless model accepts
        that, and keeps all wireless damage.
        """
        features, clean, detail, gmsd = (
            np.array([example[measure] for example in examples]) for measure in self.learns_from
        )
        moved = (features - clean) / np.maximum(features.std(axis=(0, 1)), 1e-3)
        leaves_trace = np.sqrt((moved**2).mean(axis=-1)) > LEAST_TRACE * gmsd
        samples = [example.sample for example in examples]
        trusted = [[not s.simulated or s.distortion in (UNDAMAGED, *CLASSIC)] for s in samples]
        wireless = np.array([[sample.wireless] for sample in samples])
        others = wireless if is_wireless(self.metric.model) else leaves_trace
        kept = (detail > LEAST_DETAIL) & (np.array(trusted) | others)
        if not kept.any():
            raise InputError("the originals are too smooth to learn from; give photos with detail")
        return {
            "features": features[kept].astype(np.float16),
            "gmsd": gmsd[kept].astype(np.float16),
        }

    def extend(self, model: Model, examples: Sequence[Example]) -> Arrays:
        added = self.fit(examples)
        return {name: np.concatenate([model[name], added[name]]) for name in added}

    def predict(self, model: Model, example: Example) -> float:
        if example[BLANK]:
            return sroub.WORST
        return sroub.predicted_gmsd(model, example[WHOLE][0])
