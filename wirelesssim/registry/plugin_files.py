"""The Python files that a scenario names under `plugins`.

A file's components exist only for the scenario that names it. Each of them is pickled together
with the file's source, so a worker needs no copy of the file.
"""

import sys
import threading
import traceback
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

from wirelesssim.errors import InputError

_in_use: ContextVar[Sequence["PluginFile"]] = ContextVar("plugin_files", default=())
_loading = threading.RLock()  # Dask workers unpickle in threads


@dataclass(frozen=True)
class PluginFile:
    """One reading of a file. It runs once in each process, as a module with a name of its own."""

    path: str
    source: str = field(repr=False)
    module: str = field(default_factory=lambda: f"wirelesssim_plugin_{uuid.uuid4().hex}")

    def registered(self) -> list[tuple[Any, type]]:
        """Each component that the file registers, after its registry."""
        with _loading:
            if self.module not in sys.modules:
                self._run()
        return sys.modules[self.module].__registered__

    def _run(self) -> None:
        module = sys.modules[self.module] = ModuleType(self.module)
        vars(module).update(__file__=self.path, __plugin__=self, __registered__=[])
        try:
            exec(compile(self.source, self.path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            del sys.modules[self.module]
            frames = traceback.extract_tb(error.__traceback__)
            lines = [f", line {frame.lineno}" for frame in frames if frame.filename == self.path]
            raise InputError(
                f"{self.path}{''.join(lines[-1:])}: {type(error).__name__}: {error}"
            ) from error


def file_of(component: type) -> PluginFile | None:
    """The plug-in file that defines a class, if one does."""
    return getattr(sys.modules.get(component.__module__), "__plugin__", None)


def files_in_use() -> Sequence[PluginFile]:
    """The plug-in files of the scenario that is being read."""
    return _in_use.get()


@contextmanager
def using(files: Sequence[PluginFile]) -> Iterator[None]:
    """Within this block, the registries also hold the components of these files."""
    token = _in_use.set(files)
    try:
        yield
    finally:
        _in_use.reset(token)


def blank_component(file: PluginFile, place: int) -> Any:
    """For unpickling: an instance of one of the file's components, which has no state yet."""
    return object.__new__(file.registered()[place][1])
