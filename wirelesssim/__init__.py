"""Send images over simulated radio links and score what arrives.

The names in `__all__` are the public interface. They are imported on first use, so that the
command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wirelesssim.errors import DecodeError, InputError, RunError
from wirelesssim.version import VERSION as __version__

if TYPE_CHECKING:
    from wirelesssim.api.functions import (
        ber,
        load,
        make_channel,
        make_code,
        make_codec,
        optimize,
        replay,
        run,
        send,
    )
    from wirelesssim.api.results import Results
    from wirelesssim.inputs.pictures import read_image
    from wirelesssim.quality.scoring import score

__all__ = [
    "DecodeError",
    "InputError",
    "Results",
    "RunError",
    "__version__",
    "ber",
    "load",
    "make_channel",
    "make_code",
    "make_codec",
    "optimize",
    "read_image",
    "replay",
    "run",
    "score",
    "send",
]

_HOMES = {"Results": "api.results", "read_image": "inputs.pictures", "score": "quality.scoring"}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'wirelesssim' has no attribute {name!r}")
    return getattr(import_module(f"wirelesssim.{_HOMES.get(name, 'api.functions')}"), name)


def __dir__() -> list[str]:
    return __all__
