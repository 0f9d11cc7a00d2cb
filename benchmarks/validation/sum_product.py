"""The NR LDPC code under an exact decoder: the yardstick for the product's fixed-point one."""

import numba
import numpy as np

from wirelesssim.phy.codes.ldpc.code import Ldpc
from wirelesssim.phy.codes.ldpc.graphs import base_graphs, choose_graphs


class SumProductLdpc(Ldpc):
    """Layered sum-product in double precision, for blocks of the full length k."""

    def decode_blocks(self, llr, sizes):
        k, n = self.coder().k, self.coder().n
        checks, sent, filler = parity_checks(self)
        beliefs = np.zeros((sizes.size, checks.max() + 1))
        np.add.at(beliefs, (slice(None), sent), llr.reshape(-1, n))
        beliefs[:, filler] = 1e6
        for belief in beliefs:
            _decode(belief, checks, self.iterations)
        return (beliefs[:, :k] < 0).astype(np.uint8).ravel()


def parity_checks(code):
    """The bits of each check (padded with −1), the bits on air, and the filler bits."""
    k, n = code.coder().k, code.coder().n
    (graph,), (z,) = choose_graphs(np.array([k]), code.exact_rate)
    graphs = base_graphs()
    first, starts = graphs.message_columns[graph], graphs.row_starts[graph]
    sent = np.resize(np.r_[2 * z : k, first * z : (first + graphs.rows[graph]) * z], n)
    rows = max(sent.max() // z + 1 - first, 4)
    checks = np.full((rows, z, np.diff(starts).max()), -1)
    for row in range(rows):
        edges = slice(starts[row], starts[row + 1])
        turned = (np.arange(z)[:, None] + graphs.shifts[graph, z, edges]) % z
        checks[row, :, : turned.shape[1]] = graphs.columns[graph, edges] * z + turned
    return checks.reshape(rows * z, -1), sent, np.arange(k, first * z)


@numba.njit
def _decode(belief, checks, iterations):
    answers = np.zeros(checks.shape)
    degrees = (checks >= 0).sum(axis=1)
    tanh = np.empty(checks.shape[1])
    for _ in range(iterations):
        for check, bits in enumerate(checks):
            product = 1.0
            for i in range(degrees[check]):
                belief[bits[i]] -= answers[check, i]
                tanh[i] = np.tanh(belief[bits[i]] / 2) or 1e-30
                product *= tanh[i]
            for i in range(degrees[check]):
                answers[check, i] = 2 * np.arctanh(product / tanh[i] * (1 - 1e-15))
                belief[bits[i]] += answers[check, i]
        unmet = False
        for check, bits in enumerate(checks):
            odd = False
            for i in range(degrees[check]):
                odd ^= belief[bits[i]] < 0
            unmet |= odd
        if not unmet:
            return
