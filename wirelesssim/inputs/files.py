"""The files that a scenario names: where they are looked for, and how they reach workers."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import GetCoreSchemaHandler
from pydantic_core import core_schema

from wirelesssim.inputs.text import read_bytes

MAX_FILE_BYTES = 256_000_000
_folder: ContextVar[Path] = ContextVar("folder", default=Path())
_SEPARATORS = str.maketrans(  # TOML reads the backslash of "photos\new" as an escape
    {"\\": "/", "\b": "/b", "\t": "/t", "\n": "/n", "\f": "/f", "\r": "/r"}
)


@contextmanager
def files_relative_to(folder: Path) -> Iterator[None]:
    """Within this block, files named in settings are looked for from `folder`."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def locate(name: str | os.PathLike[str]) -> Path:
    """The path that a setting names; backslashes separate folders on every system."""
    return _folder.get() / Path(os.fspath(name).translate(_SEPARATORS)).expanduser()


@dataclass(frozen=True)
class UserFile:
    """A file that a setting names, read once, so that it travels to workers with the setting."""

    name: str = field(compare=False)
    digest: str
    data: bytes = field(compare=False, repr=False)

    @classmethod
    def read(cls, name: Any) -> "UserFile":
        """The file that a setting names, with the SHA-256 of its bytes."""
        if isinstance(name, cls):
            return name
        if not isinstance(name, str | os.PathLike):
            raise ValueError(f"{name!r} is not a file name; put the path in quotes")
        data = read_bytes(locate(name), MAX_FILE_BYTES)
        return cls(os.fspath(name), hashlib.sha256(data).hexdigest(), data)

    @classmethod
    def __get_pydantic_core_schema__(
        cls, source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        def written(file: UserFile, info: core_schema.SerializationInfo) -> str:
            return file.digest if info.context == "identity" else file.name

        return core_schema.no_info_plain_validator_function(
            cls.read,
            serialization=core_schema.plain_serializer_function_ser_schema(written, info_arg=True),
        )
