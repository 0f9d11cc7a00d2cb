"""A scenario with every sweep point validated, ready to run."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

from wirelesssim.counting import counted
from wirelesssim.errors import InputError, SettingError, collecting_notices, notify
from wirelesssim.images import Shape
from wirelesssim.inputs.preparation import Preparation
from wirelesssim.link.stream import ONE_PICTURE
from wirelesssim.quality.base import Metric
from wirelesssim.quality.scoring import asks_for_all, fit_to_size, make_metrics
from wirelesssim.scenario.automatic_rate import automatic_key, with_automatic_rate
from wirelesssim.scenario.clips import check_frames, clips
from wirelesssim.scenario.document import Document
from wirelesssim.scenario.keys import Table, Value, get, models_of, put
from wirelesssim.scenario.originals import Original, find_images, find_originals
from wirelesssim.scenario.setup import Setup, TableReader, dump, key_of, with_plugins
from wirelesssim.scenario.sweep import MAX_POINTS, Variant, expand, image_lists
from wirelesssim.scenario.tables import TABLES, General, Stop
from wirelesssim.source.standard import check_sides

MAX_PAIRS = 2_000_000
"""Of a point and an image: the run keeps a record of each in memory."""
FIRST_CHECK = 30
"""Trials per image before `[stop]` first looks, where the scenario gives no least number."""


@dataclass(frozen=True)
class Point:
    """One scheme at one sweep point."""

    scheme: str
    swept: tuple[str, ...]
    setup: Setup
    images: tuple[Original, ...]
    general: General
    stop: Stop
    automatic: bool = False
    """Whether its rate on the channel was left to "auto"."""

    @cached_property
    def key(self) -> str:
        """Equal for points whose trials of any one image are equal."""
        return with_plugins(self.settings_key, self.setup.plugins)

    @cached_property
    def settings_key(self) -> str:
        """The same, whatever the source of its plug-ins."""
        return self._key_of(self.setup.written(identity=True))

    @cached_property
    def scoring_keys(self) -> tuple[str, tuple[str, ...]]:
        """A key for all its settings but the metrics, and one for each of those."""
        written = self.setup.written(identity=True)
        metrics = tuple(key_of(metric)[:12] for metric in written.pop("metrics"))
        for choice in written.get("choices", {}).values():
            del choice["metrics"]
        return self._key_of(written), metrics

    def _key_of(self, settings: Table) -> str:
        frames = [[image.key for image in self.images]] if len(self.clips[0]) > 1 else []
        return key_of([settings, self.general.grey, *frames])

    @cached_property
    def clips(self) -> list[tuple[Original, ...]]:
        """The images of each of its jobs: one, or the frames of a stream."""
        return clips(self.images, (self.setup.stream or ONE_PICTURE).pictures)

    def written(self) -> Table:
        """The point as a scenario of its own."""
        general = {"images": list(self.general.images), "grey": self.general.grey}
        if self.general.plugins:
            general["plugins"] = list(self.general.plugins)
        return general | dump(self.images[0].preparation) | self.setup.written()

    @cached_property
    def values(self) -> dict[str, Value]:
        """Its place on each axis."""
        return axis_values(self.written(), self.swept)

    @property
    def facts(self) -> dict[str, Value]:
        """What "auto" chose, as columns of the summary."""
        channel, code = self.setup.network.channel, self.setup.network.code
        if not (self.automatic and channel):
            return {}
        mcs = {} if channel.mcs is None else {"mcs": channel.mcs}
        return {"bits_per_use": channel.bits_per_use(code), **mcs}

    @property
    def most_trials(self) -> int:
        return self.stop.max_trials or self.general.trials

    @property
    def least_trials(self) -> int:
        if self.stop.interval is None:
            return self.most_trials
        given = self.stop.max_trials and "trials" in self.general.model_fields_set
        return min(self.most_trials, self.general.trials if given else FIRST_CHECK)

    @property
    def watched(self) -> str:
        """The column that `[stop]` watches."""
        return self.stop.metric or self.setup.scored[0].column


@dataclass(frozen=True)
class Scenario:
    """The points of a scenario, and what its reader should know before it runs."""

    document: Document
    title: str
    points: tuple[Point, ...]
    notices: tuple[str, ...]


def load_scenario(document: Document) -> Scenario:
    """Validate every point and read every image, so that no fault waits for the run to meet it."""
    reader, points = TableReader(), {}
    with document.reading(), collecting_notices() as notices:
        _check_pairs(document.table)
        variants = expand(document.table)
        for variant in counted(variants, "Checking the points", len(variants)):
            with variant.blamed():
                point = _point(variant, reader)
            points[point.scheme, point.setup, id(point.images)] = point  # a value listed twice
        title = general_of(document.table).title or document.name
    said = (notice.replace(f"{document.folder}{os.sep}", "") for notice in notices)  # as typed
    return Scenario(document, title, tuple(points.values()), tuple(said))


def general_of(table: Table) -> General:
    return General.parse({key: table[key] for key in General.model_fields if key in table})


def usable_metrics(spec: Any, shapes: Mapping[str, Shape]) -> tuple[tuple[Metric, ...], list[str]]:
    """The metrics of `spec`; `"all"` and the default leave out any that need larger images."""
    optional = spec is None or asks_for_all(spec)
    metrics = make_metrics(General.model_fields["metrics"].default if spec is None else spec)
    smallest = min(shapes, key=lambda name: min(shapes[name][:2]))
    try:
        return fit_to_size(metrics, shapes[smallest], smallest, asked_for_all=optional)
    except InputError as error:
        raise SettingError("metrics", str(error)) from None


def axis_values(written: Table, swept: Sequence[str]) -> dict[str, Value]:
    """The validated value of each swept key, so that `"QPSK"` and `"qpsk"` are one value."""
    tables = written  # a swept table is shown without the keys that have an axis of their own
    for key in (key for key in swept if key not in TABLES):
        tables = put(tables, key, None)
    values = {key: get(tables if key in TABLES else written, key) for key in swept}
    return {key: _cell(_unwritten(key) if v is None else v) for key, v in values.items()}


def _unwritten(key: str) -> Any:
    """The default of a key that is written out only where it differs from that; else None."""
    section, _, name = key.partition(".")
    owners = [m for m in models_of(section) if name in m.added_keys] if section in TABLES else []
    return owners[0].model_fields[name].default if owners else None


def _cell(value: Any) -> Value:
    if isinstance(value, dict):
        return ", ".join(f"{key}={_cell(item)}" for key, item in value.items())
    if isinstance(value, list):
        return " ".join(f"{item:g}" if isinstance(item, float) else str(item) for item in value)
    return value


def _check_pairs(table: Table) -> None:
    """Refuse too many images at too many points, before any of them is read or listed."""
    lists, pairs = list(image_lists(table)), 0
    if sum(points for _, points in lists) > MAX_POINTS:
        return  # `expand` says so
    count = cache(lambda entry: len(find_images(entry, Preparation.of(table).white_level)))
    with suppress(InputError), collecting_notices():  # both come again, with their scheme
        for images, points in lists:
            pairs += points * sum(map(count, set(general_of({"images": images}).images)))
    if pairs > MAX_PAIRS:
        raise SettingError(
            "sweep",
            f"has {pairs:,} pairs of a point and an image, over the limit of {MAX_PAIRS:,}; "
            "use fewer of either, or split it into several runs",
        )


class _Images(NamedTuple):
    """The images that many points share, and the shapes of those that decide what can run."""

    originals: tuple[Original, ...]
    extremes: dict[str, Shape]


def _images(entries: Sequence[str], grey: bool, preparation: Preparation, frames: bool) -> _Images:
    originals = find_originals(entries, grey, preparation, as_frames=frames)
    smallest = min(originals, key=lambda image: min(image.shape[:2]))
    longest = max(originals, key=lambda image: max(image.shape[:2]))
    return _Images(originals, {image.label: image.shape for image in (smallest, longest)})


def check_sizes(setup: Setup, shapes: Mapping[str, Shape]) -> None:
    """Refuse an image that is too large for a codec's format."""
    for one in setup.variants:
        for label, shape in shapes.items():
            check_sides(one.codec, shape, label)


