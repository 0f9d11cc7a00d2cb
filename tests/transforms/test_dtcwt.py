import json

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from wirelesssim.transforms.dtcwt import ORIENTATIONS_DEG, Pyramid, forward, inverse


def noise(shape):
    return np.random.default_rng(0).uniform(0, 255, shape).astype(np.float32)


def energy(array):
    return np.sum(np.square(array, dtype=float))


@given(st.integers(1, 70), st.integers(1, 70), st.integers(0, 6))
@example(1, 1, 5)
@example(129, 255, 5)
def test_any_size_reconstructs_to_rounding_error(height, width, levels):
    plane = noise((height, width))
    pyramid = forward(plane, levels)
    assert [bands.shape for bands in pyramid.highpasses] == [
        (6, 2, np.ceil(height / 2**level), np.ceil(width / 2**level))
        for level in range(1, levels + 1)
    ]
    np.testing.assert_allclose(inverse(pyramid, plane.shape), plane, rtol=0, atol=1e-3)


def test_the_frame_is_nearly_tight():
    plane = noise((128, 128)) - 127.5
    pyramid = forward(plane, 4)
    total = energy(pyramid.lowpass) + sum(map(energy, pyramid.highpasses))
    assert total == pytest.approx(energy(plane), rel=0.01)


def test_a_levels_energy_hardly_changes_as_an_edge_moves():
    edges = [np.tile(np.arange(128) >= 60 + shift, (16, 1)) for shift in range(8)]
    energies = [energy(forward(edge, 3).highpasses[2]) for edge in edges]
    assert max(energies) / min(energies) < 1.1


@pytest.mark.parametrize("orientation", range(6))
def test_each_subband_answers_to_stripes_at_its_angle(orientation):
    angle = np.radians(ORIENTATIONS_DEG[orientation])  # anticlockwise from level, as displayed
    y, x = np.mgrid[:128, :128]
    bands = forward(np.cos(0.65 * (x * np.sin(angle) + y * np.cos(angle))), 3).highpasses[2]
    assert np.argmax([energy(band) for band in bands]) == orientation


def test_it_equals_plain_convolution_with_the_published_taps(reference_dir):
    taps = json.loads((reference_dir / "dtcwt_filters.json").read_text())
    odd, shift = taps["near_sym_b"], taps["qshift_b"]

    def first(column, band):
        h = odd[f"h{band}o"]
        return np.convolve(np.pad(column, len(h) // 2, "symmetric"), h, "valid")

    def above(column, band):
        padded = np.pad(column, 12, "symmetric")
        even = np.convolve(padded[::2], shift[f"h{band}b"], "valid")[::2]
        other = np.convolve(padded[1::2], shift[f"h{band}a"], "valid")[::2]
        return np.column_stack((other, even) if band else (even, other)).ravel()

    def both_ways(rule, plane, down, across):
        return np.apply_along_axis(rule, 1, np.apply_along_axis(rule, 0, plane, down), across)

    lowpass = noise((32, 48))
    pyramid = forward(lowpass, 3)
    for rule, bands in zip((first, above, above), pyramid.highpasses, strict=True):
        for down, across, pair in ((1, 0, [0, 5]), (0, 1, [2, 3]), (1, 1, [1, 4])):
            trees = both_ways(rule, lowpass, down, across) / np.sqrt(2)
            p = trees[::2, ::2] + 1j * trees[::2, 1::2]
            q = trees[1::2, 1::2] - 1j * trees[1::2, ::2]
            ours = bands[pair, 0] + 1j * bands[pair, 1]
            np.testing.assert_allclose(ours, [p - q, p + q], atol=1e-3)
        lowpass = both_ways(rule, lowpass, 0, 0)
    np.testing.assert_allclose(pyramid.lowpass, lowpass, atol=1e-3)


def test_a_pyramid_of_another_shape_is_refused():
    pyramid = forward(noise((32, 32)), 2)
    with pytest.raises(ValueError, match="is not of a plane"):
        inverse(pyramid, (40, 32))
    with pytest.raises(ValueError, match="is not of a plane"):
        inverse(Pyramid(pyramid.lowpass[:2], pyramid.highpasses), (32, 32))
