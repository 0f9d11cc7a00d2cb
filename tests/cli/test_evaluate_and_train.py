import csv
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from skimage.metrics import peak_signal_noise_ratio
from typer.testing import CliRunner

from wirelesssim.cli import app
from wirelesssim.images import write_image
from wirelesssim.inputs.files import UserFile
from wirelesssim.inputs.pictures import read_image
from wirelesssim.learning.damage import damage
from wirelesssim.learning.training import autoencoder, brisque
from wirelesssim.quality.no_reference import sroub
from wirelesssim.quality.scoring import score
from wirelesssim.randomness import RandomStreams
from wirelesssim.simulation.single import send

SCENES = ("camera", "astronaut", "chelsea", "coffee", "motorcycle")


@pytest.fixture(scope="module")
def rated(tmp_path_factory):
    """Five scenes with blur and noise, whose made-up DMOS is the severity."""
    folder = tmp_path_factory.mktemp("rated")
    rows = []
    for scene in SCENES:
        photo = np.ascontiguousarray(read_image(f"sample:{scene}", grey=True)[:288:2, 100:420:2])
        write_image(folder / f"{scene}.png", photo)
        for kind, label in (("blur", "=blur [red]"), ("noise", "$x_$")):
            for dmos in (5, 25, 45, 65):
                name = f"{scene}_{kind}_{dmos}.png"
                write_image(folder / name, damage(photo, kind, dmos / 100, RandomStreams(1)))
                rows.append((name, f"{scene}.png", label, dmos, 5))
    for name, part in (("manifest", rows), ("first", rows[:24]), ("one", rows[:8])):
        with (folder / f"{name}.csv").open("w", newline="") as file:
            header = ("image", "reference", "distortion", "dmos", "dmos_std")
            csv.writer(file).writerows([header, *part])
    return folder


@pytest.fixture
def run(rated, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(rated / ".cache"))
    monkeypatch.setattr(autoencoder, "ITERATIONS", 20)

    def command(line, status=0):
        result = CliRunner().invoke(app, [word.format(data=rated) for word in line.split()])
        assert result.exit_code == status, result.output or repr(result.exception)
        return result.output

    return command


def overall(folder="out"):
    return pd.read_csv(f"{folder}/agreement.csv").query("distortion == 'all'").set_index("metric")


def test_evaluate_prints_and_writes_what_scipy_finds(run, rated, tmp_path):
    printed = run("evaluate {data} --metrics psnr,l2_w,niqe --out out")
    manifest, scores = pd.read_csv(rated / "manifest.csv"), pd.read_csv("out/scores.csv")
    pairs = zip(manifest["reference"], manifest["image"], strict=True)
    psnr = [peak_signal_noise_ratio(*(read_image(rated / name) for name in pair)) for pair in pairs]
    expected = -stats.spearmanr(psnr, manifest["dmos"])[0]
    np.testing.assert_allclose(scores["psnr"], psnr, rtol=1e-5)
    assert overall().loc["psnr", "srocc"] == pytest.approx(expected, abs=1e-5)
    assert set(overall()["protocol"]) == {"all images"}
    assert f"{expected:.3f}" in printed
    assert "=blur [red]" in printed
    assert set(scores["distortion"]) == {"'=blur [red]", "$x_$"}
    assert read_image(tmp_path / "out/plots/niqe.png").std() > 5
    assert "is in use" in run("evaluate {data} --metrics psnr --out out", status=2)


@pytest.mark.parametrize(
    ("metric", "settings"),
    [
        ("brisque", {}),
        ("sroub", {}),
        ("shania", {}),
        ("shania", {"variant": "paper", "colour": "true"}),
        ("blind_mos", {}),
    ],
)
def test_a_trained_model_is_tested_on_new_scenes_and_scores_the_same_everywhere(
    run, rated, metric, settings
):
    chosen = "".join(f" --set {key}={value}" for key, value in settings.items())
    run(f"train {metric} {{data}}/first.csv -o mine.npz{chosen}")
    printed = run(f"evaluate {{data}} --metrics {metric} --set model=mine.npz --out out{chosen}")
    assert "24 of 40 pictures are left out" in printed
    assert tuple(overall().loc[metric, ["protocol", "images"]]) == ("unseen scenes", 16)
    assert overall().loc[metric, "srocc"] > 0.5
    last = pd.read_csv("out/scores.csv").iloc[-1]
    table = {"metric": metric, "model": "mine.npz", **settings}
    scenario = {"source": {"codec": "raw"}, "metrics": [table]}
    sent = send(read_image(rated / last["image"]), scenario)
    assert sent.measures[metric] == pytest.approx(last[metric], rel=1e-4)
    assert sent.measures[metric] != score(sent.picture, metrics=[{**table, "model": None}])[metric]


