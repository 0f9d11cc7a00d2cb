"""Nothing is lost, and nothing is mixed."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import closing
from functools import partial

import pandas as pd
import psutil
import pytest

import wirelesssim as ws
from wirelesssim.execution import session
from wirelesssim.execution.executors import Pool
from wirelesssim.execution.progress import Watcher
from wirelesssim.images import write_image

posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


class Counter(Watcher):
    """Counts the trials that are computed, and may act once after some."""

    def __init__(self, after=None, act=None):
        self.trials, self.after, self.act = 0, after, act

    def stage(self, name, total, done=0):
        self.sending = name == "Sending"

    def advance(self, steps):
        self.trials += steps * self.sending
        if self.act and self.trials >= self.after:
            act, self.act = self.act, None
            act()


def interrupt():
    raise KeyboardInterrupt


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_only_what_is_new_is_computed(simulate, small):
    simulate(small)
    larger = {**small, "trials": 9, "sweep": {"loss.rate": [0.3, 0.2, 0.1]}, "title": "Renamed"}
    counter = Counter()
    extended = simulate(larger, watcher=counter)
    assert counter.trials == 27 - 12
    pd.testing.assert_frame_equal(extended.trials, simulate(larger, "fresh").trials)
    assert simulate({**larger, "trials": 2}, watcher=counter).summary["trials"].tolist() == [2] * 3
    simulate(larger, watcher=counter)
    assert counter.trials == 27 - 12


def test_a_default_that_becomes_an_axis_keeps_its_trials(simulate, small):
    simulate({**small, "sweep": {}})
    counter = Counter()
    simulate({**small, "sweep": {"loss.rate": [0, 0.1]}}, watcher=counter)
    assert counter.trials == 6


def test_points_that_hold_no_results_can_be_taken_out_again(simulate, small):
    simulate({**small, "scheme": [{"name": "a"}, {"name": "b", "budget": {"bpp": 0.1}}]})
    longer = {**small, "sweep": {"loss.rate": [0.1, 0.3, 0.5, 0.9]}}
    with pytest.raises(KeyboardInterrupt):
        simulate(longer, watcher=Counter(1, interrupt))
    assert len(simulate({**small, "sweep": {"loss.rate": [0.1, 0.3, 0.5]}}).summary) == 3


def test_schemes_that_share_a_job_each_get_their_trials(simulate, small):
    schemes = [{"name": "long", "trials": 12}, {"name": "short", "trials": 3}]
    scenario = {**small, "sweep": {}, "scheme": schemes}
    schemes[1]["images"] = ["sample:coins", *small["images"]]
    assert simulate(scenario).summary["trials"].tolist() == [12, 6]


def test_an_interrupted_run_opens_plots_and_resumes(simulate, small, tmp_path, cli):
    scenario = {**small, "trials": 40}
    with pytest.raises(KeyboardInterrupt):
        simulate(scenario, watcher=Counter(16, interrupt))
    unfinished = ws.load(tmp_path / "out")
    assert unfinished.summary["trials"].tolist() == [8, 8]
    assert len(unfinished.trials) == 16
    assert cli("plot", "out", "--x", "loss.rate", "--y", "psnr", "-o", "p.png").exit_code == 0
    counter = Counter()
    resumed = simulate(scenario, watcher=counter)
    assert counter.trials == 64
    pd.testing.assert_frame_equal(resumed.summary, simulate(scenario, "whole").summary)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"seed": 5}, "seed = 0"),
        ({"link": {"packet_bytes": 100}}, "link.packet_bytes = 256"),
        ({"sweep": {"loss.rate": [0.1]}}, "loss.rate = 0.3"),
        ({"metrics": ["ssim"]}, "other metrics"),
        ({"images": ["sample:coins"]}, "small.png has changed or is no longer listed"),
    ],
)
def test_other_results_are_left_alone(simulate, small, change, reason):
    before = contents(simulate(small).folder)
    with pytest.raises(ws.InputError, match=f"{reason}.*--out"):
        simulate({**small, **change})
    assert {path: path.read_bytes() for path in before} == before


def test_a_changed_image_or_version_is_noticed(simulate, small, camera, monkeypatch):
    first = simulate(small)
    with monkeypatch.context() as patch:
        newer = {**first.manifest.versions, "wirelesssim": "99"}
        patch.setattr(session, "versions", lambda: newer)
        with pytest.raises(ws.InputError, match="wirelesssim is 99"):
            simulate(small)
    write_image(small["images"][0], camera[:64, :64])
    with pytest.raises(ws.InputError, match=r"small\.png has changed"):
        simulate(small)
    (first.folder / "notes.txt").write_text("mine")
    assert simulate(small, overwrite=True).summary["mse"][0] != first.summary["mse"][0]
    assert (first.folder / "notes.txt").exists()


@pytest.mark.parametrize("name", ["summary.csv", "run.json"])
def test_a_folder_of_the_users_own_files_is_never_touched(simulate, small, tmp_path, name):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_text("{}")
    with pytest.raises(ws.InputError, match="folder"):
        simulate(small, overwrite=True)
    assert contents(tmp_path / "out") == {tmp_path / "out" / name: b"{}"}


def test_two_runs_cannot_write_one_folder(simulate, small):
    def second():
        with pytest.raises(ws.InputError, match="another run is writing"):
            simulate(small)

    counter = Counter(1, second)
    simulate(small, watcher=counter)
    assert counter.act is None


def test_a_dead_worker_is_replaced(simulate, small):
    def kill_one():
        children = psutil.Process().children()
        next(child for child in children if "popen_loky" in " ".join(child.cmdline())).kill()

    scenario = {**small, "trials": 200}
    survived = simulate(scenario, workers=2, watcher=Counter(1, kill_one))
    pd.testing.assert_frame_equal(survived.trials, simulate(scenario, "whole").trials)


def test_a_unit_that_always_kills_its_worker_ends_the_run(monkeypatch):
    monkeypatch.setattr("wirelesssim.execution.executors.MOST_RESTARTS", 1)
    with closing(Pool(1)) as pool:
        pool.submit(partial(os._exit, 1), "fatal")
        with pytest.raises(ws.RunError, match="keep dying"):
            pool.collect()


def start(tmp_path, small, trials, workers, **options):
    (tmp_path / "s.toml").write_text(
        f"images = {json.dumps(small['images'])}\ntrials = {trials}\nmetrics = ['psnr']\n"
        "source.codec = 'raw'\nsweep.loss.rate = [0.1, 0.3]\n"
    )
    words = [sys.executable, "-m", "wirelesssim", "run", "s.toml", "--out", "out"]
    return subprocess.Popen(
        [*words, "--workers", str(workers)],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def stored_trials(folder):
    try:
        return ws.load(folder).summary["trials"].sum()
    except ws.InputError:
        return 0


@posix
@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (9, -9)])
def test_a_signal_loses_no_finished_work(simulate, small, tmp_path, sent, status):
    default = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    process = start(tmp_path, small, 10**6, 2, start_new_session=True, preexec_fn=default)
    deadline = time.monotonic() + 120
    while stored_trials(tmp_path / "out") < 128 and time.monotonic() < deadline:
        time.sleep(0.2)
    os.killpg(process.pid, sent)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == status
    scenario, counter = {**small, "trials": 100}, Counter()
    resumed = simulate(scenario, watcher=counter)
    assert counter.trials <= 200 - 128
    pd.testing.assert_frame_equal(resumed.trials, simulate(scenario, "whole").trials)


@posix
def test_a_full_disk_is_one_message_and_resumes(simulate, small, tmp_path):
    import resource

    scenario = {**small, "trials": 600}
    whole = simulate(scenario, "whole")
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (70_000, 70_000))
    process = start(tmp_path, small, 600, 1, preexec_fn=limit)
    message = process.communicate(timeout=120)[1]
    assert process.returncode == 1
    assert "make room on the disk" in message
    assert "Traceback" not in message
    assert 0 < stored_trials(tmp_path / "out") < 1200
    pd.testing.assert_frame_equal(simulate(scenario).trials, whole.trials)
