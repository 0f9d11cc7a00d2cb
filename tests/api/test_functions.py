import subprocess
import sys

import numpy as np
import pytest

import wirelesssim as ws


def test_every_public_name_exists():
    assert all(hasattr(ws, name) for name in ws.__all__)
    assert not hasattr(ws, "absent")


def test_codes_and_codecs_are_made_from_their_tables(camera):
    code = ws.make_code(code="convolutional", rate="1/2", k=100)
    bits = np.random.default_rng(0).integers(0, 2, (3, code.k), np.uint8)
    assert (code.k, code.n) == (100, 212)
    assert np.array_equal(code.decode(1 - 2 * code.encode(bits).astype(np.float32)), bits)
    codec = ws.make_codec(codec="jpeg", bpp=0.5)
    sent = codec.encode(camera, packet_bytes=256)
    assert ws.score(codec.decode(sent.header, sent.descriptions), camera, ["psnr"])["psnr"] > 30
    with pytest.raises(ws.InputError, match="did you mean 'quality'"):
        ws.make_codec(codec="jpeg", qualty=5)


def test_run_needs_no_main_guard_even_under_spawn_and_an_event_loop(small, tmp_path):
    """A notebook has a running event loop; a careless script would run again in each worker."""
    (tmp_path / "script.py").write_text(
        "import asyncio, multiprocessing\n"
        "import wirelesssim as ws\n"
        "multiprocessing.set_start_method('spawn')\n"
        "print('started')\n"
        "async def cell():\n"
        f"    print(len(ws.run({small!r}, workers=2).trials))\n"
        "asyncio.run(cell())\n"
    )
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.split() == ["started", "12"], done.stderr


def test_send_gives_the_trial_of_a_run_and_so_does_replay(small, tmp_path):
    scenario = small | {"sweep": {}, "loss": {"rate": 0.3}, "link": {"packet_bytes": 64}}
    results = ws.run(scenario, tmp_path / "out", workers=1, progress=False)
    settings = {"loss.rate": 0.3, "link.packet_bytes": 64, "source.codec": "raw", "metrics": "psnr"}
    sent, again = ws.send(small["images"][0], settings, trial=2), ws.replay(results, 2)
    assert sent.measures["psnr"] == results.trials["psnr"][2] == again.measures["psnr"]
    assert ws.score(sent.picture, sent.original, ["psnr"])["psnr"] == sent.measures["psnr"]
    assert sent.timeline.events == ws.replay(results.folder, 2).timeline.events
    assert ws.send(sent.original).measures["source_bpp"] <= 1


def test_ber_and_optimize_run_as_their_commands_do(small, tmp_path):
    quiet = {"workers": 1, "progress": False}
    scenario = {"channel": {"modulation": "bpsk", "snr_db": 0}, "stop": {"max_frames": 50}}
    row = ws.ber(scenario, tmp_path / "ber", **quiet).summary.iloc[0]
    assert row["ber"] == pytest.approx(0.0786, abs=0.01)  # Q(√2)
    scenario = small | {"source": {"codec": "jpeg"}, "sweep": {"source.quality": [10, 90]}}
    best = ws.optimize(scenario, tmp_path / "best", over="source.quality", **quiet)
    assert best.summary["source.quality"].tolist() == [90]
    assert isinstance(best, ws.Results)
