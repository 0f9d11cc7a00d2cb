"""The versions of all that can change a number."""

import hashlib
import platform
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path

from wirelesssim.code_digest import without_comments
from wirelesssim.registry import PLUGIN_GROUP
from wirelesssim.version import VERSION

_LIBRARIES = ("numpy", "scipy", "numba", "pillow", "simpy")
_PRESENTATION = ("cli", "report")


@cache
def versions() -> dict[str, str]:
    """The product, a hash of its code and models, its numerical libraries and any plug-ins."""
    plugins = {
        p.dist.name: p.dist.version for p in metadata.entry_points(group=PLUGIN_GROUP) if p.dist
    }
    return {
        "wirelesssim": VERSION,
        "wirelesssim_code": code_hash(Path(__file__).parent.parent),
        "python": ".".join(platform.python_version_tuple()[:2]),
        **{name: metadata.version(name) for name in _LIBRARIES},
        **plugins,
    }


def differences(expected: Mapping[str, str], found: Mapping[str, str]) -> str:
    """The versions that differ, in words; empty where none does."""
    return ", ".join(
        f"{name} is {found.get(name, 'absent')}, not {version}"
        for name, version in expected.items()
        if found.get(name) != version
    )


def code_hash(package: Path) -> str:
    """Two checkouts may share a version number and still compute differently.

    Comments and docstrings change no number, and are left out.
    """
    digest = hashlib.sha256()
    for name in sorted(file.relative_to(package).as_posix() for file in package.rglob("*")):
        if name.endswith((".py", ".npz", ".csv")) and name.split("/")[0] not in _PRESENTATION:
            content = (package / name).read_bytes().replace(b"\r\n", b"\n")
            if name.endswith(".py"):
                content = without_comments(content.decode(errors="replace")).encode()
            digest.update(name.encode() + content)
    return digest.hexdigest()[:12]
