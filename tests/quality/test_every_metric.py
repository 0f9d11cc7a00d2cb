"""What holds for every registered metric, whoever wrote it."""

import io
import math

import numpy as np
import PIL.Image
import pytest

from wirelesssim.errors import InputError
from wirelesssim.images import to_grey
from wirelesssim.inputs.pictures import read_image
from wirelesssim.quality.base import METRICS
from wirelesssim.quality.scoring import Scorer, columns_of, make_metrics, score

NAMES = [name for name, metric in METRICS.classes().items() if not metric.needs_evidence]
EVERY = make_metrics(NAMES)
SIDE = max(metric.min_size for metric in EVERY)
every_metric = pytest.mark.parametrize("metric", EVERY, ids=NAMES)


def middle(photo):
    top, left = ((side - SIDE) // 2 for side in photo.shape[:2])
    return np.ascontiguousarray(photo[top : top + SIDE, left : left + SIDE])


def jpeg(image, quality):
    file = io.BytesIO()
    PIL.Image.fromarray(image).save(file, "JPEG", quality=quality)
    return np.asarray(PIL.Image.open(file))


def flat_pictures(shape):
    speckle = np.random.default_rng(0).integers(254, 256, shape, np.uint8)
    levels = {"black": 0, "grey": 128, "near white": 254, "white": 255}
    return {name: np.full(shape, n, np.uint8) for name, n in levels.items()} | {"speckle": speckle}


def odd_pictures(shape):
    rows, columns = np.indices(shape)[:2]
    patterns = {
        "ramp": columns * 255 // max(shape[1] - 1, 1),
        "noise": np.random.default_rng(0).integers(0, 256, shape),
        "checks": (rows + columns) % 2 * 255,
        "blocks": (rows // 8 + columns // 8) % 2 * 255,
        "stripes": rows // 3 % 2 * 255,
        "dot": ((rows == shape[0] // 2) & (columns == shape[1] // 2)) * 255,
    }
    return flat_pictures(shape) | {name: p.astype(np.uint8) for name, p in patterns.items()}


def assert_sound(metric, scores, case):
    for column in columns_of(metric):
        value = scores[column]
        identical = metric.name == "psnr" and scores.get("mse", 0) == 0
        assert math.isfinite(value) or (identical and value == math.inf), case
        assert metric.range[0] <= value <= metric.range[1], case


@pytest.fixture(scope="module")
def odd_scores(camera, astronaut):
    """Odd pictures as what is received, as the original, and as both."""
    scores = {}
    for mode, photo in ("grey", middle(camera)), ("colour", middle(astronaut)):
        of_photo = Scorer(EVERY, photo)
        scores[mode, "negative"] = of_photo.score(255 - photo)
        for name, picture in odd_pictures(photo.shape).items():
            scores[mode, name, "received"] = of_photo.score(picture)
            if mode == "grey":
                of_picture = Scorer(EVERY, picture)
                scores[name, "sent"] = of_picture.score(photo)
                scores[name, "both"] = of_picture.score(picture)
                scores[name, "negative"] = of_picture.score(255 - picture)
    return scores


@pytest.fixture(scope="module")
def rankings():
    """For photos of unlike kinds, the scores of good pictures and of flat ones."""
    photos = [read_image(f"sample:{name}") for name in ("camera", "moon", "chelsea", "rocket")]
    found = []
    for photo in map(middle, [*photos, to_grey(photos[-1])]):
        scorer = Scorer(EVERY, photo)
        good = [scorer.score(picture) for picture in (photo, jpeg(photo, 90), jpeg(photo, 60))]
        found.append((good, [scorer.score(p) for p in flat_pictures(photo.shape).values()]))
    return found


@every_metric
def test_it_declares_itself(metric):
    assert metric.kind in ("full_reference", "reduced_reference", "no_reference")
    assert isinstance(metric.higher_is_better, bool)
    assert metric.range[0] < metric.range[1]
    assert metric.axis_label
    assert type(metric).__doc__
    assert all(field.description for field in type(metric).model_fields.values())


@every_metric
def test_odd_pictures_get_finite_scores_within_its_range(metric, odd_scores):
    for case, scores in odd_scores.items():
        assert_sound(metric, scores, case)


@every_metric
def test_a_flat_picture_ranks_below_every_good_one(metric, rankings):
    sign = 1 if metric.higher_is_better else -1
    for good, flat in rankings:
        worst_good = min(sign * scores[metric.column] for scores in good)
        assert all(sign * scores[metric.column] < worst_good for scores in flat)


@every_metric
@pytest.mark.parametrize("channels", [(), (3,)], ids=["grey", "colour"])
def test_it_works_at_its_least_size(metric, channels):
    pictures = odd_pictures((metric.min_size, metric.min_size + 1, *channels))
    scorer = Scorer([metric], pictures["noise"])
    for name in "grey", "ramp", "noise":
        assert_sound(metric, scorer.score(pictures[name]), name)


@pytest.mark.parametrize("metric", [m for m in EVERY if m.min_size > 1], ids=lambda m: m.name)
def test_it_says_how_many_pixels_it_needs(metric):
    picture = np.zeros((metric.min_size - 1, 300), np.uint8)
    with pytest.raises(InputError, match=f"{metric.name} needs at least {metric.min_size}×"):
        score(picture, picture, metric)


@pytest.mark.parametrize("shape", [(1, 1), (9, 17), (32, 32), (255, 129)])
def test_all_leaves_out_what_does_not_fit_with_a_notice(astronaut, shape):
    original = astronaut[100 : 100 + shape[0], 200 : 200 + shape[1]]
    with pytest.warns(UserWarning, match="leaving out .*ms_ssim"):
        scores = score(original // 2, original)
    fitting = [m for m in make_metrics("all") if m.min_size <= min(shape) and not m.needs_evidence]
    assert list(scores) == [column for metric in fitting for column in columns_of(metric)]
    for metric in fitting:
        assert_sound(metric, scores, shape)


def test_sharing_maps_changes_no_score_and_no_picture(astronaut):
    original = middle(astronaut)
    received = jpeg(original, 20)
    original.flags.writeable = False
    together = Scorer(EVERY, original).score(received)
    for metric in EVERY:
        alone = score(np.asfortranarray(received), original, metric)
        assert alone == pytest.approx({column: together[column] for column in alone}), metric.name
