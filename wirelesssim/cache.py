"""A cache of bounded size."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

V = TypeVar("V")


class Cache(Generic[V]):
    """Keeps the most recently used values up to a total weight, and always the last one."""

    def __init__(self, capacity: float, weight: Callable[[V], float] = lambda value: 1) -> None:
        self._room = capacity
        self._weight = weight
        self._values: OrderedDict[Hashable, V] = OrderedDict()
        self._lock = threading.Lock()  # Dask workers run units in threads

    def get(self, key: Hashable) -> V | None:
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
            return self._values.get(key)

    def put(self, key: Hashable, value: V) -> V:
        with self._lock:
            if key not in self._values:
                self._values[key] = value
                self._room -= self._weight(value)
            while self._room < 0 and len(self._values) > 1:
                self._room += self._weight(self._values.popitem(last=False)[1])
        return value

    def get_or_compute(self, key: Hashable, compute: Callable[[], V]) -> V:
        """The kept value, or else `compute()`, which is then kept."""
        value = self.get(key)
        return self.put(key, compute()) if value is None else value