def test_a_model_is_never_tested_on_its_own_scenes_under_any_name(run, rated, monkeypatch):
    run("train brisque {data} -o mine.npz")
    shutil.copytree(rated, "copy", ignore=shutil.ignore_patterns(".cache"))
    for scene in SCENES:
        write_image(f"copy/{scene}.png", read_image(rated / f"{scene}.png") // 2)
    met = []
    fit, predict = brisque.BrisqueTrainer.fit, brisque.BrisqueTrainer.predict

    def spy_fit(self, examples):
        met.append(({example.sample.scene for example in examples}, set()))
        return fit(self, examples)

    def spy_predict(self, model, example):
        met[-1][1].add(example.sample.scene)
        return predict(self, model, example)

    monkeypatch.setattr(brisque.BrisqueTrainer, "fit", spy_fit)
    monkeypatch.setattr(brisque.BrisqueTrainer, "predict", spy_predict)
    printed = run("evaluate copy --metrics brisque --set model=mine.npz --also-train-on {data}")
    assert "trained on these scenes" in printed
    assert "retrained, 20 splits" in printed
    assert len(met) == 20
    assert all(len(fitted) == 4 and len(tested - fitted) == 1 for fitted, tested in met)
    line = "evaluate {data}/one.csv --metrics brisque --set model=mine.npz"
    assert "brisque is left out" in run(line, status=2)


def test_splits_are_seeded_and_serve_untrained_metrics_too(run):
    for folder in ("a", "b"):
        run(f"evaluate {{data}} --metrics ssim,brisque --splits 3 --out {folder}")
    pd.testing.assert_frame_equal(overall("a"), overall("b"))
    assert list(overall("a")["protocol"]) == ["3 splits", "retrained, 3 splits"]


def test_sroub_takes_more_atoms_without_retraining(run, rated):
    run("train sroub {data}/one.csv --extend -o more.npz")
    shipped, more = sroub.FORMAT.load(), sroub.FORMAT.load(UserFile.read("more.npz"))
    count = len(shipped["gmsd"])
    np.testing.assert_array_equal(more["features"][:count], shipped["features"])
    assert count < len(more["gmsd"]) <= count + 8 * 14
    metrics = ["gmsd", {"metric": "sroub", "model": "more.npz"}]
    found = score(rated / "camera_blur_45.png", rated / "camera.png", metrics)
    assert found["sroub"] == pytest.approx(found["gmsd"], rel=0.03)


def test_the_table_of_feature_subsets(run):
    run("evaluate {data}/one.csv --feature-subsets --out out")
    assert pd.read_csv("out/feature_subsets.csv").shape == (31, 7)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("evaluate nowhere", "nowhere: no such file or folder"),
        ("evaluate .", "holds no manifest.csv"),
        ("evaluate {data} --metrics srub", "did you mean 'sroub'"),
        ("evaluate {data} --metrics shania --set varient=paper", "did you mean 'variant'"),
        ("evaluate {data} --metrics sroub --set model={data}/camera.png", "not a model file"),
        ("evaluate {data}/one.csv --metrics psnr --splits 5", "at least 3 different scenes"),
        ("train psnr {data}", "psnr has no model to train"),
        ("train brisque sample:camera", "needs ratings"),
        ("train brisque {data} --extend", "cannot be extended"),
        ("train niqe {data}", "give more or larger photos"),
        ("train brisque {data} -o {data}/camera.png", "ends in .npz"),
        ("train shipped {data}", "need photos and one rated data set"),
        ("train shipped {data} --only blind_psrn", "did you mean 'blind_psnr'"),
        ("train niqe {data} --hold-out {data}", "is for `train shipped`"),
        ("evaluate {data} --metrics decoder_psnr", "which stored pictures lack"),
    ],
)
def test_bad_input_gets_one_message(run, tmp_path, line, words):
    assert words in run(line, status=2)
    assert not list(tmp_path.iterdir())


def test_a_model_is_replaced_only_when_asked_and_training_repeats_exactly(run, tmp_path):
    run("train brisque {data}")
    first = (tmp_path / "brisque.npz").read_bytes()
    assert "exists already" in run("train brisque {data}/one.csv", status=2)
    run("train brisque {data} --overwrite")
    assert (tmp_path / "brisque.npz").read_bytes() == first
