"""Where the published points are, and a command that lays out the training photos.

    python -m benchmarks.data DATA CODEC_CORPUS LIBJXL_TESTDATA

It fills DATA/photos, DATA/clic and DATA/cid22 from clones of imazen/codec-corpus and
libjxl/testdata. photo_sets.csv names each photo, and has a digest of the pixels that the shipped
models were trained on. docs/data.md says where everything is published.
"""

import csv
import hashlib
import sys
from pathlib import Path

import PIL.Image

REFERENCE = Path(__file__).with_name("reference")
PHOTO_SETS = Path(__file__).with_name("photo_sets.csv")
LONGEST_SIDE = 768


def digest(photo: PIL.Image.Image) -> str:
    return hashlib.sha256(photo.tobytes()).hexdigest()[:8]


def find(pattern: str, downloads: list[Path]) -> Path:
    found = sorted(file for folder in downloads for file in folder.glob(pattern))
    if not found:
        sys.exit(f"{pattern}: not found in {' or '.join(map(str, downloads))}")
    return found[0]


def lay_out(data: Path, downloads: list[Path], listing: Path = PHOTO_SETS) -> list[str]:
    """Write each listed photo under `data`, and name those whose pixels are not as recorded."""
    rows = list(csv.DictReader(listing.read_text(encoding="utf-8").splitlines()))
    sources = [find(row["source"], downloads) for row in rows]
    differing = []
    for row, source in zip(rows, sources, strict=True):
        photo = PIL.Image.open(source).convert("RGB")
        photo.thumbnail((LONGEST_SIDE, LONGEST_SIDE), PIL.Image.Resampling.LANCZOS)
        (data / row["file"]).parent.mkdir(parents=True, exist_ok=True)
        photo.save(data / row["file"])
        if digest(photo) != row["digest"]:
            differing.append(row["file"])
    return differing


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    if differing := lay_out(Path(sys.argv[1]), [Path(folder) for folder in sys.argv[2:]]):
        print("Written, but these differ from the photos that were trained on:", *differing)
