"""One way of sending a picture, checked as a whole."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import Any, TypeVar

from wirelesssim.errors import SettingError
from wirelesssim.link.network import Network
from wirelesssim.quality.base import METRICS, FullReference, Metric, ReducedReference
from wirelesssim.quality.scoring import make_metrics
from wirelesssim.registry import Component
from wirelesssim.registry.identity import is_built_in, source_digest
from wirelesssim.scenario.keys import Table
from wirelesssim.scenario.tables import COMPONENT_TABLES, FIXED_TABLES, SEPARATE_KEYS, BudgetTable
from wirelesssim.settings import Settings
from wirelesssim.source.base import Codec

T = TypeVar("T")

_OPTIONAL_TABLES = ("budget", "channel", "erasure")


@dataclass(frozen=True)
class Setup:
    """Everything that decides a trial, apart from the image and the trial's number."""

    codec: Codec
    network: Network
    budget: BudgetTable | None
    metrics: tuple[Metric, ...]
    seed: int
    plugins: tuple[tuple[str, str], ...] = ()
    """The name and the source digest of each component that is the user's own."""

    @cached_property
    def scored(self) -> tuple[Metric, ...]:
        """The metrics, and MSE, which `psnr_of_mean_mse` always needs."""
        return tuple(dict.fromkeys((*self.metrics, METRICS.make({"metric": "mse"}))))

    def written(self, identity: bool = False) -> Table:
        """The settings in full, defaults included. `identity` puts a file's hash for its name."""
        parts = {f.name: getattr(self.network, f.name) for f in fields(self.network)}
        parts |= {"fec": parts.pop("code"), "source": self.codec, "budget": self.budget}
        metrics = [
            {"metric": metric.name, **dump(metric, identity=identity)} for metric in self.metrics
        ]
        tables = {name: dump(part, name, identity) for name, part in parts.items() if part}
        return {"seed": self.seed, "metrics": metrics, **tables}


class TableReader:
    """Validates the tables of many sweep points, each distinct table once."""

    def __init__(self) -> None:
        self._seen: dict[str, Any] = {}
        self._digest = cache(source_digest)

    def once(self, build: Callable[..., T], *arguments: Any) -> T:
        key = repr((build.__qualname__, arguments))
        if key not in self._seen:
            self._seen[key] = build(*arguments)
        return self._seen[key]

    def table(self, point: Table, section: str) -> Any:
        """A section's model; None for an optional section that is absent."""
        if section in _OPTIONAL_TABLES and section not in point:
            return None
        return self.once(_parse, section, point.get(section, {}))

    def setup(self, point: Table, metrics: tuple[Metric, ...], seed: int) -> Setup:
        """The set-up of one sweep point, or a `SettingError`."""
        codec, budget = self.table(point, "source"), self.table(point, "budget")
        sections = ("link", "loss", "erasure", "side_info", "fec", "channel")
        network = Network(*(self.table(point, section) for section in sections))
        network.check(codec.description_count, codec.layered)
        if budget and codec.own_rate:
            raise SettingError(
                f"source.{codec.own_rate}", "and [budget] both set the rate; remove one of them"
            )
        if not budget and codec.needs_rate:
            raise SettingError(
                "source.bpp", f"is missing; {codec.name} needs a rate, here or as budget.bpp"
            )
        if target := network.link.target:
            metrics = _with_target(metrics, target.metric)
        plugins = self.plugins(codec, *vars(network).values(), network.link.arq, *metrics)
        return Setup(codec, network, budget, metrics, seed, plugins)

    def plugins(self, *parts: object) -> tuple[tuple[str, str], ...]:
        """The name and the source digest of each part that is the user's own."""
        own = {type(p) for p in parts if isinstance(p, Component) and not is_built_in(type(p))}
        return tuple(sorted((component.name, self._digest(component)) for component in own))


def dump(model: Settings, section: str = "", identity: bool = False) -> Table:
    """A model as the table that would describe it."""
    table = model.written(identity)
    if section in SEPARATE_KEYS and isinstance(model, Component):
        table = {COMPONENT_TABLES[section].key: model.name, **table}
    return _as_json(table)


def key_of(settings: Any) -> str:
    """A short name for settings that is the same in every process."""
    alike = json.loads(json.dumps(settings), parse_float=_whole_if_possible)  # 0.0 is 0
    return hashlib.sha256(json.dumps(alike, sort_keys=True).encode()).hexdigest()[:32]


def with_plugins(key: str, plugins: tuple[tuple[str, str], ...]) -> str:
    """A point's key: that of its settings, then that of the source of any plug-ins."""
    return f"{key}+{key_of(plugins)[:12]}" if plugins else key


def _whole_if_possible(text: str) -> float:
    number = float(text)
    return int(number) if number.is_integer() else number


def _as_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _parse(section: str, table: Table) -> Settings:
    if section in COMPONENT_TABLES:
        return COMPONENT_TABLES[section].make(table, section)
    return FIXED_TABLES[section].parse(table, section)


def _with_target(metrics: tuple[Metric, ...], column: str) -> tuple[Metric, ...]:
    """The metrics, with the one that the receiver watches."""
    watched = next((metric for metric in metrics if metric.column == column), None)
    if watched is None:
        try:
            watched = make_metrics([{"metric": column}])[0]
        except SettingError as error:
            raise SettingError("link.target.metric", error.problem) from None
    if isinstance(watched, FullReference) or watched.column != column:
        usable = [name for name, m in METRICS.classes().items() if issubclass(m, ReducedReference)]
        raise SettingError(
            "link.target.metric",
            f"the receiver cannot compute {column!r}; choose from {', '.join(usable)}",
        )
    return tuple(dict.fromkeys((*metrics, watched)))
