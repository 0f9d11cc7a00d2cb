"""The versions of all that can change a number."""

import hashlib
import platform
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path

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
        "wirelesssim_code": _code_hash(),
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


def _code_hash() -> str:
    """Two checkouts may share a version number and still compute differently."""
    package, digest = Path(__file__).parent.parent, hashlib.sha256()
    for name in sorted(file.relative_to(package).as_posix() for file in package.rglob("*")):
        if name.endswith((".py", ".npz", ".csv")) and name.split("/")[0] not in _PRESENTATION:
            digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
