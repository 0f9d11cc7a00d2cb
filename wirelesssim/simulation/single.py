"""One transmission, with no scenario file and nothing stored."""

from collections.abc import Callable, Mapping
from typing import Any

from wirelesssim.errors import InputError, SettingError
from wirelesssim.images import Image, to_grey
from wirelesssim.scenario.document import read_document
from wirelesssim.scenario.keys import Table, put
from wirelesssim.scenario.originals import digest, stream_key
from wirelesssim.scenario.points import general_of, usable_metrics
from wirelesssim.scenario.setup import TableReader
from wirelesssim.simulation.encoding import (
    budget_key,
    too_small,
)
from wirelesssim.simulation.faults import blaming
from wirelesssim.simulation.images import Frame, ImageUnderTest
from wirelesssim.simulation.trial import Outcome, Trials
from wirelesssim.source.base import CODECS


def send(
    image: Image,
    settings: Mapping[str, Any],
    trial: int = 0,
    notify: Callable[[str], None] = lambda notice: None,
) -> Outcome:
    """Send an image once. `settings` is a scenario without images, schemes or a sweep.

    The codec defaults to JPEG, and its rate to 1 bpp.
    """
    document = read_document(settings)
    table = document.table
    for key in ("images", "trials", "sweep", "scheme", "plot", "stop"):
        if key in table:
            raise SettingError(key, "has no meaning for one transmission; use a scenario and `run`")
    with document.reading():
        table = _with_defaults(table)
        general = general_of(table)
        image = to_grey(image) if general.grey else image
        metrics, notices = usable_metrics(table.get("metrics"), {"the image": image.shape})
        setup = TableReader().setup(table, metrics, general.seed)
    for notice in notices:
        notify(notice)
    frame = Frame(image, stream_key(digest(image)))
    needs = [ImageUnderTest(one, frame).encoded().least_budget or 0 for one in setup.variants]
    if all(needs):
        raise InputError(too_small(budget_key(setup), min(needs)))
    with blaming(lambda: f"trial {trial}"):
        return Trials(setup, [frame]).show(trial)


def _with_defaults(table: Table) -> Table:
    source = {"codec": "jpeg", **table.get("source", {})}
    if "budget" not in table and CODECS.make(source, "source").needs_rate:
        source["bpp"] = 1
    return put(table, "source", source)
