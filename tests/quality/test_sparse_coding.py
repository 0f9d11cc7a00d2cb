import numpy as np
import pytest
from sklearn.linear_model import Lasso

from wirelesssim.quality.sparse_coding import sparse_code


@pytest.mark.parametrize("seed", range(3))
def test_the_code_is_scikit_learns_positive_lasso(seed):
    vectors = np.random.default_rng(seed).normal(0.5, 1, (501, 44))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    atoms, target = vectors[1:], vectors[0]
    lasso = Lasso(0.1 / 44, fit_intercept=False, positive=True, tol=1e-10, max_iter=10**5)
    used, weights = sparse_code(atoms.astype(np.float32), target, 0.1)
    expected = lasso.fit(atoms.T, target).coef_
    np.testing.assert_allclose(np.bincount(used, weights, len(atoms)), expected, atol=2e-4)
