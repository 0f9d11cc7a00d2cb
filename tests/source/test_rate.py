import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wirelesssim.source.base import Budget, Encoded
from wirelesssim.source.rate import MAX_ATTEMPTS, fit_budget


def search(size_at, limit, high=10, **options):
    """The size found, and the number of encodings that it took."""
    settings = []

    def encode(setting):
        settings.append(setting)
        return Encoded(bytes(round(size_at(setting))), [])

    found = fit_budget(encode, Budget(limit), 0, high, **options)
    assert all(0 <= setting <= high for setting in settings)
    return found.size_bytes, len(settings)


@given(st.integers(300, 20000))
def test_a_smooth_curve_takes_few_encodings(limit):
    size, attempts = search(lambda setting: 100 + math.exp(setting), limit)
    assert 0.995 * limit <= size <= limit
    assert attempts <= 7


@given(st.lists(st.integers(1, 5000), min_size=1, max_size=200), st.integers(0, 6000))
def test_any_staircase_gives_the_largest_size_that_fits(sizes, limit):
    sizes.sort()
    size, attempts = search(
        lambda step: sizes[round(step)], limit, len(sizes) - 1, resolution=1, tolerance=0
    )
    assert size == max((s for s in sizes if s <= limit), default=sizes[0])
    assert attempts < MAX_ATTEMPTS


@given(st.integers(0, 1000), st.integers(300, 20000))
def test_a_rough_curve_is_never_overshot(seed, limit):
    noise = np.random.default_rng(seed).uniform(0.9, 1.1, 10001)
    size, _ = search(lambda setting: math.exp(setting) * noise[round(1000 * setting)], limit)
    assert 0.8 * limit <= size <= limit


@pytest.mark.parametrize(("limit", "expected"), [(10**6, 500), (10, 100)])
def test_a_size_that_stops_changing_ends_the_search_soon(limit, expected):
    size, attempts = search(lambda setting: np.clip(math.exp(setting), 100, 500), limit)
    assert size == expected
    assert attempts <= 4
