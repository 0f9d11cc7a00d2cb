"""`score`: the quality of pictures that were made anywhere."""

from collections.abc import Sequence

from wirelesssim.errors import InputError
from wirelesssim.inputs.pictures import read_image
from wirelesssim.quality.scoring import MetricSpec, score


def score_files(
    files: Sequence[str], reference: str | None, metrics: MetricSpec, grey: bool
) -> dict[str, dict[str, float]]:
    """The scores of each file by column, against one original if it is named."""
    original = None if reference is None else read_image(reference, grey)
    scores = {}
    for file in files:
        image = read_image(file, grey)
        try:
            scores[file] = score(image, original, metrics)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
    return scores
