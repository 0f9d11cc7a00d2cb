import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, stats

from wirelesssim.errors import InputError
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.reduced_reference.projection import project
from wirelesssim.quality.reduced_reference.sketch import appearance
from wirelesssim.quality.scoring import Scorer, make_metrics, score

TRIALS = 300


def pixels(values):
    return np.rint(values).clip(0, 255).astype(np.uint8)


def noise(photo, random):
    return pixels(photo + random.normal(0, 1.5 * 30 ** random.random(), photo.shape))


def one_block(photo, random):
    damaged = photo.astype(float)
    y, x = 8 * random.integers(len(photo) // 8, size=2)
    damaged[y : y + 8, x : x + 8] += random.normal(0, random.uniform(40, 150), (8, 8, 3))
    return pixels(damaged)


def lost_rows(photo, random):
    damaged, top = photo.copy(), random.integers(len(photo) - 16)
    damaged[top : top + random.integers(1, 16)] = 128
    return damaged


def estimates(photo, damage, bits=512):
    """The error of each estimate in dB, and whether its interval held the truth."""
    scorer = Scorer(make_metrics(["psnr", {"metric": "sketch_psnr", "bits": bits}]), photo)
    random = np.random.default_rng(7)
    rows = np.array([list(scorer.score(damage(photo, random)).values()) for _ in range(TRIALS)])
    psnr, estimate, lower, upper = rows.T
    return estimate - psnr, (lower <= psnr) & (psnr <= upper)


@pytest.fixture(scope="module")
def photo(astronaut):
    return np.ascontiguousarray(astronaut[::4, ::4])


@pytest.mark.parametrize("damage", [noise, one_block, lost_rows])
def test_the_estimate_is_close_and_its_interval_covers(photo, damage):
    errors, covered = estimates(photo, damage)
    assert np.sqrt(np.mean(errors**2)) < 0.8 * (1 + 2 / math.sqrt(2 * TRIALS))
    assert abs(errors.mean()) < 4 * 0.8 / math.sqrt(TRIALS)
    assert stats.binomtest(int(covered.sum()), TRIALS, 0.95).pvalue > 0.001


def test_four_times_the_bits_halve_the_error(photo):
    few, many = (estimates(photo, noise, bits)[0].std() for bits in (512, 2048))
    assert few / many == pytest.approx(2, rel=3 / math.sqrt(TRIALS))


def test_damage_to_one_block_projects_like_gaussian_noise():
    error = np.zeros((512, 512), np.float32)
    error[64:72, 128:136] = 64  # a mean square of 1
    assert stats.kstest(project(error, 1000), "norm").pvalue > 0.01


@pytest.mark.parametrize(("bits", "size"), [(64, 8), (100, 12), (512, 64), (8192, 1024)])
def test_the_message_keeps_to_its_bits(photo, bits, size):
    (message,) = Scorer(make_metrics([{"metric": "sketch_psnr", "bits": bits}]), photo).messages
    assert len(message) == size


def test_the_ends_of_the_scale(photo):
    assert score(photo, photo, "sketch_psnr")["sketch_psnr_lower"] > 60
    ruined = score(255 - photo, photo, "psnr, sketch_psnr")
    assert ruined["sketch_psnr"] == pytest.approx(ruined["psnr"], abs=4)


@given(st.binary(min_size=64, max_size=64))
def test_any_message_gives_a_score_inside_its_interval(photo, message):
    scores = Scorer(make_metrics("sketch_psnr"), photo).score(photo, [message])
    estimate, lower, upper = scores.values()
    assert 0 <= lower <= estimate <= upper < 71


def test_a_message_of_another_size_is_refused(photo):
    with pytest.raises(InputError, match="3 bytes in place of 32"):
        Scorer(make_metrics("sketch"), photo).score(photo, [b"abc"])


def test_sketch_estimates_the_distance_between_appearances(photo):
    scorer, random = Scorer(make_metrics("sketch"), photo), np.random.default_rng(3)
    errors_db = []
    for received in (noise(photo, random) for _ in range(100)):
        true = np.sqrt(np.mean((appearance(Picture(received)) - appearance(Picture(photo))) ** 2))
        errors_db.append(20 * np.log10(scorer.score(received)["sketch"] / true))
    assert np.sqrt(np.mean(np.square(errors_db))) < 1.4  # 42 exact projections would give 0.95


def test_sketch_sees_what_gradients_miss(astronaut):
    def sketch(received):
        return score(received, astronaut, "sketch")["sketch"]

    slight, heavy = (sketch(ndimage.gaussian_filter(astronaut, (s, s, 0))) for s in (0.6, 4))
    same_luma = np.array([30, -15, -1.5])
    assert sketch(255 - astronaut) > heavy
    assert sketch(pixels(astronaut + 40.0)) > sketch(pixels(astronaut + 15.0)) > slight
    assert sketch(pixels(astronaut + same_luma)) > 3 * slight
