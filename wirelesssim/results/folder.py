"""Taking a results folder for a run, without mixing or losing anything that is in it."""

import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from wirelesssim.errors import InputError
from wirelesssim.inputs.preparation import Preparation
from wirelesssim.results import store
from wirelesssim.results.files import CHECKSUMS, PARTIAL_SUFFIX, held_open_named
from wirelesssim.results.manifest import (
    ImageRecord,
    Manifest,
    PointRecord,
    is_damaged,
    read_manifest,
)
from wirelesssim.results.versions import differences
from wirelesssim.version import MANIFEST_FILE

SUMMARY, TRIALS, REPORT = "summary.csv", "trials.parquet", "report.html"
STREAM = "stream.parquet"
PLOTS, PICTURES, REPLAYS = "plots", "pictures", "replays"
_LOCK = ".lock"
_HARMLESS = (_LOCK, ".DS_Store", "Thumbs.db", "desktop.ini")
_PRODUCTS = (
    SUMMARY,
    TRIALS,
    STREAM,
    REPORT,
    PLOTS,
    PICTURES,
    REPLAYS,
    CHECKSUMS,
    store.FILE_NAME,
    f"{store.FILE_NAME}-journal",
)


@contextmanager
def claim(folder: Path, manifest: Manifest, overwrite: bool) -> Iterator[Manifest | None]:
    """Hold `folder` for one run. Gives the manifest of the run that this one continues, if any."""
    earlier_run(folder, manifest, overwrite)  # first, so that a refused folder gains no lock file
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / _LOCK, timeout=0)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{folder}: another run is writing here; wait for it, or choose another with --out"
        ) from None
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}); choose another folder with --out"
        ) from None
    try:
        earlier = earlier_run(folder, manifest, overwrite)
        if overwrite:
            _clear(folder)
        yield earlier
    finally:
        lock.release()


def earlier_run(folder: Path, manifest: Manifest, overwrite: bool) -> Manifest | None:
    """The run in `folder` that this one continues, or an error if it holds anything else."""
    if not folder.exists():
        return None
    if not folder.is_dir():
        raise InputError(f"{folder}: is a file; choose a folder with --out")
    if not (folder / MANIFEST_FILE).exists():
        names = (file.name for file in sorted(folder.iterdir()))
        if own := [n for n in names if n not in _HARMLESS and not n.endswith(PARTIAL_SUFFIX)]:
            raise InputError(
                f"{folder}: holds files that are not results, such as {own[0]}; "
                "choose a new or empty folder with --out"
            )
        return None
    if is_damaged(folder):
        if overwrite:
            return None
        raise InputError(
            f"{folder / MANIFEST_FILE}: is damaged; restore it, or start again with --overwrite"
        )
    earlier = read_manifest(folder)
    if overwrite:
        return None
    if reason := _conflict(folder, earlier, manifest):
        raise InputError(
            f"{folder}: holds other results: {reason}. Choose another folder with --out, "
            "or replace them with --overwrite"
        )
    return earlier


def _conflict(folder: Path, earlier: Manifest, new: Manifest) -> str | None:
    """Why `new` is not the earlier run with more trials, images or points."""
    if (earlier.command, earlier.choice) != (new.command, new.choice):
        return f"they are from another `{earlier.command}` command"
    if changed := differences(earlier.versions, new.versions):
        return f"they were made with other software ({changed})"
    if new.command == "optimize":
        return None if earlier.grid == new.grid else "the scenario has changed"
    images: dict[str, set[tuple[str, int]]] = {}
    for point in new.points:
        kept = (new.images[i] for i in point.images)
        images.setdefault(point.settings_key, set()).update((i.sha256, i.copy_number) for i in kept)
    with closing(store.Store(folder)) as work:
        started, never_sent = work.jobs(), work.least_budgets()

    def has_results(point: PointRecord, image: ImageRecord) -> bool:
        job = store.job_key(point.key, image.sha256, image.copy_number)
        return (earlier.finished or job in started) and job not in never_sent

    for point in earlier.points:
        held = [earlier.images[i] for i in point.images if has_results(point, earlier.images[i])]
        if point.settings_key not in images and (held or not point.images):
            return _nearest_change(point, new)
        for image in held:
            if (image.sha256, image.copy_number) not in images[point.settings_key]:
                return _image_change(point, image, new)
    return None


def edit_notices(earlier: Manifest, new: Manifest) -> list[str]:
    """A notice for each plug-in that has changed, which names the schemes that are redone."""
    before = {point.settings_key: point.plugins for point in earlier.points}
    redone: dict[str, dict[str, None]] = {}
    for point in new.points:
        for name, digest in point.plugins.items():
            if before.get(point.settings_key, {}).get(name, digest) != digest:
                redone.setdefault(name, {})[repr(point.scheme)] = None
    return [
        f"the plug-in {name!r} has changed; redoing {', '.join(schemes)}"
        for name, schemes in redone.items()
    ]


def _image_change(point: PointRecord, image: ImageRecord, new: Manifest) -> str:
    for key in Preparation.model_fields:
        if all(other.settings.get(key) != point.settings.get(key) for other in new.points):
            return f"{key} has changed"
    return f"the image {image.label} has changed or is no longer listed"


def _nearest_change(point: PointRecord, new: Manifest) -> str:
    was = _flat(point.settings)

    def changed(other: PointRecord) -> list[str]:
        now = _flat(other.settings)
        return [key for key in was | now if key != "images" and was.get(key) != now.get(key)]

    keys = min(map(changed, new.points), key=len)
    if not keys:
        return "a file that the scenario names has changed"
    if keys[0] == "metrics":
        return "they have other metrics"
    value = f"{keys[0]} = {was[keys[0]]}" if keys[0] in was else f"no {keys[0]}"
    return f"they include {point.scheme!r} with {value}, and this scenario does not"


def _flat(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = "inf" if value == float("inf") else value  # as run.json has it
    return flat


def _clear(folder: Path) -> None:
    """Remove what a run writes. run.json stays until it is replaced, to mark the folder as ours."""
    for path in (folder / name for name in _PRODUCTS):
        with held_open_named(path):
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)
