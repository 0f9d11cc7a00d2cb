"""Saying where a transmission went wrong, which is most often in a plug-in."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from wirelesssim.errors import InputError, RunError
from wirelesssim.registry.identity import is_local


@contextmanager
def blaming(where: Callable[[], str]) -> Iterator[None]:
    """Within this block, an error names the transmission and the line that raised it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where()}: {error}") from None
    except (RunError, MemoryError):
        raise
    except Exception as error:
        cause: BaseException = error
        while type(cause.__cause__) is type(error):  # SimPy raises a copy of a process's error
            cause = cause.__cause__
        frames = list(traceback.walk_tb(cause.__traceback__))
        own = [item for item in frames if is_local(item[0].f_globals.get("__name__", ""))]
        frame, line = (own or frames)[-1]
        place = f"{frame.f_code.co_filename}, line {line}"
        raise RunError(f"{where()}: {type(error).__name__} at {place}: {error}") from cause
