import cloudpickle
import numpy as np
import pytest

from wirelesssim.errors import InputError, SettingError
from wirelesssim.quality.base import METRICS
from wirelesssim.quality.function_metric import metric
from wirelesssim.quality.scoring import Scorer, make_metrics, score
from wirelesssim.simulation.single import send

ORIGINAL = np.arange(256, dtype=np.uint8).reshape(16, 16)


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    monkeypatch.setattr(METRICS, "_classes", METRICS.classes())


def worst(received, reference):
    return np.abs(received.astype(int) - reference).max()


def test_score_takes_a_plain_function_of_one_picture_or_two():
    def darkest(received, scale=2):
        return scale * received.min()

    assert score(ORIGINAL | 3, ORIGINAL, [worst, darkest]) == {"worst": 3, "darkest": 6}
    assert score(ORIGINAL | 3, metrics=darkest) == {"darkest": 6}
    with pytest.raises(InputError, match="worst compares with the original"):
        score(ORIGINAL, metrics=worst)


def test_a_decorated_function_serves_scenarios_by_name_and_travels_to_workers():
    assert metric(higher_is_better=False)(worst) is worst
    (made,) = make_metrics("worst")
    assert make_metrics([worst]) == (made,)
    assert (made.higher_is_better, made.kind) == (False, "full_reference")
    assert "worst" not in [m.name for m in make_metrics("all")]
    sent = send(ORIGINAL, {"source": {"quality": 20}, "metrics": ["worst"]})
    assert sent.measures["worst"] == worst(sent.picture, ORIGINAL) > 0
    arrived = cloudpickle.loads(cloudpickle.dumps(made))
    assert Scorer([arrived], ORIGINAL).score(ORIGINAL | 1) == {"worst": 1}


def test_a_function_cannot_spoil_the_pictures():
    def vandal(received, reference):
        received[:] = reference[:] = 0
        return np.zeros((1, 1, 1, 1))

    assert score(ORIGINAL ^ 1, ORIGINAL, [vandal, "mse"]) == {"vandal": 0, "mse": 1}


def test_a_scenario_does_not_guess_which_way_is_better():
    with pytest.raises(SettingError, match="worst does not say which way is better"):
        make_metrics([worst])
    with pytest.raises(InputError, match="must say which way is better"):
        metric(worst)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda a, b, c: 0, "mine needs 3 arguments"),
        (lambda a: a, "mine returned array.*return one number"),
        (lambda a: None, "mine returned None"),
        (lambda a: "3", "mine returned '3'"),
        (lambda a: float("nan"), "mine returned nan"),
        (lambda a: 1 / 0, "mine failed: ZeroDivisionError"),
    ],
)
def test_a_faulty_function_is_named(function, words):
    with pytest.raises(InputError, match=words):
        score(ORIGINAL, metrics=metric(higher_is_better=True, name="mine")(function))


def test_a_name_must_be_usable_and_free():
    with pytest.raises(InputError, match="'<lambda>' cannot name a metric"):
        score(ORIGINAL, metrics=lambda received: 0)
    with pytest.raises(InputError, match="'psnr' is taken"):
        metric(higher_is_better=True, name="psnr")(worst)
