"""Whether a metric's model was trained on the very images that it is about to score."""

from collections.abc import Mapping, Sequence

from wirelesssim.images import Image
from wirelesssim.learning.evaluation.scenes import as_numbers, fingerprint, is_known
from wirelesssim.learning.training.base import trainer_for
from wirelesssim.quality.base import Metric
from wirelesssim.quality.picture import Picture

MOST_NAMED = 3


def seen_in_training(metrics: Sequence[Metric], images: Mapping[str, Image]) -> list[str]:
    """A notice for each metric whose model learned from any of the images, which are by label.

    Scenes are recognised in any size or format. `images` is read one at a time, and only if a
    metric has a model.
    """
    known = {m.column: t.model().scenes for m in metrics if (t := trainer_for(m))}
    if not any(known.values()):
        return []
    scenes = as_numbers([fingerprint(Picture(images[label])) for label in images])
    notices = []
    for column, trained_on in known.items():
        found = zip(images, is_known(scenes, trained_on), strict=True)
        if seen := [label for label, is_seen in found if is_seen]:
            others = len(seen) - MOST_NAMED
            names = ", ".join(seen[:MOST_NAMED]) + (f" and {others} more" if others > 0 else "")
            notices.append(
                f"{column} was trained on {names}, so it may judge them better than new images"
            )
    return notices
