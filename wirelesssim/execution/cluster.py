"""Work units on a Dask cluster. They carry all that they need, so no file system is shared."""

import logging
import pickle
import sys
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import cache
from typing import Any

import cloudpickle

from wirelesssim.errors import InputError, RunError
from wirelesssim.execution.executors import one_thread
from wirelesssim.registry.components import local_modules
from wirelesssim.results.versions import differences, versions

CONNECT_SECONDS = 5
_limit_threads = cache(one_thread)


class Cluster:
    """An executor on a Dask scheduler, which itself reruns the units of a worker that dies."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                'a scheduler needs Dask; install it with: pip install "distributed>=2025.1"'
            ) from None
        self._address = address
        logging.getLogger("distributed").setLevel(logging.ERROR)
        try:
            self._client = distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError, ImportError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address} ({error}); "
                "start one with `dask scheduler` and give the address that it prints"
            ) from None
        self._completed = distributed.as_completed(loop=self._client.loop)
        self._tags: dict[str, Any] = {}
        self.capacity = 2
        try:
            self._client.run(pickle.loads, _sealed(int))
        except ImportError as error:
            self.close()
            raise self._mismatch(error) from None
        except OSError as error:
            self.close()
            raise RunError(f"a worker of {address} stopped answering ({error})") from None
        self._count_threads()

    def submit(self, unit: Callable[[], Any], tag: Any) -> None:
        key = f"wirelesssim-{uuid.uuid4().hex}"
        self._tags[key] = tag
        self._completed.add(self._client.submit(pickle.loads, _sealed(unit), key=key))

    def collect(self) -> tuple[Any, Any]:
        from distributed import KilledWorker

        try:
            future = next(self._completed)
            result = pickle.loads(future.result())
            self._count_threads()  # workers come and go
        except ImportError as error:
            raise self._mismatch(error) from None
        except KilledWorker:
            raise RunError("Dask workers keep dying on one unit; give them more memory") from None
        except (CancelledError, OSError) as error:
            raise RunError(f"the Dask scheduler at {self._address} has gone ({error})") from None
        return self._tags.pop(future.key), result

    def close(self) -> None:
        self._client.close()

    def _count_threads(self) -> None:
        self.capacity = 2 * max(1, sum(self._client.nthreads().values()))

    def _mismatch(self, error: ImportError) -> InputError:
        return InputError(
            f"a worker of {self._address} does not match this machine: {error}; "
            "install the same versions on both"
        )


def _with_local_code(unit: Callable[[], Any]) -> bytes:
    """A unit, pickled with the code of any component that the user's own modules define."""
    modules = [sys.modules[name] for name in local_modules & sys.modules.keys()]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(unit)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _sealed(unit: Callable[[], Any]) -> bytes:
    """Bytes that `pickle.loads` on a worker turns into a call of `run_on_worker`.

    The scheduler sees only bytes, so it needs no wirelesssim. No bytecode is loaded before the
    versions have been compared: that of another Python would crash the worker.
    """

    class Call:
        def __reduce__(self) -> tuple[Any, ...]:
            return run_on_worker, (versions(), _with_local_code(unit))

    return pickle.dumps(Call(), protocol=4)


def run_on_worker(expected: dict[str, str], unit: bytes) -> bytes:
    """Run a unit, unless this worker could give other numbers than the client would."""
    if changed := differences(expected, versions()):
        raise ImportError(changed)
    _limit_threads()
    return cloudpickle.dumps(pickle.loads(unit)())
