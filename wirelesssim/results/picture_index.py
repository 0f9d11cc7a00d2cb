"""pictures/index.json: which trials were kept as pictures. This is a stored format."""

import json
from pathlib import Path
from typing import Literal

from pydantic import ValidationError

from wirelesssim.link.timeline import Timeline
from wirelesssim.results.folder import PICTURES
from wirelesssim.results.manifest import Record

INDEX = "index.json"
Rank = Literal["worst", "median", "best"]


class Sample(Record):
    """One received picture."""

    rank: Rank
    trial: int
    file: str
    measures: dict[str, float | None]
    """None stands for NaN."""


class Exhibit(Record):
    """The pictures of one image at one point."""

    point: int
    """Its place in run.json's points, which is its row in summary.csv."""
    job: str
    image: str
    original: str
    ranked_by: str
    samples: tuple[Sample, ...]
    timeline: Timeline | None
    """Of the median trial; absent where nothing was sent, or too much to draw."""


def read_exhibits(folder: Path) -> list[Exhibit]:
    """The pictures of a results folder that are still there; files are under `pictures/`."""
    try:
        stored = json.loads((folder / PICTURES / INDEX).read_text(encoding="utf-8"))
        exhibits = [Exhibit.model_validate(exhibit) for exhibit in stored]
    except (OSError, ValueError, ValidationError, TypeError):
        return []
    return [
        exhibit
        for exhibit in exhibits
        if all(Path(n).name == n and (folder / PICTURES / n).is_file() for n in files_of(exhibit))
    ]


def files_of(exhibit: Exhibit) -> set[str]:
    return {exhibit.original, *(sample.file for sample in exhibit.samples)}
