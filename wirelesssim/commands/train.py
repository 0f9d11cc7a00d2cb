"""`train`: fit the models of metrics, and save them."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from wirelesssim.errors import InputError, SettingError, suggest
from wirelesssim.learning.datasets import open_dataset
from wirelesssim.learning.evaluation.cache import FeatureCache
from wirelesssim.learning.evaluation.measure import Progress
from wirelesssim.learning.models import TrainedModel, train
from wirelesssim.learning.shipped import shipped_models
from wirelesssim.quality.base import METRICS, Metric
from wirelesssim.quality.scoring import make_metrics


def train_model(
    metric: Metric,
    sources: Sequence[str],
    out: Path | None,
    cache: FeatureCache,
    progress: Progress,
    *,
    extend: bool = False,
    overwrite: bool = False,
) -> Iterator[tuple[Path, str]]:
    """Train the metric's model on the data sets in `sources`, and save it as `out`.

    `out` is checked before any work. Yields the file, with its training data in words.
    """
    path = out or Path(f"{metric.name}.npz")
    _check_target(path, False, overwrite)
    data = [open_dataset(name) for name in sources]
    yield _saved(train(metric, data, cache, extend=extend, progress=progress), path)


def train_shipped(
    only: Sequence[str],
    sources: Sequence[str],
    out: Path | None,
    cache: FeatureCache,
    progress: Progress,
    *,
    hold_out: str | None = None,
    overwrite: bool = False,
) -> Iterator[tuple[Path, str]]:
    """As `train_model`, for every shipped model or `only` those named. `out` is a folder.

    Each is saved as soon as it is ready.
    """
    folder = out or Path("models")
    _check_target(folder, True, overwrite)
    for name, trained in shipped_models(sources, hold_out, only, cache, progress):
        yield _saved(trained, folder / f"{name}.npz")


def configure_metrics(names: Sequence[str], values: list[tuple[str, Any]]) -> tuple[Metric, ...]:
    """The named metrics, each with the `--set` values that it has a parameter for.

    A key is a parameter's name, or `METRIC.KEY` for one metric of several.

    >>> configure_metrics(["psnr", "lp"], [("p", 3)])[1].p
    3.0
    """
    kinds = list(dict.fromkeys(METRICS.find(name) for name in names))
    tables = {kind: {"metric": kind.name} for kind in kinds}
    for written, value in values:
        owner, _, key = written.rpartition(".")
        meant = [kind for kind in kinds if not owner or kind is METRICS.find(owner)]
        if not meant:
            raise InputError(f"--set {written}: {owner} is not among the metrics; name it too")
        takers = [kind for kind in meant if kind.key_for(key) in kind.model_fields]
        if not takers:
            known = dict.fromkeys(field for kind in meant for field in kind.model_fields)
            raise SettingError(f"--set {written}", f"unknown key; {suggest(key, known)}")
        for kind in takers:
            tables[kind][kind.key_for(key)] = value
    return make_metrics(list(tables.values()))


def _check_target(target: Path, is_folder: bool, overwrite: bool) -> None:
    if not is_folder and target.suffix.lower() != ".npz":
        raise InputError(f"--out {target}: a model's name ends in .npz")
    if target.exists() and target.is_dir() != is_folder:
        raise InputError(f"--out {target}: name a {'folder' if is_folder else 'file'}")
    if not overwrite and (any(target.glob("*.npz")) if is_folder else target.exists()):
        found = "holds models" if is_folder else "exists"
        raise InputError(f"{target} {found} already; give another --out, or --overwrite to replace")


def _saved(trained: TrainedModel, path: Path) -> tuple[Path, str]:
    trained.format.save(path, trained.model)
    return path, trained.model.trained_on
