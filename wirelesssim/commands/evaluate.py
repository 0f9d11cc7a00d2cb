"""`evaluate`: which metrics a data set can judge, and where the tables may go."""

from pathlib import Path

from wirelesssim.errors import InputError
from wirelesssim.learning.evaluation.dataset import Dataset
from wirelesssim.learning.evaluation.measure import load
from wirelesssim.quality.base import NoReference
from wirelesssim.quality.scoring import asks_for_all, fit_to_size, make_metrics


def choose_metrics(asked: list[str], data: Dataset) -> tuple[list[str], list[str]]:
    """The names of the metrics to evaluate, and notices about those left out.

    `all` is every metric that suits the data set: its first picture must be large enough, and a
    metric that needs the originals must have them.
    """
    listed = [name for name in asked if not asks_for_all(name)]
    if not asks_for_all(asked):
        return listed, []
    shape, name = load(data.samples[0].image).shape, data.samples[0].name
    every, notices = fit_to_size(make_metrics("all"), shape, name, asked_for_all=True)
    listed += [m.name for m in every if data.has_references or isinstance(m, NoReference)]
    return listed, notices


def check_unused(out: Path | None) -> None:
    """Refuse a folder that holds anything, so that no file is overwritten."""
    if out and out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"--out {out}: is in use; name a new or empty folder")
