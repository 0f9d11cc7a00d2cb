"""Components, and how they are found by name."""

import importlib
import pkgutil
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib.metadata import entry_points
from typing import Any, ClassVar, Generic, Self, SupportsIndex, TypeVar

from wirelesssim.errors import InputError, SettingError, suggest
from wirelesssim.registry.identity import is_built_in, is_local
from wirelesssim.registry.plugin_files import blank_component, file_of, files_in_use
from wirelesssim.settings import Settings, fold_key, match_choice

PLUGIN_GROUP = "wirelesssim.plugins"

local_modules: set[str] = set()
"""A user's own modules that define components, and that another machine therefore lacks."""


class Component(Settings):
    """A codec, code, metric, channel, loss law, erasure scheme or policy.

    It is one frozen model that holds both its parameters and its behaviour. The first line of its
    docstring is its entry in `wirelesssim list`.
    """

    name: ClassVar[str]

    def fresh(self) -> Self:
        """A copy for one run of the model, which may change its attributes that start with `_`."""
        return self.model_copy(deep=bool(self.__pydantic_private__))

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        if (file := file_of(type(self))) is None:
            return super().__reduce_ex__(protocol)
        place = [component for _, component in file.registered()].index(type(self))
        return blank_component, (file, place), self.__getstate__()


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
        name = getattr(component, "name", None)
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z0-9][\w.+-]*", name):
            raise InputError(f'{component.__name__} needs a name; add one such as name = "mine"')
        if missing := sorted(component.__abstractmethods__):
            raise InputError(f"{component.__name__} must implement {' and '.join(missing)}")
        if file := file_of(component):
            file.registered().append((self, component))
            return component
        taken = self._classes.get(name)
        if taken and taken.__module__ != component.__module__:
            raise self._clash(taken, component)
        self._classes[name] = component  # type: ignore[assignment]
        if is_local(component.__module__) and component.__module__ in sys.modules:
            local_modules.add(component.__module__)
        return component

    def classes(self) -> dict[str, type[C]]:
        """Every component of this kind, by name."""
        for package in self._packages:
            _import_all(package)
        _load_plugins()
        from_files: dict[str, Any] = {}
        for registry, component in (item for file in files_in_use() for item in file.registered()):
            if registry is self:
                name = component.name  # type: ignore[attr-defined]
                taken = from_files.get(name) or self._classes.get(name)
                if taken and (file_of(taken) or is_built_in(taken)):
                    raise self._clash(taken, component)
                from_files[name] = component
        return dict(sorted((self._classes | from_files).items()))

    def find(self, name: object) -> type[C]:
        """The component that `name` spells."""
        classes = self.classes()
        if str(name) in classes:
            return classes[str(name)]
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
            try:
                return chosen.parse(parameters)
            except SettingError as error:
                if error.key in parameters and "unknown key" in str(error):
                    self.check_key(chosen.key_for(error.key), [chosen])
                raise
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

    def _clash(self, taken: type[Any], new: type[Any]) -> InputError:
        first, second = (getattr(file_of(c), "path", c.__module__) for c in (taken, new))
        return InputError(
            f"the {self.key} name {new.name!r} is taken by {first}; "
            f"give the one in {second} another name"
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
            local_modules.discard(plugin.module)  # workers have it installed too
        except Exception as error:
            raise InputError(
                f"the plug-in {plugin.name!r} failed to load ({error}); mend or uninstall it"
            ) from error
