import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from wirelesssim.transforms import cdf97


def noise(shape):
    return np.random.default_rng(1).uniform(-128, 128, shape).astype(np.float32)


@given(st.integers(1, 70), st.integers(1, 70), st.integers(0, 6))
def test_any_plane_comes_back_from_as_many_coefficients(height, width, levels):
    plane = noise((height, width))
    bands = cdf97.forward(plane, levels)
    assert [band.shape for band in bands] == cdf97.band_shapes(plane.shape, levels)
    assert sum(band.size for band in bands) == plane.size
    np.testing.assert_allclose(cdf97.inverse(bands), plane, atol=2e-3)


@pytest.mark.parametrize("shape", [(32, 48), (33, 21)])
def test_subbands_are_pywavelets_up_to_scale(shape):
    plane = noise(shape)
    low, (down, across, both) = pywt.dwt2(plane.astype(float), "bior4.4", mode="reflect")
    for ours, padded in zip(cdf97.forward(plane, 1), (low, across, down, both), strict=True):
        theirs = padded[2:, 2:][: ours.shape[0], : ours.shape[1]]
        scale = np.vdot(ours, theirs) / np.vdot(theirs, theirs)
        assert abs(scale) == pytest.approx(1, abs=0.05)
        np.testing.assert_allclose(ours, scale * theirs, atol=1e-3)


@pytest.mark.parametrize("number", range(10))
def test_a_unit_coefficient_makes_a_unit_of_energy(number):
    bands = cdf97.forward(np.zeros((128, 128)), 3)
    bands[number][len(bands[number]) // 2, len(bands[number]) // 2] = 1
    assert np.square(cdf97.inverse(bands)).sum() == pytest.approx(1, abs=1e-4)
