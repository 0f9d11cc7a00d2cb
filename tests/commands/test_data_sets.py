"""Resized and cropped pictures, arrays and frames, through every command that takes them."""

import json
import shutil
from pathlib import Path

import numpy as np
import PIL.Image
import pytest

import wirelesssim as ws
from wirelesssim.commands.replay import replay
from wirelesssim.images import write_image
from wirelesssim.scenario.document import read_document
from wirelesssim.scenario.points import load_scenario

FILES = Path(__file__).parents[1] / "inputs" / "files" / "pictures"
RAW = {"trials": 1, "metrics": ["psnr"], "source": {"codec": "raw"}}


def test_a_run_and_its_replay_send_the_resized_centre(simulate, small):
    results = simulate({**RAW, "images": small["images"], "resize": 32, "crop": [20, 10]})
    halved = PIL.Image.open(small["images"][0]).resize((32, 32), PIL.Image.BICUBIC)
    again = replay(results, 0)
    assert again.notice is None
    assert np.array_equal(again.outcome.picture, np.array(halved)[11:21, 6:26])
    with pytest.raises(ws.InputError, match="resize has changed"):
        simulate({**RAW, "images": small["images"], "resize": 40, "crop": [20, 10]})


def test_the_size_can_be_swept(simulate, small):
    results = simulate({**RAW, "images": small["images"], "sweep": {"resize": [16, 32]}})
    assert results.summary["resize"].tolist() == [16, 32]
    assert [replay(results, row).outcome.picture.shape for row in (0, 1)] == [(16, 16), (32, 32)]


def test_white_level_settles_twelve_bits_in_sixteen(simulate):
    scenario = {**RAW, "images": [str(FILES / "12_bits_in_16.png")]}
    with pytest.raises(ws.InputError, match=r"white_level .* such as 4095"):
        simulate(scenario)
    picture = replay(simulate({**scenario, "white_level": 4095}), 0).outcome.picture
    assert np.array_equal(picture, ws.read_image(FILES / "expected.png", grey=picture.ndim == 2))


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_cifar_batch_is_a_data_set_and_its_reading_is_stored(simulate, tmp_path):
    records = np.random.default_rng(0).integers(0, 256, (40, 3073), np.uint8)
    records[:, 0] %= 10
    records.tofile(tmp_path / "test_batch.bin")
    results = simulate({**RAW, "images": [f"{tmp_path}/test_batch.bin#5-24"]})
    assert results.trials["image"].tolist() == [f"test_batch.bin#{n}" for n in range(5, 25)]
    assert "40 colour pictures of 32×32" in results.manifest.notices[0]
    planes = records[12, 1:].reshape(3, 32, 32)
    assert np.array_equal(replay(results, 7).outcome.picture, planes.transpose(1, 2, 0))


def test_a_notice_names_a_file_from_the_scenarios_folder(tmp_path):
    shutil.copy(FILES / "int32_0_to_255.tif", tmp_path / "a.tif")
    (tmp_path / "s.toml").write_text("images = 'a.tif'\nsource.codec = 'raw'")
    assert load_scenario(read_document(tmp_path / "s.toml")).notices[0].startswith("a.tif: holds")


def test_only_a_stream_orders_files_by_their_numbers(tmp_path, camera):
    for number in (1, 2, 10):
        write_image(tmp_path / f"f{number}.png", camera[200 + number :][:16, :16])

    def labels(**more):
        [point] = load_scenario(read_document({**RAW, "images": str(tmp_path), **more})).points
        return [image.label for image in point.images]

    assert labels(stream={"pictures": 3}) == ["f1.png", "f2.png", "f10.png"]
    assert labels() == ["f1.png", "f10.png", "f2.png"]


def test_send_and_score_prepare_the_original_alike(cli):
    shutil.copy(FILES / "12_bits_in_16.png", "deep.png")
    keys = {"white_level": 4095, "resize": 40, "crop": "32x24"}
    settings = [f"--set={key}={value}" for key, value in keys.items()]
    sent = cli("send", "deep.png", "--json", "--set=source.quality=50", *settings)
    options = [f"--{key.replace('_', '-')}={value}" for key, value in keys.items()]
    scored = cli(
        "score", "received.png", "--reference=deep.png", "--metrics=psnr", "--json", *options
    )
    assert ws.read_image("received.png").shape[:2] == (24, 32)
    assert json.loads(scored.stdout)["received.png"]["psnr"] == json.loads(sent.stdout)["psnr"]
    assert cli("score", "received.png", "--crop=8").exit_code == 2
