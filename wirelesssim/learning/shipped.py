"""The recipe of every model that ships with the product."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from wirelesssim.errors import InputError, suggest
from wirelesssim.learning.damage import KINDS
from wirelesssim.learning.datasets import (
    BASIC_LEVELS,
    damaged_photos,
    listed_or_photos,
    scaled_down,
)
from wirelesssim.learning.evaluation.cache import FeatureCache
from wirelesssim.learning.evaluation.dataset import CLASSIC, Dataset
from wirelesssim.learning.evaluation.measure import Example, Progress
from wirelesssim.learning.evaluation.scenes import as_numbers, fingerprint
from wirelesssim.learning.models import TrainedModel, check_data, fit_model, measured
from wirelesssim.learning.network.fitting import STEPS, check_train_extra, fit_network
from wirelesssim.learning.network.tiles import TILES_PER_PHOTO, Tile, damaged_tiles
from wirelesssim.learning.training.base import Trainer, trainers
from wirelesssim.quality.base import METRICS
from wirelesssim.quality.blind import network as damage_network
from wirelesssim.quality.model_file import Model
from wirelesssim.quality.picture import Picture
from wirelesssim.scenario.originals import Original

NETWORK = damage_network.FORMAT.kind
SET_ASIDE_EVERY = 6
CALIBRATION_EVERY = 6
"""The network never sees this share of the photos, so its errors on them are those to expect."""
CALIBRATION_LEVELS = dict.fromkeys(KINDS, 1) | dict.fromkeys(
    ("jpeg_lost_packets", "wavelet_lost_packets", "mdc_lost_packets"), 4
)


@dataclass(frozen=True)
class Recipe:
    """A metric's table, and the names of the `data_sets` that its model learns from."""

    metric: Mapping[str, Any]
    data: tuple[str, ...]


RECIPES: Mapping[str, Recipe] = {
    "blind_psnr": Recipe({"metric": "blind_psnr"}, ("calibration",)),
    "sroub_wireless": Recipe({"metric": "sroub", "model": "wireless"}, ("calibration",)),
    "nhiqm_wireless": Recipe({"metric": "nhiqm", "model": "wireless"}, ("calibration",)),
    "blind_mos": Recipe({"metric": "blind_mos"}, ("calibration", "rated")),
    "decoder_psnr": Recipe({"metric": "decoder_psnr"}, ("every third, clean",)),
    "niqe": Recipe({"metric": "niqe"}, ("clean",)),
    "sroub": Recipe({"metric": "sroub"}, ("classic",)),
    "nhiqm": Recipe({"metric": "nhiqm"}, ("first set",)),
    "brisque": Recipe({"metric": "brisque"}, ("rated",)),
    **{
        "shania" + "_paper" * (variant == "paper") + "_colour" * colour: Recipe(
            {"metric": "shania", "variant": variant, "colour": colour},
            ("first set, clean", "rated"),
        )
        for variant in ("repaired", "paper")
        for colour in (False, True)
    },
}
"""By the name of the model's file."""


def data_sets(photo_sets: Sequence[Sequence[Original]]) -> dict[str, Dataset]:
    """The simulated data sets that the recipes name."""
    photos = [photo for photo_set in photo_sets for photo in photo_set]
    contents: dict[str, tuple[Sequence[Original], Mapping[str, int]]] = {
        "calibration": (photos[::CALIBRATION_EVERY], CALIBRATION_LEVELS),
        "clean": (photos, {}),
        "every third, clean": (photos[::3], {}),
        "classic": (photos, dict.fromkeys(CLASSIC, 1)),
        "first set": (photo_sets[0], BASIC_LEVELS),
        "first set, clean": (photo_sets[0], {}),
    }
    return {name: damaged_photos(f"photos ({name})", *parts) for name, parts in contents.items()}


def split_photos(name: str) -> tuple[tuple[Original, ...], tuple[Original, ...]]:
    """The photos to learn from, and those set aside: the first by name and every sixth after it."""
    found = listed_or_photos(name)
    if isinstance(found, Dataset):
        raise InputError(f"--hold-out {name}: is a listed data set; name a folder of photos")
    photos = sorted(found, key=lambda photo: photo.label)
    aside = tuple(photos[::SET_ASIDE_EVERY])
    return tuple(photo for photo in photos if photo not in aside), aside


def network_photos(photo_sets: Sequence[Sequence[Original]]) -> list[Original]:
    """All but the photos that are kept for calibration."""
    photos = [photo for photo_set in photo_sets for photo in photo_set]
    return [photo for number, photo in enumerate(photos) if number % CALIBRATION_EVERY]


def shipped_models(
    sources: Sequence[str],
    hold_out: str | None,
    only: Sequence[str],
    cache: FeatureCache,
    progress: Progress,
) -> Iterator[tuple[str, TrainedModel]]:
    """Each shipped model, or `only` those named, with the name of its file.

    `sources` are sets of photos and one rated data set. `hold_out` is one more set of photos, of
    which those that `split_photos` sets aside are not learned from. Where the network is not among
    the models, the others build on the present one.
    """
    for name in only:
        if name not in (names := [NETWORK, *RECIPES]):
            raise InputError(f"--only {name}: no such model is shipped; {suggest(name, names)}")
    found = [listed_or_photos(source) for source in sources]
    listed = [entry for entry in found if isinstance(entry, Dataset)]
    photo_sets = [entry for entry in found if not isinstance(entry, Dataset)]
    if hold_out:
        photo_sets.append(split_photos(hold_out)[0])
    if not photo_sets or len(listed) != 1 or not listed[0].rated:
        raise InputError("the shipped models need photos and one rated data set")
    data = {**data_sets(photo_sets), "rated": listed[0]}
    jobs = {name: _trainer(RECIPES[name]) for name in RECIPES if name in only or not only}
    for name, job in jobs.items():
        check_data(job, [data[role] for role in RECIPES[name].data])
    if NETWORK in only or not only:
        network = train_network(network_photos(photo_sets), progress)
        yield NETWORK, TrainedModel(damage_network.FORMAT, network)
        for job in jobs.values():
            job.foundation = job.foundation and network
    examples: dict[str, list[Example]] = {}
    for name, job in jobs.items():
        roles = RECIPES[name].data
        for role in (role for role in roles if role not in examples):
            users = [jobs[other] for other in jobs if role in RECIPES[other].data]
            examples[role] = measured(data[role], users, cache, progress)
        used = [example for role in roles for example in examples[role]]
        yield name, fit_model(job, [data[role] for role in roles], used)


def train_network(
    photos: Sequence[Original],
    progress: Progress,
    kinds: Collection[str] = TILES_PER_PHOTO,
    steps: int = STEPS,
) -> Model:
    """A new network, from tiles of the photos with these kinds of damage."""
    check_train_extra()
    if not photos:
        raise InputError("the network needs photos to learn from; give two or more")
    tiles: list[Tile] = []
    scenes = []
    for done, photo in enumerate(photos):
        pixels = scaled_down(photo)
        tiles += damaged_tiles(photo, pixels, kinds)
        scenes.append(fingerprint(Picture(pixels)))
        progress("Damaging tiles", done + 1, len(photos))
    trained_on = f"{len(tiles)} tiles of {len(photos)} scenes, with simulated damage, unrated"
    arrays = fit_network(tiles, steps, progress)
    return Model(arrays, trained_on, tuple(sorted(as_numbers(scenes).tolist())))


def _trainer(recipe: Recipe) -> Trainer[Any]:
    metric = METRICS.make(recipe.metric)
    return trainers()[metric.name](metric)
