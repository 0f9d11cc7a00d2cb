"""SHANIA's predictor: a sparse autoencoder whose output is not its input (eq. 9 to 14)."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wirelesssim.quality.regression import sigmoid

Floats = NDArray[np.float64]

WEIGHT_DECAY = 3e-6  # λ
SPARSITY = 0.1  # ρ
SPARSITY_WEIGHT = 5  # β
ITERATIONS = 400


def fit_predictor(inputs: Floats, targets: Floats, hidden: int) -> dict[str, Floats]:
    """`w1`, `b1`, `w2` and `b2`, by L-BFGS. The last answer is kept: splits often ask again."""
    return dict(_fit(np.hstack([inputs, targets]).tobytes(), len(inputs), inputs.shape[1], hidden))


def cost(packed: Floats, inputs: Floats, targets: Floats) -> tuple[float, Floats]:
    """Eq. 12 and its gradient, by backpropagation."""
    w1, b1, w2, b2 = _unpack(packed, inputs.shape[1], targets.shape[1])
    count = len(inputs)
    hidden = sigmoid(inputs @ w1 + b1)
    outputs = sigmoid(hidden @ w2 + b2)
    errors, active = outputs - targets, hidden.mean(axis=0).clip(1e-9, 1 - 1e-9)
    on, off = SPARSITY / active, (1 - SPARSITY) / (1 - active)
    divergence = SPARSITY * np.log(on) + (1 - SPARSITY) * np.log(off)
    value = (errors**2).sum() / (2 * count) + WEIGHT_DECAY / 2 * ((w1**2).sum() + (w2**2).sum())
    late = errors * outputs * (1 - outputs) / count
    early = (late @ w2.T + SPARSITY_WEIGHT * (off - on) / count) * hidden * (1 - hidden)
    gradient = [
        inputs.T @ early + WEIGHT_DECAY * w1,
        early.sum(axis=0),
        hidden.T @ late + WEIGHT_DECAY * w2,
        late.sum(axis=0),
    ]
    return value + SPARSITY_WEIGHT * divergence.sum(), np.concatenate(gradient, axis=None)


@lru_cache(maxsize=1)
def _fit(table: bytes, rows: int, width: int, hidden: int) -> dict[str, Floats]:
    from scipy.optimize import minimize

    inputs, targets = np.hsplit(np.frombuffer(table).reshape(rows, -1), [width])
    outputs = targets.shape[1]
    reach = np.sqrt(6 / (width + hidden + 1))
    start = np.random.default_rng(0).uniform(
        -reach, reach, (width + 1 + outputs) * hidden + outputs
    )
    options = {"maxiter": ITERATIONS, "ftol": 0, "gtol": 1e-8}
    best = minimize(cost, start, (inputs, targets), "L-BFGS-B", jac=True, options=options).x
    return dict(zip(("w1", "b1", "w2", "b2"), _unpack(best, width, outputs), strict=True))


def _unpack(packed: Floats, inputs: int, outputs: int) -> tuple[Floats, ...]:
    hidden = (packed.size - outputs) // (inputs + 1 + outputs)
    w1, b1, w2, b2 = np.split(packed, np.cumsum([inputs * hidden, hidden, hidden * outputs]))
    return w1.reshape(inputs, hidden), b1, w2.reshape(hidden, outputs), b2
