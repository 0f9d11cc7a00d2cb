"""Opinion-score databases as they are downloaded: LIVE, TID, KADID-10k, KonIQ-10k and CSIQ."""

import re
import zlib
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from wirelesssim.errors import InputError
from wirelesssim.inputs.text import read_text
from wirelesssim.learning.evaluation.dataset import UNDAMAGED, Dataset, Sample
from wirelesssim.learning.evaluation.direction import check_direction
from wirelesssim.learning.evaluation.manifest import FileFinder, read_manifest

TABLES = (
    "dmos.csv",  # KADID-10k
    "koniq10k_scores_and_distributions.csv",
    "koniq10k_distributions_sets.csv",
    "csiq.DMOS.xlsx",
    "csiq.DMOS.csv",
)
LIVE_FOLDERS = {"jp2k": 227, "jpeg": 233, "wn": 174, "gblur": 174, "fastfading": 174}
TID_DISTORTIONS = (  # TID2008 has the first 17
    "gaussian_noise",
    "colour_noise",
    "correlated_noise",
    "masked_noise",
    "high_frequency_noise",
    "impulse_noise",
    "quantisation_noise",
    "gaussian_blur",
    "denoising",
    "jpeg",
    "jpeg2000",
    "jpeg_transmission",
    "jpeg2000_transmission",
    "pattern_noise",
    "block_distortions",
    "mean_shift",
    "contrast_change",
    "saturation_change",
    "multiplicative_noise",
    "comfort_noise",
    "noisy_compression",
    "dithering",
    "chromatic_aberration",
    "sparse_sampling",
)
_UNPACK_AGAIN = "unpack the database again"


def read_listed(path: Path) -> Dataset | None:
    """The manifest or database in a file, a folder or its one subfolder; None if there is none."""
    if not path.is_dir():
        return read_manifest(path, check_direction)
    inner = [p for p in path.iterdir() if p.is_dir() and not p.name.startswith((".", "__"))]
    for folder in [path, *(inner if len(inner) == 1 else [])]:
        files = FileFinder(folder)
        if manifest := files.get("manifest.csv"):
            return read_manifest(manifest, check_direction)
        if files.get("refimgs") or files.get("refnames_all.mat"):
            return _read_live(files)
        if files.get("mos_with_names.txt") or files.get("distorted_images"):
            return _read_tid(files)
        tables = [*filter(None, map(files.get, TABLES)), *sorted(folder.glob("meta_info_*.csv"))]
        if tables:
            return read_manifest(tables[0], check_direction)
        if files.get("dst_imgs"):
            raise InputError(f"{folder}: lacks CSIQ's scores; put csiq.DMOS.xlsx in it")
    return None


def _read_live(files: FileFinder) -> Dataset:
    """The realigned scores where they are present. Of each reference's copies, one is kept."""
    if files.get("dmos_realigned.mat"):
        dmos, stds, copies = _variables(files, "dmos_realigned.mat", "dmos_new", "dmos_std", "orgs")
    else:
        (dmos, copies), stds = _variables(files, "dmos.mat", "dmos", "orgs"), None
    (references,) = _variables(files, "refnames_all.mat", "refnames_all")
    listed = [(kind, n) for kind, count in LIVE_FOLDERS.items() for n in range(1, count + 1)]
    samples: dict[str, Sample] = {}
    for i, (kind, number) in enumerate(listed):
        scene = f"refimgs/{references[i]}"
        name = scene if copies[i] else f"{kind}/img{number}.bmp"
        image, reference = (files.find(file, "LIVE") for file in (name, scene))
        std = None if stds is None else float(stds[i])
        distortion = UNDAMAGED if copies[i] else kind
        sample = Sample(name, scene, image, reference, distortion, float(dmos[i]), std)
        samples.setdefault(name, sample)
    return Dataset(str(files.folder), tuple(samples.values()), "DMOS")


def _variables(files: FileFinder, name: str, *variables: str) -> list[NDArray[Any]]:
    from scipy.io import loadmat
    from scipy.io.matlab import MatReadError

    path, count = files.find(name, "LIVE"), sum(LIVE_FOLDERS.values())
    try:
        content = loadmat(path, squeeze_me=True)
    except (MatReadError, OSError, ValueError, TypeError, IndexError, zlib.error):
        raise InputError(f"{path}: not a MATLAB file that can be read; {_UNPACK_AGAIN}") from None
    for variable in variables:
        if getattr(content.get(variable), "shape", None) != (count,):
            raise InputError(
                f"{path}: lacks the {count} values of {variable} that LIVE release 2 has; "
                f"{_UNPACK_AGAIN}, or list the images in a manifest"
            )
    return [content[variable] for variable in variables]


def _read_tid(files: FileFinder) -> Dataset:
    path = files.find("mos_with_names.txt", "TID")
    lines = [(n, line) for n, line in enumerate(read_text(path).split("\n"), 1) if line.strip()]
    if not lines:
        raise InputError(f"{path}: is empty; {_UNPACK_AGAIN}")
    samples = []
    for (number, line), std in zip(lines, _tid_deviations(files, len(lines)), strict=True):
        place = f"{path}, line {number}"
        parts = re.fullmatch(r"(\d+\.?\d*)\s+(i(\d+)_(\d+)_\d+\.\w+)", line.strip().lower())
        if not parts or not 1 <= int(parts[4]) <= len(TID_DISTORTIONS):
            raise InputError(f"{place}: is not like '5.51429 i01_01_1.bmp'; {_UNPACK_AGAIN}")
        name, scene = f"distorted_images/{parts[2]}", f"reference_images/i{parts[3]}.bmp"
        image, reference = files.find(name, place), files.find(scene, place)
        distortion = TID_DISTORTIONS[int(parts[4]) - 1]
        samples.append(Sample(name, scene, image, reference, distortion, float(parts[1]), std))
    return Dataset(str(files.folder), tuple(samples), "MOS", higher_is_better=True)


def _tid_deviations(files: FileFinder, count: int) -> list[float | None]:
    path = files.get("mos_std.txt")
    if path is None:
        return [None] * count
    words = read_text(path).split()
    if len(words) != count or not all(re.fullmatch(r"\d+\.?\d*", word) for word in words):
        raise InputError(f"{path}: does not hold {count} numbers; {_UNPACK_AGAIN}, or delete it")
    return [float(word) for word in words]
