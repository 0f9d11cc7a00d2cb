"""Components, and how they are found by name."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib.metadata import entry_points
from typing import Any, ClassVar, Generic, TypeVar

from wirelesssim.errors import InputError, SettingError, suggest
from wirelesssim.settings import Settings, fold_key, match_choice

PLUGIN_GROUP = "wirelesssim.plugins"


class Component(Settings):
    """A codec, code, metric, channel, loss law, erasure scheme or policy.

    It is one frozen model that holds both its parameters and its behaviour. The first line of its
    docstring is its entry in `wirelesssim list`.
    """

    name: ClassVar[str]


C = TypeVar("C", bound=Component)
Registered = TypeVar("Registered", bound=type[Component])


class Registry(Generic[C]):
    """The components of one kind. A table names one of them under `key`.

    Every module under `packages` is imported on first use, so a new component is one new file.
    Those modules therefore import slow libraries late.

    `default` is the component of a table that names none, or a function that tells it from the
    table's other keys. `aliases` gives other names for components.
    """

    def __init__(
        self,
        key: str,
        *packages: str,
        default: str | Callable[[Mapping[str, Any]], str] | None = None,
        aliases: Mapping[str, str] = {},
    ) -> None:
        self.key = key
        self._default, self._aliases, self._packages = default, aliases, packages
        self._classes: dict[str, type[C]] = {}

    def register(self, component: Registered) -> Registered:
        """Class decorator: make a component available under its `name`."""
        taken = self._classes.get(component.name)
        if taken and taken.__module__ != component.__module__:
            raise InputError(
                f"the {self.key} name {component.name!r} is taken by {taken.__module__}; "
                f"give the one in {component.__module__} another name"
            )
        self._classes[component.name] = component  # type: ignore[assignment]
        return component

    def classes(self) -> dict[str, type[C]]:
        """Every component of this kind, by name."""
        for package in self._packages:
            _import_all(package)
        _load_plugins()
        return dict(sorted(self._classes.items()))

    def find(self, name: object) -> type[C]:
        """The component that `name` spells."""
        classes = self.classes()
        if found := match_choice(str(name), [*classes, *self._aliases]):
            return classes.get(found) or classes[self._aliases[found]]
        raise SettingError(self.key, f"{name!r} is not a {self.key}; {suggest(str(name), classes)}")

    def choose(self, table: Mapping[str, Any]) -> type[C] | None:
        """The component that a table names or implies, if any."""
        name = next((table[key] for key in table if fold_key(key) == self.key), self._default)
        name = name(table) if callable(name) else name
        return None if name is None else self.find(name)

    def make(self, table: Mapping[str, Any], section: str = "") -> C:
        """The component that a table describes, such as `{"codec": "jpeg", "quality": 50}`."""
        parameters = {key: value for key, value in table.items() if fold_key(key) != self.key}
        try:
            if (chosen := self.choose(table)) is None:
                raise SettingError(self.key, f"is missing; choose from {', '.join(self.classes())}")
            if self.key in chosen.model_fields and len(parameters) < len(table):
                parameters[self.key] = chosen.name
            for key in parameters:
                self.check_key(chosen.key_for(key), [chosen])
            return chosen.parse(parameters)
        except SettingError as error:
            raise error.under(section) from None

    def check_key(self, key: str, chosen: Sequence[type[C]]) -> None:
        """Refuse a key that none of the chosen components has, and say which others have it."""
        known = dict.fromkeys(field for model in chosen for field in model.model_fields)
        if key in known:
            return
        if owners := [name for name, model in self.classes().items() if key in model.model_fields]:
            raise SettingError(
                key,
                f"{self.key} {' or '.join(repr(model.name) for model in chosen)} has no such key, "
                f"which belongs to {', '.join(owners)}; {suggest(key, known)}",
            )


@cache
def _import_all(package: str) -> None:
    for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
        importlib.import_module(module.name)


@cache
def _load_plugins() -> None:
    for plugin in entry_points(group=PLUGIN_GROUP):
        try:
            plugin.load()
        except Exception as error:
            raise InputError(
                f"the plug-in {plugin.name!r} failed to load ({error}); mend or uninstall it"
            ) from error
