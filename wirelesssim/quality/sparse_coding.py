"""Non-negative l1 sparse coding over a large dictionary."""

import numpy as np
from numpy.typing import NDArray

TOLERANCE = 1e-5
ATOMS_PER_ROUND = 32
MAX_ROUNDS = 100
_SLACK = 1e-3


def sparse_code(
    atoms: NDArray[np.float32], target: NDArray[np.float64], penalty: float
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The ρ ≥ 0 that minimises ½‖target − atomsᵀρ‖² + penalty·Σρ: its indices and its values.

    `atoms` is atoms × features, and `target` has one value for each feature.

    >>> used, weights = sparse_code(np.eye(3, dtype=np.float32), np.array([0, 1.0, 0]), 0.1)
    >>> used.tolist(), weights.round(3).tolist()
    ([1], [0.9])

    A working-set method: the atoms that most violate optimality join those in use, that small
    problem is solved exactly, and this repeats until no atom violates. The small problem is
    non-negative least squares with one more row, as ½(εΣρ + penalty/ε)² is penalty·Σρ plus a
    constant when ε is small.
    """
    from scipy.optimize import nnls

    used, weights, residual = np.zeros(0, np.intp), np.zeros(0), target
    extended = np.append(target, -penalty / _SLACK)
    for _ in range(MAX_ROUNDS):
        gains = atoms @ residual.astype(np.float32)
        gains[used] = 0
        new = np.flatnonzero(gains > penalty + TOLERANCE)
        if new.size == 0:
            break
        if new.size > ATOMS_PER_ROUND:
            new = new[np.argpartition(gains[new], -ATOMS_PER_ROUND)[-ATOMS_PER_ROUND:]]
        used = np.concatenate([used, new])
        columns = atoms[used].T.astype(np.float64)
        rows = np.vstack([columns, np.full(used.size, _SLACK)])
        weights, _ = nnls(rows, extended, maxiter=100 * used.size)
        residual = target - columns @ weights
        used, weights = used[weights > 0], weights[weights > 0]
    return used, weights
