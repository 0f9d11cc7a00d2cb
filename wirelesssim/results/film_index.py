"""pictures/films.json: which streams were kept as filmstrips. This is a stored format."""

import json
from pathlib import Path

from pydantic import ValidationError

from wirelesssim.results.folder import PICTURES
from wirelesssim.results.manifest import Record

FILMS = "films.json"


class Film(Record):
    """Successive pictures of one stream as the display showed them, side by side in one file."""

    point: int
    """Its place in run.json's points, which is its row in summary.csv."""
    job: str
    trial: int
    first: int
    """The number of its first picture."""
    count: int
    width: int
    height: int
    """Of one picture, in pixels."""
    file: str


def read_films(folder: Path) -> list[Film]:
    """The filmstrips of a results folder that are still there; files are under `pictures/`."""
    try:
        stored = json.loads((folder / PICTURES / FILMS).read_text(encoding="utf-8"))
        films = [Film.model_validate(film) for film in stored]
    except (OSError, ValueError, ValidationError, TypeError):
        return []
    present = (film for film in films if Path(film.file).name == film.file)
    return [film for film in present if (folder / PICTURES / film.file).is_file()]
