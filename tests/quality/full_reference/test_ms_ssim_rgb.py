import io
import math

import numpy as np
import PIL.Image
import pytest
from scipy.ndimage import gaussian_filter

from benchmarks.quality.ms_ssim_kodak import jpeg_with_dct_resampling, kodak_means, published
from wirelesssim.quality.scoring import score


def jpeg(image, quality):
    file = io.BytesIO()
    PIL.Image.fromarray(image).save(file, "JPEG", quality=quality)
    return np.array(PIL.Image.open(file))


def plain_ms_ssim(x, y, weights):
    def mean(plane):
        return gaussian_filter(plane, 1.5, radius=5)[5:-5, 5:-5]

    product = 1
    for weight in weights:
        mx, my = mean(x), mean(y)
        term = (2 * (mean(x * y) - mx * my) + 58.5225) / (
            mean(x * x + y * y) - mx * mx - my * my + 58.5225
        )
        if weight == weights[-1]:
            term *= (2 * mx * my + 6.5025) / (mx * mx + my * my + 6.5025)
        product *= term.mean() ** weight
        x, y = (p.reshape(len(p) // 2, 2, -1, 2).mean((1, 3)) for p in (x, y))
    return product


@pytest.mark.parametrize(
    ("scales", "weights"),
    [(5, [0.0448, 0.2856, 0.3001, 0.2363, 0.1333]), (4, np.array([448, 2856, 3001, 2363]) / 8668)],
)
def test_it_is_the_mean_over_red_green_and_blue(astronaut, scales, weights):
    original = np.ascontiguousarray(astronaut[:192, 128:320])
    received = jpeg(original, 10)
    planes = zip(original.T.astype(float), received.T.astype(float), strict=True)
    expected = np.mean([plain_ms_ssim(x, y, weights) for x, y in planes])
    names = "ms_ssim_rgb", "ms_ssim_db"
    found = score(received, original, [{"metric": name, "scales": scales} for name in names])
    assert found["ms_ssim_rgb"] == pytest.approx(expected, abs=1e-6)
    assert found["ms_ssim_db"] == pytest.approx(-10 * math.log10(1 - expected), abs=1e-3)


def test_on_grey_it_is_ms_ssim(camera):
    found = score(jpeg(camera, 10), camera, "ms_ssim,ms_ssim_rgb")
    assert found["ms_ssim_rgb"] == found["ms_ssim"]


def test_it_reproduces_compressais_jpeg_curve_on_kodak(data_dir, reference_dir):
    found = kodak_means(data_dir, jpeg_with_dct_resampling, [10]).loc[10]
    expected = published(reference_dir).loc[10]
    assert found.psnr == pytest.approx(expected.psnr, abs=0.02)  # so the pictures are the same
    assert found.ms_ssim_rgb == pytest.approx(expected.ms_ssim_rgb, abs=0.002)
