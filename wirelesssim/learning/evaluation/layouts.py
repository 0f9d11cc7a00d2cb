"""What the tables of KADID-10k, KonIQ-10k and CSIQ mean, as downloaded or from IQA-PyTorch."""

import re
from dataclasses import dataclass

from wirelesssim.errors import InputError, notify

KADID_DISTORTIONS = (
    "gaussian_blur",
    "lens_blur",
    "motion_blur",
    "colour_diffusion",
    "colour_shift",
    "colour_quantisation",
    "colour_saturation_1",
    "colour_saturation_2",
    "jpeg2000",
    "jpeg",
    "white_noise",
    "colour_noise",
    "impulse_noise",
    "multiplicative_noise",
    "denoising",
    "brighten",
    "darken",
    "mean_shift",
    "jitter",
    "non_eccentricity_patch",
    "pixelate",
    "quantisation",
    "colour_block",
    "high_sharpen",
    "contrast_change",
)
CSIQ_DISTORTIONS = ("awgn", "jpeg", "jpeg2000", "fnoise", "blur", "contrast")
"""In the order of `dst_idx`. Each is a folder, and part of the name of each picture in it."""


@dataclass(frozen=True)
class RatingRow:
    """A row of a table of ratings. `place` is its file and line, and `cells` are by column."""

    place: str
    cells: dict[str, str]


def apply_layout(rows: list[RatingRow], name: str) -> bool | None:
    """Fill in what a known database leaves unsaid. Returns whether higher is better, if known."""
    if {"dst_idx", "dst_lev"} <= rows[0].cells.keys():
        for row in rows:
            _name_csiq_files(row)
    names = [row.cells["image"].lower().rpartition("/")[2] for row in rows]
    kadid = [re.fullmatch(r"i\d\d_(0[1-9]|1\d|2[0-5])_0[1-5]\.png", name) for name in names]
    if all(kadid) and all(re.fullmatch(r"[1-5]([.,]\d*)?", r.cells.get("dmos", "")) for r in rows):
        for row, parts in zip(rows, filter(None, kadid), strict=True):
            row.cells.setdefault("distortion", KADID_DISTORTIONS[int(parts[1]) - 1])
            row.cells.setdefault("std", row.cells.get("var", ""))  # which is no variance
        return True  # despite the name `dmos`
    csiq = [re.fullmatch(rf".+\.({'|'.join(CSIQ_DISTORTIONS)})\.\d\.png", name) for name in names]
    if all(csiq):
        for row, parts in zip(rows, filter(None, csiq), strict=True):
            row.cells.setdefault("distortion", parts[1])
    stretched = any(re.match(r"\d\d", row.cells.get("mos", "")) for row in rows)
    if {"c_total", "std"} <= rows[0].cells.keys() and stretched:  # KonIQ-10k
        notify(f"{name}: MOS is on 0–100 and its deviation on 1–5, so outliers are not counted")
        for row in rows:
            del row.cells["std"]
    return None


def _name_csiq_files(row: RatingRow) -> None:
    scene, kind, level = (row.cells[key] for key in ("image", "dst_idx", "dst_lev"))
    if kind not in [str(n + 1) for n in range(len(CSIQ_DISTORTIONS))]:
        raise InputError(f"{row.place}: dst_idx is {kind!r}, and CSIQ has 1 to 6; mend the row")
    row.cells["image"] = f"{scene}.{CSIQ_DISTORTIONS[int(kind) - 1]}.{level}.png"
    row.cells["reference"] = f"{scene}.png"
