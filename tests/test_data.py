"""The training photos are laid out from the downloads."""

import csv

import PIL.Image
import pytest

from benchmarks.data import PHOTO_SETS, digest, lay_out


def test_photos_are_found_scaled_and_checked(tmp_path):
    small, large = PIL.Image.new("RGB", (20, 10), "red"), PIL.Image.new("RGB", (1536, 64), "blue")
    (tmp_path / "corpus" / "deep").mkdir(parents=True)
    small.save(tmp_path / "corpus" / "a-lossless.png")
    large.save(tmp_path / "corpus" / "deep" / "b123.png")
    listing = tmp_path / "sets.csv"
    rows = ["file,source,digest", f"x/a.png,a-*.png,{digest(small)}", "y/b.png,**/b*.png,0"]
    listing.write_text("\n".join(rows))
    assert lay_out(tmp_path / "data", [tmp_path / "corpus"], listing) == ["y/b.png"]
    with PIL.Image.open(tmp_path / "data" / "y" / "b.png") as written:
        assert written.size == (768, 32)
    with pytest.raises(SystemExit, match=r"a-\*\.png: not found"):
        lay_out(tmp_path / "data", [tmp_path / "data"], listing)


def test_the_list_names_the_photos_that_were_trained_on(data_dir):
    listed = {row["file"] for row in csv.DictReader(PHOTO_SETS.read_text().splitlines())}
    sets = ("photos", "clic", "cid22")
    assert listed == {f"{s}/{file.name}" for s in sets for file in (data_dir / s).glob("*.png")}
