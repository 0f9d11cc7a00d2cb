"""A disk cache of features, keyed by the picture's content and by the code that measured it."""

import ast
import hashlib
import io
import os
import sqlite3
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from wirelesssim.quality import model_file
from wirelesssim.version import VERSION

_MEASURING_CODE = ("wirelesssim.quality.", "wirelesssim.transforms.")


def default_folder() -> Path:
    """The user's cache folder for this product."""
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(base or Path.home() / ".cache") / "wirelesssim"


class FeatureCache:
    """Arrays by key, in one SQLite file that may be shared, or deleted at any time.

    With no folder, or one that cannot be used, it keeps them in memory; `fault` then says why.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self.fault: str | None = None
        self._store = _open(":memory:")
        if folder is not None:
            path = folder / "features.sqlite"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                in_memory, self._store = self._store, _open(path)
                in_memory.close()
            except (OSError, sqlite3.Error) as error:
                self.fault = f"{path} cannot be used ({error}), so features are not kept"

    def get(self, key: str) -> NDArray[np.float64] | None:
        """The array stored under `key`, if it is there and whole."""
        with suppress(sqlite3.Error, ValueError, EOFError):
            query = "SELECT value FROM features WHERE key = ?"
            if row := self._store.execute(query, (_short(key),)).fetchone():
                return np.load(io.BytesIO(row[0]), allow_pickle=False)
        return None

    def put(self, key: str, value: NDArray[np.float64]) -> None:
        """Store an array. A full disk loses only the time to compute it again."""
        packed = io.BytesIO()
        np.save(packed, value)
        with suppress(sqlite3.Error):
            row = _short(key), packed.getvalue()
            self._store.execute("INSERT OR REPLACE INTO features VALUES (?, ?)", row)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._store.close()


def _open(path: Path | str) -> sqlite3.Connection:
    store = sqlite3.connect(path, isolation_level=None, timeout=30)
    try:
        store.execute("PRAGMA synchronous = OFF")
        store.execute("CREATE TABLE IF NOT EXISTS features (key BLOB PRIMARY KEY, value BLOB)")
    except sqlite3.Error:
        store.close()
        raise
    return store


def _short(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()


@cache
def code_digest(module: str) -> str:
    """A digest of a module, the metric code that it imports, and any shipped model that reads."""
    package = module.partition(".")[0]
    followed = _MEASURING_CODE if package == "wirelesssim" else (*_MEASURING_CODE, f"{package}.")
    seen, waiting = set(), [module]
    while waiting:
        seen.add(name := waiting.pop())
        imported = (m for m in _parse(name)[1] if not m.startswith(f"{__package__}."))
        waiting += [m for m in imported if m.startswith(followed) and m not in seen]
    digest = hashlib.sha256(VERSION.encode())
    for name in sorted(seen):
        digest.update(_parse(name)[0].encode())
    if model_file.__name__ in seen:
        for path in sorted(model_file.SHIPPED.glob("*.npz")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


@cache
def _parse(module: str) -> tuple[str, tuple[str, ...]]:
    """A module's code without its layout and comments, and the names that it imports."""
    try:
        spec = find_spec(module)
        tree = ast.parse(Path(spec.origin).read_bytes()) if spec and spec.origin else None
    except (ImportError, OSError, SyntaxError, ValueError):
        tree = None  # a name inside a module, or code with no source
    if tree is None:
        return "", ()
    imported = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imported += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            imported += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return ast.dump(tree), tuple(imported)
