"""Where work units run: in this process, or in a pool of processes on this machine."""

import importlib
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any, Protocol

from threadpoolctl import threadpool_limits

from wirelesssim.errors import InputError, RunError

Unit = Callable[[], Any]
MOST_RESTARTS = 3


class Executor(Protocol):
    """Runs work units: in this process, in a pool of processes, or on a cluster."""

    @property
    def capacity(self) -> int:
        """How many units keep it busy."""

    def submit(self, unit: Unit, tag: Any) -> None: ...

    def collect(self) -> tuple[Any, Any]:
        """Wait for any one unit. Returns its tag and its result."""

    def close(self) -> None:
        """Drop whatever is still running."""


def worker_count(workers: int | None) -> int:
    """The number asked for, or else the cores that this process may use."""
    if workers is None:
        from loky import cpu_count

        return int(cpu_count())
    if workers < 1:
        raise InputError(f"workers is {workers}; give 1 or more")
    return workers


def one_thread() -> Any:
    """Hold BLAS to one thread: its sums then come out the same in every process."""
    importlib.import_module("scipy.linalg")  # a limit reaches only the libraries that are loaded
    return threadpool_limits(1)


class Inline:
    """Runs each unit in this process."""

    capacity = 1

    def __init__(self) -> None:
        self._queue: deque[tuple[Unit, Any]] = deque()
        self._limits = one_thread()

    def submit(self, unit: Unit, tag: Any) -> None:
        self._queue.append((unit, tag))

    def collect(self) -> tuple[Any, Any]:
        unit, tag = self._queue.popleft()
        return tag, unit()

    def close(self) -> None:
        self._limits.restore_original_limits()


class Pool:
    """Runs units in worker processes, and replaces the workers when one dies.

    Loky starts them without importing the caller's script, so that needs no main guard.
    """

    def __init__(self, workers: int) -> None:
        self.capacity = 2 * workers
        self._workers = workers
        self._pool: Any = None
        self._running: dict[Future[Any], tuple[Unit, Any, int]] = {}

    def submit(self, unit: Unit, tag: Any, restarts: int = 0) -> None:
        if self._pool is None:
            from loky import ProcessPoolExecutor

            threads = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
            self._pool = ProcessPoolExecutor(
                self._workers, initializer=_start_worker, initargs=(os.getpid(),), env=threads
            )
        try:
            future = self._pool.submit(unit)
        except BrokenExecutor as error:
            future = Future()
            future.set_exception(error)
        self._running[future] = unit, tag, restarts

    def collect(self) -> tuple[Any, Any]:
        while True:
            done = wait(self._running, return_when=FIRST_COMPLETED).done
            for future in done:
                if not isinstance(future.exception(), BrokenExecutor):
                    return self._running.pop(future)[1], future.result()
            self._restart()

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait=True, kill_workers=bool(self._running))
        self._pool, self._running = None, {}

    def _restart(self) -> None:
        lost = list(self._running.values())
        self.close()
        if any(restarts == MOST_RESTARTS for _, _, restarts in lost):
            raise RunError(
                "worker processes keep dying, which most often means too little memory; "
                "try fewer workers"
            )
        for unit, tag, restarts in lost:
            self.submit(unit, tag, restarts + 1)


def run_all(executor: Executor, units: Iterator[tuple[Unit, Any]]) -> Iterator[tuple[Any, Any]]:
    """The tag and the result of each unit, as they end."""
    running = 0
    for unit, tag in units:
        executor.submit(unit, tag)
        running += 1
        if running >= executor.capacity:
            running -= 1
            yield executor.collect()
    for _ in range(running):
        yield executor.collect()


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
    importlib.import_module("wirelesssim.execution.jobs")  # while another worker encodes
