import numpy as np
import pytest
from scipy import ndimage

from wirelesssim.quality.edges import edge_pixels
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.scoring import score


def one(name, image):
    return score(np.asarray(image).astype(np.uint8), metrics=name)[name]


def edges(*profiles):
    """64×64 blocks side by side, each with one vertical edge in its middle."""
    row = np.concatenate([np.pad(p, (30, 34 - len(p)), mode="edge") for p in profiles])
    return np.tile(row, (64, 1))


def test_edge_pixels_are_thinned_peaks_of_scipys_sobel(camera):
    power = sum(ndimage.sobel(camera / 8, axis, mode="nearest") ** 2 for axis in (0, 1))
    for threshold, cutoff in (None, 4 * power.mean()), (2.3, 2.3**2):
        found = edge_pixels(Picture(camera), threshold, vertical=False)
        assert (power.flat[found] > cutoff).all()
        peaks = (power == ndimage.maximum_filter(power, 3)) & (power > cutoff)
        lone = peaks & (power > ndimage.rank_filter(power, -2, 3))
        lone[[0, -1]] = lone[:, [0, -1]] = False
        assert set(np.flatnonzero(lone)) <= set(found)
        assert found.size < 0.6 * (power > cutoff).sum()


def test_marziliano_is_the_mean_distance_between_extrema():
    assert one("marziliano", edges([0, 20, 80, 160, 200], [200, 190, 170, 100, 30, 10, 0])) == 5


def test_horizontal_edges_have_no_marziliano_width():
    assert one("marziliano", edges([0, 20, 80, 160, 200]).T) == 200


def test_a_width_of_four_is_noticed_only_at_high_contrast():
    faint, strong = [100, 105, 120, 140, 150], [150, 130, 80, 20, 0]
    assert [one("cpbd", edges(*p)) for p in ([faint], [strong], [faint, strong])] == [1, 0, 0.5]


def test_jnb_pools_widths_in_units_of_the_noticeable_one():
    blur = (62 * (4 / 3) ** 3.6) ** (1 / 3.6)  # 62 rows inside the rim
    assert one("jnb", edges([150, 130, 80, 20, 0])) == pytest.approx(1 / blur)


def test_blockiness_follows_the_papers_formula(camera):
    picture = camera[100:203, 200:285].astype(float)
    features = []
    for plane in picture, picture.T:
        d = np.diff(plane)
        b = np.mean([abs(d[:, 8 * j - 1]) for j in range(1, plane.shape[1] // 8)])
        features.append((b, (8 * abs(d).mean() - b) / 7, np.mean(d[:, 1:] * d[:, :-1] < 0)))
    b, a, z = np.mean(features, axis=0)
    expected = -245.8909 + 261.9373 * b**-0.02398886 * a**0.01601664 * z**0.00642859
    assert one("blockiness", picture) == pytest.approx(expected)


def test_a_mosaic_of_flat_blocks_is_the_blockiest(camera):
    assert one("blockiness", camera[::8, ::8].repeat(8, 0).repeat(8, 1)) == -20


def test_variance_is_the_mean_of_the_busiest_blocks(camera):
    blocks = [camera[y : y + 16, x : x + 16] for y in range(0, 160, 16) for x in range(0, 160, 16)]
    expected = np.mean(sorted(block.var() for block in blocks)[-15:])
    assert one("variance", camera[:165, :175]) == pytest.approx(expected, rel=1e-5)


def test_autocorrelation_is_the_mean_size_of_pearsons_coefficient(camera):
    picture = camera[200:232, 200:232]
    blocks = [picture[y : y + 16, x : x + 16].ravel() for y in (0, 16) for x in (0, 16)]
    expected = np.abs(np.corrcoef(blocks)[np.triu_indices(4, 1)]).mean()
    assert one("autocorrelation", picture) == pytest.approx(expected, rel=1e-5)
