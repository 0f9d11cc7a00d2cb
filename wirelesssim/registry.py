"""Components, and how they are found by name."""

import importlib
import pkgutil
from collections.abc import Mapping
from functools import cache
from importlib.metadata import entry_points
from typing import Any, ClassVar, Generic, TypeVar

from wirelesssim.errors import InputError, SettingError, suggest
from wirelesssim.settings import Settings, fold_key, match_choice

PLUGIN_GROUP = "wirelesssim.plugins"


class Component(Settings):
    """A codec, code or metric: its parameters and its behaviour in one frozen model.

    The first line of its docstring is its entry in `wirelesssim list`.
    """

    name: ClassVar[str]


C = TypeVar("C", bound=Component)
Registered = TypeVar("Registered", bound=type[Component])


class Registry(Generic[C]):
    """The components of one kind, chosen in a table by `key`.

    Every module under `packages` is imported on first use, so a new component is one new file.
    Those modules therefore import slow libraries late.
    """

    def __init__(self, key: str, *packages: str, default: str | None = None) -> None:
        self.key = key
        self.default = default
        self._packages = packages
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
        if found := match_choice(str(name), classes):
            return classes[found]
        raise SettingError(self.key, f"{name!r} is not a {self.key}; {suggest(str(name), classes)}")

    def make(self, table: Mapping[str, Any], section: str = "") -> C:
        """The component that a table describes, such as `{"codec": "jpeg", "quality": 50}`."""
        parameters = {key: value for key, value in table.items() if fold_key(key) != self.key}
        name = next((table[key] for key in table if key not in parameters), self.default)
        try:
            if name is None:
                names = ", ".join(self.classes())
                raise SettingError(self.key, f"is missing; choose from {names}")
            return self.find(name).parse(parameters)
        except SettingError as error:
            raise error.under(section) from None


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
