"""`train`: fit the models of metrics, and save them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from wirelesssim.errors import InputError, SettingError, suggest
from wirelesssim.learning import datasets
from wirelesssim.learning.evaluation.cache import FeatureCache
from wirelesssim.learning.evaluation.measure import Progress
from wirelesssim.quality.base import METRICS, Metric
from wirelesssim.quality.scoring import make_metrics


def train_models(
    metric: Metric | None,
    sources: Sequence[str],
    out: Path | None,
    cache: FeatureCache,
    progress: Progress,
    *,
    extend: bool,
    overwrite: bool,
) -> dict[Path, str]:
    """Train the metric's model or, with None, every shipped one, on the data sets in `sources`.

    `out` is the model's file, or the folder for the shipped ones; it is checked before any work.
    Returns each file that was written, with its training data in words.
    """
    target = out or Path(f"{metric.name}.npz" if metric else "models")
    _check_target(target, metric is None, overwrite)
    data = [datasets.open_dataset(name) for name in sources]
    if metric:
        models = {target: datasets.train(metric, data, cache, extend=extend, progress=progress)}
    else:
        shipped = datasets.train_shipped(data, cache, progress)
        models = {target / f"{trained.format.kind}.npz": trained for trained in shipped}
    for path, trained in models.items():
        trained.format.save(path, trained.model)
    return {path: trained.model.trained_on for path, trained in models.items()}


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
