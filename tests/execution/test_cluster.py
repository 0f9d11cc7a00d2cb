"""A real Dask scheduler and two worker processes, all on 127.0.0.1 with dashboards off."""

import importlib
import pickle
import pickletools
import socket
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import wirelesssim as ws
from wirelesssim.execution import cluster
from wirelesssim.execution.progress import Watcher
from wirelesssim.plugins import LOSS_LAWS

distributed = pytest.importorskip("distributed")

WORKER = """
import asyncio, sys
from distributed import Worker

async def serve():
    options = dict(host="127.0.0.1", nthreads=1, dashboard=False, dashboard_address="127.0.0.1:0")
    async with Worker(sys.argv[1], **options) as worker:
        await worker.finished()

asyncio.run(serve())
"""


@pytest.fixture
def scheduler():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with distributed.LocalCluster(
        n_workers=0, scheduler_kwargs={"dashboard": False}, **options
    ) as local:
        yield local


@pytest.fixture
def workers(scheduler, tmp_path_factory):
    words = [sys.executable, "-c", WORKER, scheduler.scheduler_address]
    folder = tmp_path_factory.mktemp("elsewhere")
    processes = [subprocess.Popen(words, cwd=folder, stderr=subprocess.DEVNULL) for _ in range(2)]
    try:
        deadline = time.monotonic() + 120
        while len(scheduler.scheduler.workers) < 2:
            assert time.monotonic() < deadline
            time.sleep(0.1)
        yield processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_numbers(
    simulate, small, scheduler, workers, monkeypatch
):
    class Saboteur(Watcher):
        def advance(self, steps):
            workers[0].kill()
            Path(small["images"][0]).unlink(missing_ok=True)  # workers need no files

    scenario = {**small, "trials": 100}
    local = simulate(scenario, "local")
    remote = {"workers": None, "scheduler": scheduler.scheduler_address}
    with monkeypatch.context() as patch:
        newer = {**cluster.versions(), "wirelesssim": "99"}
        patch.setattr(cluster, "versions", lambda: newer)
        with pytest.raises(ws.InputError, match=r"does not match.*wirelesssim is .*, not 99"):
            simulate(scenario, "refused", **remote)
    results = simulate(scenario, watcher=Saboteur(), **remote)
    assert workers[0].wait(10) != 0
    pd.testing.assert_frame_equal(results.trials, local.trials, check_exact=True)


def test_plug_ins_reach_workers_that_lack_their_files(
    simulate, small, scheduler, workers, parts, tmp_path, monkeypatch
):
    """One comes from a file that the scenario names, and one from a module of the user's."""
    (tmp_path / "own_laws.py").write_text(
        "from itertools import cycle\n"
        "from wirelesssim.plugins import LOSS_LAWS, Loss\n"
        "@LOSS_LAWS.register\n"
        "class Half(Loss):\n"
        "    name = 'half'\n"
        "    def losses(self, random): return cycle([True, False])\n"
    )
    monkeypatch.setattr(LOSS_LAWS, "_classes", LOSS_LAWS.classes())
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("own_laws")
    scenario = small | {"plugins": parts, "source": {"codec": "test_rows"}, "loss": {"law": "half"}}
    remote = simulate(scenario, workers=None, scheduler=scheduler.scheduler_address)
    assert (remote.trials["packet_loss"] == 0.5).all()
    pd.testing.assert_frame_equal(remote.trials, simulate(scenario, "local").trials)


def test_an_adaptive_stream_gives_the_local_numbers(simulate, small, scheduler, workers):
    adaptation = {"policy": "snr", "choices": {"erasure.rate": [1, "1/2"]}}
    scenario = small | {"stream": {"pictures": 8}, "adaptation": adaptation, "budget": {"bpp": 4}}
    scenario |= {"source": {"codec": "jpeg"}, "link": {"packet_bytes": 64}, "trials": 2}
    remote = simulate(scenario, workers=None, scheduler=scheduler.scheduler_address)
    assert remote.stream["choice"].nunique() == 2
    pd.testing.assert_frame_equal(remote.stream, simulate(scenario, "local").stream)


def test_another_python_is_named_before_any_bytecode_is_loaded(monkeypatch):
    """Only one Python is at hand, so the worker's is faked, and the bytes are read for code."""
    with monkeypatch.context() as patch:
        other = {**cluster.versions(), "python": "3.99"}
        patch.setattr(cluster, "versions", lambda: other)
        sealed = cluster._sealed(lambda: pytest.fail("the unit was run"))
    names = [value for _, value, _ in pickletools.genops(sealed) if isinstance(value, str)]
    assert "run_on_worker" in names
    assert not any("cloudpickle" in name for name in names)
    with pytest.raises(ImportError, match=r"python is 3\.\d+, not 3\.99"):
        pickle.loads(sealed)


def test_an_unreachable_scheduler_is_one_clear_error(simulate, small, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as silent:  # holds a port of ours, and never listens
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(ws.InputError, match=f"no Dask scheduler answers at {address}"):
            simulate(small, workers=None, scheduler=address)
    assert not (tmp_path / "out").exists()
