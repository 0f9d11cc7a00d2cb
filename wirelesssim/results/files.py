"""Writing into a results folder safely."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PARTIAL_SUFFIX = ".partial"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` only once it is whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}{PARTIAL_SUFFIX}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 with Unix line ends, whole or not at all."""
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def safe_name(text: str) -> str:
    """A file name that recalls `text` and cannot leave its folder.

    >>> safe_name("../JPEG + parity")
    'JPEG_parity'
    """
    return re.sub(r"[^\w.-]+", "_", text).strip("._-")[:60] or "unnamed"
