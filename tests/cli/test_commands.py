import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
from PIL import ImageCms

import wirelesssim as ws
from wirelesssim.images import write_image

SCENARIO = """\
title = "[red]<script>$x_$"
images = ["small.png"]
trials = 4
source = { codec = "jpeg", quality = 50 }
sweep = { "loss.rate" = [0, 0.3] }
"""


def test_help_imports_nothing_heavy():
    code = (
        "import sys; from wirelesssim.cli import app\n"
        "for words in (['--help'], ['run', '--help'], ['train', '--help']):\n"
        "    app(words, standalone_mode=False)\n"
        "sys.exit(' '.join({'numba', 'matplotlib', 'commpy', 'pandas'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "--dry-run" in done.stdout


def test_run_plot_and_replay(cli, small, tmp_path):
    (tmp_path / "s.toml").write_text(SCENARIO)
    assert "Estimated time" in cli("run", "s.toml", "--dry-run").stdout
    done = cli("run", "s.toml", "--workers", 1, "--set", "trials=3")
    assert done.exit_code == 0
    assert done.stdout.startswith("[red]<script>$x_$")
    assert "Sending" in done.stderr
    folder = tmp_path / "results" / "s"
    assert ws.load(folder).summary["trials"].tolist() == [3, 3]
    assert {path.suffix for path in (folder / "plots").iterdir()} == {".png", ".pdf"}
    assert (folder / "report.html").exists()

    assert cli("plot", folder, "--x", "bpp", "--y", "ssim", "-o", "p.pdf").exit_code == 0
    assert (tmp_path / "p.pdf").read_bytes().startswith(b"%PDF")
    assert "--y: 'sim' is not in these results" in cli("plot", folder, "--y", "sim").stderr
    measures = json.loads(cli("replay", folder, "--row", 4, "--json").stdout)
    assert measures["psnr"] == ws.load(folder).trials["psnr"][4]
    assert (folder / "replays" / "row_4_timeline.png").exists()
    assert "give 0 to 5" in cli("replay", folder, "--row", 6).stderr


def test_send_and_score_agree(cli, small):
    sent = cli("send", "small.png", "-o", "r.png", "--set", "source.quality=30", "--json")
    scored = cli("score", "r.png", "--reference", "small.png", "--metrics", "psnr,ssim", "--json")
    measures = json.loads(sent.stdout)
    assert json.loads(scored.stdout) == {"r.png": {m: measures[m] for m in ("psnr", "ssim")}}
    assert 20 < measures["psnr"] < 45
    assert "sharpness1" in cli("score", "sample:coins", "--sharpness-map", "map.png").stdout
    assert ws.read_image("map.png").shape[:2] == (303, 384)


def test_new_writes_a_valid_scenario_once(cli):
    assert cli("new").exit_code == 0
    assert "exists already" in cli("new").stderr
    done = cli("ber", "scenario.toml", "--workers", 1, "--set", "stop.max_frames=10")
    assert done.exit_code == 0


def test_list_names_components_and_their_keys(cli):
    assert all(word in cli("list").stdout for word in ("jpeg2000", "ldpc", "sroub", "snr_db"))
    assert "lambda" in cli("list", "MDC").stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "absent.toml"], "absent.toml: no such file"),
        (["run", "s.toml", "--set", "loss.rte=0"], "s.toml: loss.rte: unknown key; did you mean"),
        (["run", "s.toml", "--set", "images=s.toml"], "s.toml: images: "),
        (["run", "s.toml", "--set", "trials"], "write KEY=VALUE"),
        (["run", "s.toml", "--workers", "0"], "give 1 or more"),
        (["run", "s.toml", "--out", "."], "holds files that are not results"),
        (["ber", "s.toml"], "s.toml: channel: is missing"),
        (["plot", "."], "holds no results"),
        (["send", "s.toml"], "s.toml: not an image"),
        (["send", "small.png", "-o", "small.png"], "is the image being sent"),
        (["send", "small.png", "-o", "r.xyz"], "end it in .png"),
        (["send", "small.png", "--set", "source.bpp=0.001"], "source.bpp is too small"),
        (["score", "small.png", "--metrics", "psnr"], "give a reference"),
        (["list", "jpg"], "did you mean 'jpeg'"),
    ],
)
def test_bad_input_is_one_message_and_exit_2(cli, small, tmp_path, words, message):
    (tmp_path / "s.toml").write_text(SCENARIO)
    done = cli(*words)
    [line] = done.stderr.splitlines()
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in line
    assert not (tmp_path / "results").exists()


def test_score_pairs_two_folders_by_name(cli, tmp_path):
    grey = np.full((16, 16), 100, np.uint8)
    files = {"ref/a.png": 0, "ref/B.png": 0, "ref/c.png": 0, "out/a.bmp": 1, "out/b.png": 10}
    for name, error in (files | {"out/d.png": 0}).items():
        write_image(tmp_path / name, grey + error)
    words = ["score", "out", "--reference", "ref", "--metrics", "mse"]
    done = cli(*words, "--json")
    scores = {Path(name).name: row["mse"] for name, row in json.loads(done.stdout).items()}
    margin = 12.706 * 49.5  # Student's t for one degree of freedom
    assert list(scores.values()) == pytest.approx(
        [1, 100, 50.5, 50.5 - margin, 50.5 + margin], 1e-4
    )
    assert all(name in done.stderr for name in ("c.png", "d.png"))
    assert "50.5" in next(line for line in cli(*words).stdout.splitlines() if "mean" in line)


def test_score_tells_when_one_side_alone_has_a_colour_profile(cli, astronaut):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    other = profile.replace("sRGB".encode("utf-16-be"), "Wide".encode("utf-16-be"))
    picture = PIL.Image.fromarray(astronaut[:16, :16])
    picture.save("a.png", icc_profile=other)
    picture.save("b.png")
    words = ["--reference", "a.png", "--metrics", "mse"]
    assert "a.png has a colour profile" in cli("score", "b.png", *words).stderr
    assert not cli("score", "a.png", *words).stderr
