"""Fitting the correction and the 95% interval of an estimate of PSNR."""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.errors import InputError
from wirelesssim.learning.training.base import Arrays
from wirelesssim.learning.training.kernel_ridge import (
    fit_kernel_ridge,
    kernel_matrix,
    ridge_weights,
    training_subset,
)
from wirelesssim.quality.arrays import Doubles

FOLDS = 10
LEAST_SCENES = 3
COVERAGE = 0.95
LEAST_ERROR_DB = 0.1
"""Added to an error before its logarithm is taken."""
SPREAD_RIDGE = 5.0


def fit_calibration(
    features: Doubles,
    errors_db: Doubles,
    scenes: NDArray[np.intp],
    typical: NDArray[np.bool_],
    gamma: float,
    ridge: float,
) -> Arrays:
    """The arrays of `psnr_estimate.calibrated`, for the true PSNR less the rough estimate.

    The size of the error and the interval's quantiles are learned from residuals on scenes that
    were left out, since a regression is too sure of its own examples. The quantiles are those of
    the `typical` examples. `gamma` and `ridge` are as in `fit_kernel_ridge`.
    """
    if len(set(scenes)) < LEAST_SCENES:
        raise InputError(f"an interval needs at least {LEAST_SCENES} different scenes; give more")
    kept = training_subset(len(features))
    features, errors_db, typical = features[kept], errors_db[kept], typical[kept]
    folds, bias = scenes[kept] % FOLDS, float(np.median(errors_db))
    model = fit_kernel_ridge(features, errors_db, gamma, ridge, bias)
    kernel = kernel_matrix(model["vectors"])
    residuals = errors_db - bias - left_out_predictions(kernel, errors_db - bias, ridge, folds)
    log_sizes = np.log(np.abs(residuals) + LEAST_ERROR_DB)
    centred = log_sizes - log_sizes.mean()
    spreads = np.exp(log_sizes.mean() + left_out_predictions(kernel, centred, SPREAD_RIDGE, folds))
    scaled = (residuals / spreads)[typical if typical.any() else ~typical]
    return {
        **model,
        "spread_weights": ridge_weights(kernel, centred, np.full(len(kept), SPREAD_RIDGE)),
        "spread_bias": log_sizes.mean(),
        "quantiles": np.quantile(scaled, [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2]),
    }


def left_out_predictions(
    kernel: Doubles, targets: Doubles, ridge: float, folds: NDArray[np.intp]
) -> Doubles:
    """For each example, the prediction of the regression that was fitted without its fold."""
    predictions = np.zeros(len(targets))
    for fold in np.unique(folds):
        weights = ridge_weights(kernel, targets, np.where(folds == fold, np.inf, ridge))
        predictions[folds == fold] = kernel[folds == fold] @ weights
    return predictions
