import numpy as np
import pytest
from scipy.io import savemat

from wirelesssim.errors import InputError
from wirelesssim.learning.evaluation.databases import read_listed


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


@pytest.fixture
def live(tmp_path):
    folder = tmp_path / "databaserelease2"
    sizes = {"jp2k": 227, "jpeg": 233, "wn": 174, "gblur": 174, "fastfading": 174}
    touch(folder, *(f"{kind}/img{n + 1}.bmp" for kind, size in sizes.items() for n in range(size)))
    touch(folder, "refimgs/bikes.bmp", "refimgs/caps.bmp", "jpeg/Thumbs.db")
    names = np.array([["bikes.bmp", "caps.bmp"] * 491], dtype=object)
    order, copies = np.arange(982.0)[None], np.isin(np.arange(982), [0, 2, 5])[None] * 1
    savemat(folder / "refnames_all.mat", {"refnames_all": names})
    savemat(folder / "dmos.mat", {"dmos": order, "orgs": copies})
    realigned = {"dmos_new": order / 10, "dmos_std": order / 100, "orgs": copies}
    savemat(folder / "dmos_realigned.mat", realigned)
    return folder


@pytest.fixture
def tid(tmp_path):
    touch(tmp_path, "reference_images/I01.BMP", "reference_images/i25.bmp")
    touch(tmp_path, "distorted_images/i01_08_1.bmp", "distorted_images/I25_12_5.BMP")
    lines = b"5.51429 I01_08_1.bmp\r\n2.5 i25_12_5.bmp\r\n"
    (tmp_path / "mos_with_names.txt").write_bytes(lines)
    return tmp_path


def test_live_scores_follow_the_order_of_its_folders(live):
    dataset = read_listed(live.parent)
    samples = {sample.name: sample for sample in dataset.samples}
    first_noisy = samples["wn/img1.bmp"]
    assert (first_noisy.rating, first_noisy.rating_std) == (46.0, 4.6)
    assert first_noisy.reference == live / "refimgs/bikes.bmp"
    assert samples["fastfading/img174.bmp"].rating == 98.1
    assert [s.name for s in dataset.samples if s.distortion == "none"] == [
        "refimgs/bikes.bmp",
        "refimgs/caps.bmp",
    ]
    assert len(samples) == 981
    assert not dataset.higher_is_better


def test_live_without_the_realigned_scores(live):
    (live / "dmos_realigned.mat").unlink()
    last = read_listed(live).samples[-1]
    assert (last.rating, last.rating_std) == (981, None)
    (live / "dmos.mat").write_bytes(b"<html>not found</html>")
    with pytest.raises(InputError, match=r"dmos\.mat: not a MATLAB file"):
        read_listed(live)


def test_tid_in_mixed_letter_case(tid):
    (tid / "mos_std.txt").write_bytes(b"0.13\r\n0.2\r\n")
    dataset = read_listed(tid)
    assert [(s.distortion, s.rating, s.rating_std) for s in dataset.samples] == [
        ("gaussian_blur", 5.51429, 0.13),
        ("jpeg_transmission", 2.5, 0.2),
    ]
    assert dataset.samples[0].reference.samefile(tid / "reference_images/I01.BMP")
    assert dataset.higher_is_better


def test_a_missing_picture_is_named(tid):
    (tid / "distorted_images/I25_12_5.BMP").unlink()
    with pytest.raises(InputError, match=r"line 2: distorted_images/i25_12_5\.bmp is not a file"):
        read_listed(tid)
