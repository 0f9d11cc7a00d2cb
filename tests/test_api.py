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
