"""Long loops that say how far they are, to whoever listens."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Listener = Callable[[str, int, int], None]
"""Takes the name of a stage, its size, and how much of it is done."""

QUIET_SECONDS = 1.0
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def counting_for(listener: Listener) -> Iterator[None]:
    """Within this block, `counted` tells this listener."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def counted(items: Iterable[T], stage: str, total: int) -> Iterator[T]:
    """The items, with a report every `QUIET_SECONDS`. A loop that ends sooner gives none."""
    listener, last = _listener.get(), time.monotonic()
    for done, item in enumerate(items):
        if listener and time.monotonic() - last >= QUIET_SECONDS:
            listener(stage, total, done)
            last = time.monotonic()
        yield item
