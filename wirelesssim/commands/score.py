"""`score`: the quality of pictures that were made anywhere."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from wirelesssim.errors import InputError, notify
from wirelesssim.inputs.pictures import has_colour_profile, read_image
from wirelesssim.inputs.preparation import Preparation
from wirelesssim.quality.scoring import MetricSpec, score
from wirelesssim.scenario.originals import find_images, read_original

Scores = dict[str, float]
"""A picture's scores by column."""


def pair_files(
    files: Sequence[str], reference: str | None, white_level: float | None
) -> dict[str, str | None]:
    """Each file with its original. A folder of originals is paired by name, suffix and case aside.

    Files without a partner, on either side, are left out with a notice.
    """
    originals = [] if reference is None else find_images(reference, white_level)
    if reference is None or (len(originals) == 1 and not Path(reference).is_dir()):
        return dict.fromkeys(files, originals[0] if originals else None)
    by_name: dict[str, list[str]] = {}
    for original in originals:
        by_name.setdefault(_pairing_name(original), []).append(original)
    pairs: dict[str, str | None] = {}
    for file in files:
        found = by_name.get(_pairing_name(file), [])
        found = [other for other in found if Path(other).name == Path(file).name] or found
        if len(found) > 1:
            raise InputError(f"{file}: could pair with {' or '.join(found)}; keep one of them")
        if found:
            pairs[file] = found[0]
    if not pairs:
        raise InputError(
            f"no image has a namesake in {reference}; pairs are found by name, such as "
            f"{Path(originals[0]).name} on both sides"
        )
    for side, used, lack in (
        (files, pairs, "reference"),
        (originals, set(pairs.values()), "image"),
    ):
        if alone := [name for name in side if name not in used]:
            notify(f"left out, with no {lack} of the same name: {', '.join(alone)}")
    return pairs


def score_files(
    pairs: Mapping[str, str | None], metrics: MetricSpec, grey: bool, preparation: Preparation
) -> dict[str, Scores]:
    """The scores of each file, against its original if it has one. Only that is resized."""
    scores, original, last = {}, None, None
    for file, reference in pairs.items():
        image = read_image(file, grey, white_level=preparation.white_level)
        if reference and reference != last:
            original, last = read_original(reference, grey, preparation), reference
        if reference and has_colour_profile(file) != has_colour_profile(reference):
            one, other = (file, reference) if has_colour_profile(file) else (reference, file)
            notify(
                f"{one} has a colour profile, which is applied, and {other} has none; "
                "if a tool only dropped the profile, the scores are too low"
            )
        try:
            scores[file] = score(image, original, metrics)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
    return scores


def mean_scores(scores: Mapping[str, Scores]) -> dict[str, Scores]:
    """Each column's mean over the pictures that have it, and Student's 95% interval of that.

    >>> mean_scores({"a": {"psnr": 30.0}, "b": {"psnr": 32.0}})["mean"]
    {'psnr': 31.0}
    """
    from scipy.special import stdtrit

    rows: dict[str, Scores] = {"mean": {}, "95% low": {}, "95% high": {}}
    for column in dict.fromkeys(column for row in scores.values() for column in row):
        values = np.array([row[column] for row in scores.values() if column in row])
        mean, margin = float(values.mean()), math.nan
        if len(values) > 1 and math.isfinite(mean):
            margin = float(
                stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / len(values) ** 0.5
            )
        for row, value in zip(rows.values(), (mean, mean - margin, mean + margin), strict=True):
            row[column] = value
    return rows


def _pairing_name(file: str) -> str:
    """A file's stem, or for a picture of an array file its number."""
    path = Path(file)
    name = path.stem if path.exists() else "#" + path.name.replace(":", "#").rpartition("#")[2]
    return unicodedata.normalize("NFKC", name).casefold()
