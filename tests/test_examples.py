"""The DeepJSCC example, from its training script to its scenario. It needs torch."""

import runpy
import shutil
import sys
from pathlib import Path

import pytest

from wirelesssim import InputError
from wirelesssim.images import write_image
from wirelesssim.source.base import CODECS

EXAMPLE = Path(__file__).parent.parent / "examples" / "deepjscc"


def test_deepjscc_trains_and_meets_its_baselines(tmp_path, monkeypatch, simulate, astronaut):
    pytest.importorskip("torch")
    folder = shutil.copytree(EXAMPLE, tmp_path / "example")
    write_image(tmp_path / "photos" / "train.png", astronaut[256:])
    write_image(tmp_path / "test.png", astronaut[40:141, 160:262])  # not a multiple of the stride
    with monkeypatch.context() as training:  # its import registers the codec, as the plug-in does
        training.syspath_prepend(folder)
        training.setattr(CODECS, "register", lambda codec: codec)
        runpy.run_path(str(folder / "train.py"))["main"]([str(tmp_path / "photos"), "--steps=100"])
        del sys.modules["deepjscc"]
    overrides = {"images": [tmp_path / "test.png"], "trials": 1, "metrics": ["psnr"]}
    overrides["sweep.channel.snr_db"] = [0, 16]
    summary = simulate(folder / "compare.toml", overrides=overrides).summary
    psnr = summary.set_index(["scheme", "channel.snr_db"])["psnr"]
    assert psnr["DeepJSCC"].min() > psnr["JPEG + LDPC for 8 dB", 0] + 3  # which is mid-grey
    assert summary["channel_uses"].max() <= 101 * 102 * 3 / 12


def test_without_torch_deepjscc_says_what_to_install(monkeypatch, simulate):
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.syspath_prepend(EXAMPLE)
    with pytest.raises(SystemExit, match=r'pip install "wirelesssim\[train\]"'):
        runpy.run_path(str(EXAMPLE / "train.py"))
    with pytest.raises(InputError, match=r'pip install "wirelesssim\[train\]"'):
        simulate(EXAMPLE / "compare.toml")
