"""SHANIA's predictor: a sparse autoencoder whose output is not its input (eq. 9 to 14)."""

from functools import lru_cache

import numpy as np

from wirelesssim.quality.arrays import Doubles
from wirelesssim.quality.regression import sigmoid

WEIGHT_DECAY = 3e-6  # λ
SPARSITY = 0.1  # ρ
SPARSITY_WEIGHT = 5  # β
ITERATIONS = 400


def fit_predictor(inputs: Doubles, targets: Doubles, hidden: int) -> dict[str, Doubles]:
    """`w1`, `b1`, `w2` and `b2`, by L-BFGS. The last answer is kept: splits often ask again."""
    return dict(_fit(np.hstack([inputs, targets]).tobytes(), len(inputs), inputs.shape[1], hidden))


def cost(packed: Doubles, inputs: Doubles, targets: Doubles) -> tuple[float, Doubles]:
    """Eq. 12 and its gradient, by backpropagation.

    J = mean(½‖x̂ − y‖²) + λ/2·ΣW² + β·Σⱼ KL(ρ ‖ ρ̂ⱼ), where ρ̂ⱼ is the mean activation of hidden
    unit j (eq. 11 to 14). The paper's text calls the last term's weight ρ, where β is meant.
    """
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
def _fit(table: bytes, rows: int, width: int, hidden: int) -> dict[str, Doubles]:
    from scipy.optimize import minimize

    inputs, targets = np.hsplit(np.frombuffer(table).reshape(rows, -1), [width])
    outputs = targets.shape[1]
    reach = np.sqrt(6 / (width + hidden + 1))
    weight_count = (width + 1 + outputs) * hidden + outputs
    start = np.random.default_rng(0).uniform(-reach, reach, weight_count)
    options = {"maxiter": ITERATIONS, "ftol": 0, "gtol": 1e-8}
    best = minimize(cost, start, (inputs, targets), "L-BFGS-B", jac=True, options=options).x
    return dict(zip(("w1", "b1", "w2", "b2"), _unpack(best, width, outputs), strict=True))


def _unpack(packed: Doubles, inputs: int, outputs: int) -> tuple[Doubles, ...]:
    hidden = (packed.size - outputs) // (inputs + 1 + outputs)
    w1, b1, w2, b2 = np.split(packed, np.cumsum([inputs * hidden, hidden, hidden * outputs]))
    return w1.reshape(inputs, hidden), b1, w2.reshape(hidden, outputs), b2
