import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from wirelesssim.errors import InputError, SettingError
from wirelesssim.learning.evaluation.dataset import Sample
from wirelesssim.learning.evaluation.measure import Example
from wirelesssim.learning.training.base import trainer_for
from wirelesssim.learning.training.feature_distances import FLAT, ORIGINAL, RECEIVED
from wirelesssim.quality.model_file import Model
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.reduced_reference.feature_distance import RANGES
from wirelesssim.quality.reduced_reference.features import extract
from wirelesssim.quality.reduced_reference.mos import MAPPING
from wirelesssim.quality.scoring import Scorer, make_metrics, score

PAPER_WEIGHTS = np.array([0.77, 0.35, 0.61, 0.16, 0.35])
LOW, HIGH = np.array([0.0, 2, 0, 0, 0]), np.array([12.0, 12, 12, 20, 2])


def metric(name, **parameters):
    return make_metrics([{"metric": name, **parameters}])[0]


def example(received, original=LOW, impairment=None):
    values = {RECEIVED: np.array(received, float), ORIGINAL: original, FLAT: np.array(0.0)}
    return Example(Sample("picture", "scene", image=None), impairment, values)


@pytest.fixture(scope="module")
def pair(camera):
    original = np.ascontiguousarray(camera[100:300, 150:350])
    return ndimage.gaussian_filter(original, 1.5), original


@pytest.fixture(scope="module")
def ranges(tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "ranges.npz"
    RANGES.save(path, Model({"low": LOW, "high": HIGH}))
    return str(path)


def test_the_activities_and_masking_of_stripes():
    stripes = np.tile(np.repeat([50, 150], 16), (64, 2)).astype(np.uint8)  # three edges in 64×64
    histogram = np.bincount(stripes.ravel(), minlength=256) / stripes.size
    expected = 100 * 3 * 62 / 64**2, (3 * 100 / 63 + 0) / 2, 100 * histogram.std()
    measured = extract(Picture(stripes), ("edge_activity", "gradient_activity", "masking"))
    assert measured == pytest.approx(expected)


@pytest.mark.parametrize("clip", [True, False])
@pytest.mark.parametrize(
    ("name", "parameters", "equation"),
    [
        ("nhiqm", {}, lambda d: abs(d.sum())),
        ("nhiqm_w", {}, lambda d: abs(PAPER_WEIGHTS @ d)),
        ("l1", {}, lambda d: np.linalg.norm(d, 1)),
        ("l2", {}, np.linalg.norm),
        ("linf", {}, lambda d: abs(d).max()),
        ("l1_w", {}, lambda d: PAPER_WEIGHTS @ abs(d)),
        ("l2_w", {}, lambda d: np.linalg.norm(PAPER_WEIGHTS * d)),
        ("lp", {"p": 3, "weights": "Paper"}, lambda d: np.linalg.norm(PAPER_WEIGHTS * d, 3)),
        ("lp", {"p": 1e6}, lambda d: abs(d).max()),
        (
            "l2_w",
            {"features": "Edge activity, blur"},
            lambda d: math.hypot(0.61 * d[2], 0.35 * d[1]),
        ),
        (
            "nhiqm",
            {"features": ["masking", "blur"], "weights": [2, "50%"]},
            lambda d: abs(2 * d[4] + 0.5 * d[1]),
        ),
    ],
)
def test_each_distance_is_its_equation(pair, ranges, name, parameters, equation, clip):
    received, original = ((extract(Picture(p)) - LOW) / (HIGH - LOW) for p in pair)
    assert ((original > 0) & (original < 1) & (received > 0) & (received < 1)).all()
    chosen = metric(name, clip=clip, model=ranges, **parameters)
    step = chosen.feature_weights.sum() / (255 if clip else 2048)
    assert score(*pair, chosen)[name] == pytest.approx(equation(original - received), abs=step)


def test_hiqm_weighs_the_raw_features(pair):
    received, original = (extract(Picture(p)) for p in pair)
    expected = abs(PAPER_WEIGHTS @ (original - received))
    assert score(*pair, "hiqm")["hiqm"] == pytest.approx(expected, abs=0.02)


def test_an_intact_picture_scores_zero_and_a_flat_one_the_papers_bounds(camera):
    names = "nhiqm_w, l2_w, linf"
    assert set(score(camera, camera, f"hiqm, {names}").values()) == {0}
    bounds = PAPER_WEIGHTS.sum(), np.linalg.norm(PAPER_WEIGHTS), 1  # eq. 10 and 14
    assert list(score(np.full_like(camera, 128), camera, names).values()) == pytest.approx(bounds)


def test_clipping_saturates_a_feature(camera, ranges):
    noise = np.random.default_rng(0).integers(0, 256, camera.shape, np.uint8)
    chosen = {"features": ["gradient_activity"], "model": ranges}
    clipped, free = (score(noise, camera, metric("l1", clip=c, **chosen)) for c in (True, False))
    assert clipped["l1"] < 1 < 3 < free["l1"]


def test_fewer_features_send_fewer_bytes(camera):
    metrics = [metric(name, features=["blur", "masking"]) for name in ("l1", "nhiqm")]
    assert [len(message) for message in Scorer(metrics, camera).messages] == [2, 1]


@given(st.binary(min_size=10, max_size=10))
def test_any_message_gives_a_finite_score(pair, message):
    scorer = Scorer([metric("l2", clip=False), metric("l1")], pair[1])
    assert all(map(math.isfinite, scorer.score(pair[0], [message, message[:5]]).values()))


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("l2", {"features": ["blurr"]}, "metrics.features: .*did you mean 'blur'"),
        ("l2", {"features": []}, "metrics.features: name one or more"),
        ("l2", {"features": ["blur", "Blur"]}, "each once"),
        ("l2", {"weights": [1, 2]}, "metrics.weights: has 2 numbers"),
        ("l2", {"weights": [0, 0, 0, 0, 0]}, "not all 0"),
        ("l2", {"weights": [1, 1, 1, 1, -1]}, "metrics.weights"),
        ("l2", {"weights": "heavy"}, 'give "paper", "equal", "fitted" or a list'),
        ("mos", {"distance": "ssim"}, "metrics.distance: 'ssim' is no feature distance"),
        ("mos", {"distance": {"metric": "lp", "p": 0}}, "metrics.distance.p: 0 is not valid"),
    ],
)
def test_bad_parameters_are_named(name, parameters, message):
    with pytest.raises(SettingError, match=message):
        metric(name, **parameters)


