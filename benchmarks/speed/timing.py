"""Speed as a ratio to a peer, on one core, in one run. Import this before NumPy."""

import os
import time
from collections.abc import Callable, Mapping

for _library in ("OPENBLAS", "OMP", "MKL", "NUMBA"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"


def best_seconds(work: Mapping[str, Callable[[], object]], rounds: int = 5) -> dict[str, float]:
    """The least CPU time of each piece of work. They take turns, after a round to warm up."""
    best = dict.fromkeys(work, float("inf"))
    for run in work.values():
        run()
    for _ in range(rounds):
        for name, run in work.items():
            start = time.process_time()
            run()
            best[name] = min(best[name], time.process_time() - start)
    return best
