"""Ridge regression on a Gaussian kernel, as `quality.regression.regress` evaluates it."""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.quality.arrays import Doubles

MAX_VECTORS = 6000
"""The kernel matrix grows with the square of the examples, so a larger set is sampled."""


def fit_kernel_ridge(
    features: Doubles, targets: Doubles, gamma: float, ridge: float | Doubles, prior_mean: float
) -> dict[str, NDArray[np.floating]]:
    """The model's arrays.

    `gamma` multiplies the mean squared difference of standardised features. `ridge` may differ by
    example: the larger, the less it is trusted. `prior_mean` is what a picture unlike any gets.
    """
    kept = training_subset(len(targets))
    centre = features.mean(axis=0)
    scale = np.sqrt(gamma / features.shape[1]) / np.maximum(features.std(axis=0), 1e-3)
    vectors = ((features[kept] - centre) * scale).astype(np.float16)  # rounded first, then fitted
    ridges = np.broadcast_to(ridge, targets.shape)[kept]
    return {
        "centre": centre,
        "scale": scale,
        "vectors": vectors,
        "weights": ridge_weights(kernel_matrix(vectors), targets[kept] - prior_mean, ridges),
        "bias": np.array(prior_mean),
    }


def training_subset(count: int) -> NDArray[np.intp]:
    """The indices of the examples to use: all, or a fixed sample of `MAX_VECTORS`."""
    return np.sort(np.random.default_rng(0).permutation(count)[:MAX_VECTORS])


def kernel_matrix(vectors: NDArray[np.floating]) -> Doubles:
    """The Gaussian kernel of every pair."""
    from sklearn.metrics.pairwise import rbf_kernel

    return rbf_kernel(vectors.astype(np.float64), gamma=1)


def ridge_weights(kernel: Doubles, targets: Doubles, ridges: Doubles) -> Doubles:
    """w = (K + diag(ridges))⁻¹·targets. An example with an infinite ridge is left out: w = 0."""
    from scipy.linalg import cho_factor, cho_solve

    weights, used = np.zeros(len(targets)), np.flatnonzero(np.isfinite(ridges))
    if used.size:
        system = kernel[np.ix_(used, used)]
        system[np.diag_indices(used.size)] += ridges[used]
        weights[used] = cho_solve(cho_factor(system, overwrite_a=True), targets[used])
    return weights
