import math

import numpy as np
import pytest
from scipy import ndimage, signal
from skimage.metrics import mean_squared_error, peak_signal_noise_ratio, structural_similarity

from wirelesssim.quality.scoring import score


def noisy(image, sigma=12):
    noise = np.random.default_rng(1).normal(0, sigma, image.shape)
    return np.clip(image + noise, 0, 255).astype(np.uint8)


def luma(image):
    return image @ [0.299, 0.587, 0.114] if image.ndim == 3 else image.astype(float)


def skimage_ssim(a, b):
    options = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": 255}
    return structural_similarity(luma(a), luma(b), **options)


def test_mse_and_psnr_are_over_all_channels(astronaut):
    received = astronaut.copy()
    received[..., 2] = noisy(astronaut[..., 2])
    scores = score(received, astronaut, "mse, psnr")
    assert scores["mse"] == pytest.approx(mean_squared_error(astronaut, received))
    assert scores["psnr"] == pytest.approx(peak_signal_noise_ratio(astronaut, received))


def test_black_against_white_is_zero_decibels():
    black = np.zeros((600, 600, 3), np.uint8)
    assert score(black + 255, black, "mse, psnr") == {"mse": 255**2, "psnr": 0}


def test_identical_pictures_score_perfectly(astronaut):
    scores = score(astronaut, astronaut, "mse, psnr, ssim, ms_ssim, gmsd")
    assert scores == {"mse": 0, "psnr": math.inf, "ssim": 1, "ms_ssim": 1, "gmsd": 0}


@pytest.mark.parametrize("shape", [(11, 11), (12, 37), (129, 255)])
@pytest.mark.parametrize("damage", [noisy, np.invert, np.zeros_like, np.flipud])
def test_ssim_equals_scikit_image(camera, astronaut, shape, damage):
    for photo in camera, astronaut:
        original = photo[150 : 150 + shape[0], 150 : 150 + shape[1]]
        received = damage(original)
        expected = skimage_ssim(received, original)
        assert score(received, original, "ssim")["ssim"] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("x", "y"), [(255, 254), (255, 128), (0, 128), (130, 250)])
def test_ssim_of_flat_pictures_is_the_luminance_term(x, y):
    flat = np.ones((20, 20), np.uint8)
    expected = (2 * x * y + 2.55**2) / (x * x + y * y + 2.55**2)
    assert score(flat * y, flat * x, "ssim")["ssim"] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("shape", [(256, 192), (161, 203)])
def test_ms_ssim_equals_the_papers_steps(camera, shape):
    original = camera[: shape[0], 100 : 100 + shape[1]]
    x, y, expected = luma(original), luma(noisy(original, 25)), 1.0

    def mean(plane):
        return ndimage.gaussian_filter(plane, 1.5, radius=5)[5:-5, 5:-5]

    for scale, weight in enumerate([0.0448, 0.2856, 0.3001, 0.2363, 0.1333]):
        covariance = mean(x * y) - mean(x) * mean(y)
        variances = mean(x * x + y * y) - mean(x) ** 2 - mean(y) ** 2
        structure = np.mean((2 * covariance + 7.65**2) / (variances + 7.65**2))
        expected *= (skimage_ssim(x, y) if scale == 4 else structure) ** weight
        x, y = (ndimage.uniform_filter(p, 2, origin=-1)[::2, ::2] for p in (x, y))
    measured = score(noisy(original, 25), original, "ms_ssim")["ms_ssim"]
    assert measured == pytest.approx(expected, abs=1e-6)


def test_ms_ssim_of_a_negative_is_zero(camera):
    assert score(255 - camera, camera, "ms_ssim") == {"ms_ssim": 0}


@pytest.mark.parametrize("shape", [(64, 96), (33, 47), (4, 4)])
def test_gmsd_equals_the_papers_steps(astronaut, shape):
    original = astronaut[100 : 100 + shape[0], 200 : 200 + shape[1]]
    prewitt = np.array([[1, 0, -1]] * 3) / 3

    def magnitude(image):
        half = signal.convolve2d(luma(image), np.full((2, 2), 0.25))[1::2, 1::2]
        return np.hypot(*(signal.convolve2d(half, k, "same") for k in (prewitt, prewitt.T)))

    m, r = magnitude(noisy(original)), magnitude(original)
    expected = np.std((2 * m * r + 170) / (m * m + r * r + 170), ddof=1)
    assert score(noisy(original), original, "gmsd")["gmsd"] == pytest.approx(expected, abs=1e-6)
