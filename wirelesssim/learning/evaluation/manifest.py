"""Reading a manifest: a table of images and their ratings, as spreadsheets save it."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from wirelesssim.errors import InputError, suggest
from wirelesssim.inputs.delimited import read_rows
from wirelesssim.inputs.text import read_text
from wirelesssim.learning.evaluation.dataset import Dataset, Sample

_SPELLINGS = {
    "image": ("image", "file", "filename", "file_name", "image_name", "path", "dist_img"),
    "reference": ("reference", "ref", "original", "ref_img"),
    "distortion": ("distortion", "distortion_type", "type"),
    "dmos": ("dmos",),
    "mos": ("mos",),
    "std": ("dmos_std", "mos_std", "std"),
}
_COLUMNS = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings}
_SEPARATORS = ",;\t|"
_LAYOUT = (
    "a manifest has a column `image`, and `dmos` (higher is worse) or `mos` (higher is better)"
)


@dataclass(frozen=True)
class _Row:
    place: str
    cells: dict[str, str]

    def number(self, column: str) -> float:
        text = self.cells.get(column, "")
        try:
            value = float(_folded(text).replace(",", ".").replace("−", "-"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or "_" in text:
            raise InputError(
                f"{self.place}: {column} is {text!r}; write a number like 42.5, or delete the row"
            )
        return value


def read_manifest(path: Path) -> Dataset:
    """The data set that a manifest lists. Its file names are relative to its own folder."""
    rows = list(_rows(read_text(path), str(path)))
    if not rows:
        raise InputError(f"{path}: lists no images; add a row for each below the header")
    scale = next((name for name in ("dmos", "mos") if name in rows[0].cells), "")
    files = FileFinder(path.parent)
    samples = []
    for row in rows:
        if not row.cells["image"]:
            raise InputError(f"{row.place}: no image is named; name one, or delete the row")
        image = files.find(row.cells["image"], row.place)
        original = row.cells.get("reference")
        reference = files.find(original, row.place) if original else None
        std = row.number("std") if row.cells.get("std") else None
        name, scene = (files.label(file) for file in (image, reference or image))
        distortion = _folded(row.cells.get("distortion", ""))
        rating = row.number(scale) if scale else None
        samples.append(Sample(name, scene, image, reference, distortion, rating, std))
    return Dataset(str(path), tuple(samples), scale.upper(), higher_is_better=scale == "mos")


class FileFinder:
    """Finds files under a folder whatever their letter case, as Windows and macOS do."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._listings: dict[Path, dict[str, Path]] = {}

    def get(self, name: str) -> Path | None:
        """The file or folder of this name, if there is one."""
        path = self.folder
        try:
            for part in Path(name.replace("\\", "/")).parts:
                exact = path / part
                path = exact if exact.exists() else self._listing(path)[_folded(part)]
        except (KeyError, OSError):
            return None
        return path

    def find(self, name: str, place: str) -> Path:
        """The file of this name, or an error that starts with `place`."""
        path = self.get(name)
        if path is None or not path.is_file():
            raise InputError(f"{place}: {name} is not a file under {self.folder}; check the path")
        return path

    def label(self, path: Path) -> str:
        """A file's name from the folder."""
        inside = path.is_relative_to(self.folder)
        return (path.relative_to(self.folder) if inside else path).as_posix()

    def _listing(self, folder: Path) -> dict[str, Path]:
        if folder not in self._listings:
            self._listings[folder] = {_folded(path.name): path for path in folder.iterdir()}
        return self._listings[folder]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _rows(text: str, name: str) -> Iterator[_Row]:
    lines = text.split("\n")
    start, separator, header = _find_header(lines, name)
    columns = _columns(header, f"{name}, line {start + 1}")
    for line, cells in read_rows(lines, separator, name, skip=start + 1):
        place = f"{name}, line {line}"
        if _is_comment(cells) or _names(cells) == header:
            continue
        if any(cells[len(header) :]):
            fix = f"put quotes round any that holds a {separator!r}"
            raise InputError(f"{place}: has more cells than the header; {fix}")
        cells += [""] * len(header)
        yield _Row(place, {column: cells[index] for column, index in columns.items()})


def _find_header(lines: list[str], name: str) -> tuple[int, str, list[str]]:
    """The first line that names two known columns, its separator, and its cells."""
    for number, line in enumerate(lines[:100]):
        for separator in _SEPARATORS:
            header = _names(next(read_rows([line[:10_000]], separator, name), (0, []))[1])
            known = {_COLUMNS[cell] for cell in header if cell in _COLUMNS}
            if len(known) > 1 or (known == {"image"} and len(header) > 1):
                return number, separator, header
    raise InputError(f"{name}: no header row was found; {_LAYOUT}")


def _columns(header: list[str], place: str) -> dict[str, int]:
    columns: dict[str, int] = {}
    for index, cell in enumerate(header):
        if cell in _COLUMNS and columns.setdefault(_COLUMNS[cell], index) != index:
            first = header[columns[_COLUMNS[cell]]]
            raise InputError(f"{place}: columns {first!r} and {cell!r} mean the same; keep one")
    if "mos" in columns and "dmos" in columns:
        raise InputError(f"{place}: has both `mos` and `dmos`; keep one")
    # Pairs need no ratings, but a column that is not understood may be the ratings misnamed.
    pairs = "reference" in columns and all(cell in _COLUMNS for cell in header if cell)
    if "image" not in columns or not (pairs or columns.keys() & {"mos", "dmos"}):
        missing = "dmos" if "image" in columns else "image"
        hint = suggest(missing, [cell for cell in header if cell and cell not in _COLUMNS])
        near = f" ({hint})" if hint.startswith("did") else ""
        raise InputError(f"{place}: no `{missing}` column{near}; {_LAYOUT}")
    return columns


def _is_comment(cells: list[str]) -> bool:
    """A file may be called `#1.png`, so a `#` alone does not make one."""
    return cells[0].startswith("# ") or (cells[0].startswith("#") and not any(cells[1:]))


def _names(cells: list[str]) -> list[str]:
    return [re.sub(r"[\s-]+", "_", cell.lower()) for cell in cells]