def _point(variant: Variant, reader: TableReader) -> Point:
    table = variant.table
    general = reader.once(general_of, {k: table[k] for k in General.model_fields if k in table})
    images, shapes = reader.once(
        _images, general.images, general.grey, Preparation.of(table), "stream" in table
    )
    metrics, notices = reader.once(usable_metrics, table.get("metrics"), shapes)
    automatic = automatic_key(table)
    if automatic and {automatic, automatic.partition(".")[0]} & set(variant.swept):
        raise SettingError(automatic, '"auto" cannot be swept; give it a [[scheme]] of its own')
    build = partial(reader.setup, metrics=metrics, seed=general.seed)
    setup = build(with_automatic_rate(table, next(iter(shapes.values())), build))
    check_sizes(setup, shapes)
    for notice in (*notices, *setup.notices):
        notify(notice)
    if setup.metrics != metrics:
        usable_metrics(setup.metrics, shapes)
    if setup.stream:
        check_frames(setup.stream, images)
    if both := [key for key, _ in next(iter(setup.chosen), ()) if key in variant.swept]:
        raise SettingError(f"sweep.{both[0]}", "is among adaptation.choices too; keep one")
    stop = reader.table(table, "stop")
    point = Point(
        variant.scheme, variant.swept, setup, images, general, stop, automatic is not None
    )
    if stop.interval is None and (stop.metric or stop.max_trials):
        raise SettingError("stop.interval", "is missing; give the width at which a point may end")
    return point
