import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wirelesssim.source.mdc.coding.context_model import FULL_GAIN
from wirelesssim.source.mdc.descriptions import balance, partition
from wirelesssim.source.mdc.wavelets import subbands
from wirelesssim.source.mdc.wavelets.trees import tree_layout


@pytest.mark.parametrize("count", range(1, 17))
def test_no_sublattice_is_better_spread(count):
    """Every sublattice of index M has a basis (a, 0), (b, M/a): its Hermite normal form."""
    steps = [pair for pair in itertools.product(range(-count, count + 1), repeat=2) if any(pair)]
    best = max(
        min((i * a + j * b) ** 2 + (j * count // a) ** 2 for i, j in steps)
        for a in range(1, count + 1)
        if count % a == 0
        for b in range(a)
    )
    labels = partition.lattice_labels((2 * count + 1, 2 * count + 1), count)
    alike = np.argwhere(labels == labels[count, count]) - count
    assert np.sort(np.square(alike).sum(axis=1))[1] == best
    assert np.ptp(np.bincount(labels[:count, :count].ravel(), minlength=count)) == 0


@pytest.mark.parametrize("count", [2, 4, 7])
def test_the_index_shifts_by_one_a_subband(count):
    """Eq. 3, across the borders of trees and in a picture that cuts its last ones."""
    tree, shapes = tree_layout("dwt", 1), subbands.band_shapes((97, 150), "dwt")
    shares = partition.partition_lattice(tree, shapes, partition.copy_gains(count, 0.25, False))
    for description, rows in enumerate(shares.rows):
        for shift, gains in enumerate(tree.to_subbands(shares.gains[rows] / FULL_GAIN, shapes)):
            owners = (partition.lattice_labels(gains.shape, count) + shift) % count
            np.testing.assert_array_equal(gains, np.where(owners == description, 1, 0.25))


@given(st.integers(1, 16), st.floats(0, 0.6), st.booleans())
def test_gains_fall_and_sum_to_rho(count, redundancy, graded):
    gains = partition.copy_gains(count, redundancy, graded)
    assert gains[0] == 1
    assert list(gains) == sorted(gains, reverse=True)
    assert sum(gains) == pytest.approx(1 + redundancy * (count - 1), abs=1e-6)


@given(st.integers(1, 80), st.integers(1, 80), st.sampled_from(["dwt", "dtcwt"]))
def test_a_forest_holds_each_coefficient_once(height, width, transform):
    tree, shapes = tree_layout(transform, 1), subbands.band_shapes((height, width), transform)
    rng = np.random.default_rng(1)
    bands = [rng.uniform(1, 2, shape).astype(np.float32) for shape in shapes]
    forest = tree.to_forest(bands)
    inside, outlines = tree.outlines(tuple(shapes))
    np.testing.assert_array_equal(forest > 0, inside[outlines])
    assert all(map(np.array_equal, tree.to_subbands(forest, shapes), bands))


@given(st.integers(2, 16), st.integers(1, 20), st.integers(1, 20))
def test_shifts_survive_the_header(count, rows, columns):
    runs = min(rows * columns, balance.RUNS_PER_DESCRIPTION * count)
    shifts = np.random.default_rng(runs).integers(count, size=runs)
    unpacked = balance.unpack_shifts(balance.pack_shifts(shifts, count), (rows, columns), count)
    np.testing.assert_array_equal(unpacked, shifts)