def test_the_papers_curve(pair):
    scores = score(*pair, "l2_w, mos_l2_w, mos")
    expected = 97.94 * math.exp(-3.157 * scores["l2_w"])
    assert scores["mos_l2_w"] == scores["mos"] == pytest.approx(expected)


def test_a_trained_curve_serves_its_distance_and_no_other(pair, ranges, tmp_path):
    distance = {"metric": "linf", "model": ranges}
    with pytest.raises(InputError, match="wirelesssim train mos"):
        Scorer([metric("mos", distance=distance)], pair[1])

    examples = [
        example(LOW + share * (HIGH - LOW), impairment=100 - 90 * math.exp(-2 * share))
        for share in np.arange(0, 256, 15) / 255
    ]
    arrays = trainer_for(metric("mos", distance=distance)).fit([*examples, example(HIGH)])
    assert arrays["curve"] == pytest.approx((90, 2), rel=1e-4)

    MAPPING.save(path := tmp_path / "curve.npz", Model(arrays))
    scores = score(*pair, [distance, metric("mos", distance=distance, model=path)])
    assert scores["mos"] == pytest.approx(90 * math.exp(-2 * scores["linf"]), rel=1e-4)
    with pytest.raises(SettingError, match="fitted for another distance"):
        metric("mos", distance="l1", model=path)


def test_ranges_are_the_extremes_of_pictures_that_have_features():
    trainer, flat = trainer_for(metric("nhiqm")), example([-20, 200, 0, 0, 6.2])
    arrays = trainer.fit([example(LOW), example((LOW + HIGH) / 2), example(HIGH), flat])
    assert (arrays["low"].tolist(), arrays["high"].tolist()) == (LOW.tolist(), HIGH.tolist())
    with pytest.raises(InputError, match="more varied"):
        trainer.fit([example(LOW), flat])
