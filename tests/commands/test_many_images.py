"""With one trial an image, the images are the sample."""

import numpy as np
import pytest
from scipy import stats

import wirelesssim as ws
from wirelesssim.report.page.gallery import gather
from wirelesssim.report.sweep import Sweep
from wirelesssim.results.picture_index import read_exhibits
from wirelesssim.results.statistics import stratified_mean, stratified_share


@pytest.fixture
def results(tmp_path, simulate, camera):
    np.save(tmp_path / "set.npy", camera[200:232, :480].reshape(32, 15, 32).transpose(1, 0, 2))
    scenario = {"images": str(tmp_path / "set.npy"), "trials": 1, "metrics": ["psnr"]}
    return simulate(scenario | {"source": {"codec": "jpeg"}, "sweep": {"source.quality": [20, 60]}})


def test_the_interval_is_students_over_the_images():
    estimate = stratified_mean(np.arange(5.0)[:, None])
    assert (estimate.low, estimate.high) == pytest.approx(stats.t.interval(0.95, 4, 2, 0.5**0.5))
    share = stratified_share(np.array([[1.0]] * 20 + [[0.0]] * 80))
    assert (share.low, share.high) == pytest.approx(
        stats.beta.interval(0.95, 20.5, 80.5), abs=0.005
    )


def test_the_summary_has_it(results):
    row, psnr = results.summary.iloc[0], results.trials["psnr"][:15]
    width = 2 * stats.t.ppf(0.975, 14) * psnr.sem()
    assert row["psnr_high"] - row["psnr_low"] == pytest.approx(width, rel=0.05)


def test_the_worst_median_and_best_are_images_beside_their_originals(results):
    ranked = results.trials[15:].sort_values("psnr").iloc[[0, 7, -1]]
    samples = read_exhibits(results.folder)[1].samples
    assert [sample.of_image.label for sample in samples] == ranked["image"].tolist()
    for sample, psnr in zip(samples, ranked["psnr"], strict=True):
        files = (results.folder / "pictures" / n for n in (sample.file, sample.of_image.original))
        received, original = map(ws.read_image, files)
        mse = np.mean((received - original.astype(float)) ** 2)
        assert 10 * np.log10(255**2 / mse) == pytest.approx(psnr)
    shown = gather(results, Sweep(results)).points[1]
    assert [picture.title for picture in shown.pictures[::2]] == ["Original"] * 3
    assert shown.median_row == ranked.index[1]
