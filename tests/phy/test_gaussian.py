import numpy as np
from scipy import stats

from wirelesssim.phy.gaussian import Gaussians, split_mix


def words_of(state, count):
    high, low = np.empty((2, count), np.int32)
    split_mix(np.uint64(state), high, low)
    return high.view(np.uint32).astype(np.uint64) << 32 | low.view(np.uint32)


def stream(seed=1):
    return Gaussians(np.random.default_rng(seed))


def test_the_words_are_those_of_the_reference_splitmix64():
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert words_of(1234567, 3).tolist() == published


def test_samples_are_the_box_muller_transform_of_the_words():
    words = words_of(np.random.default_rng(1).bit_generator.random_raw(), 500_000)
    power = -np.log(((words >> 24) + 0.5) / 2**40)
    angle = 2 * np.pi * ((words & 0xFFFFFF) + 0.5) / 2**24 - np.pi / 2
    real, imag = stream().draw(words.size)
    assert np.allclose(real**2 + imag**2, power, rtol=1e-5, atol=1e-7)
    assert np.abs(np.angle((real + 1j * imag) * np.exp(-1j * angle))).max() < 1e-5
    assert np.allclose(stream().draw_powers(words.size), power, rtol=1e-5, atol=1e-7)


def test_parts_are_independent_normals_of_variance_one_half():
    parts = stream().draw(200_000) * np.sqrt(2)
    assert all(stats.kstest(part, "norm").pvalue > 1e-3 for part in parts)
    others = np.vstack([parts, np.roll(parts, 1, axis=1), stream(2).draw(200_000)])
    for values in (others, others**2):
        assert np.abs(np.corrcoef(values) - np.eye(6)).max() < 4 / np.sqrt(200_000)


def test_a_stream_is_the_same_however_it_is_split():
    split = stream()
    pieces = [split.draw(count) for count in (1, 0, 1500, 7, 1492)]
    assert np.array_equal(np.hstack(pieces), stream().draw(3000))
