"""The soft Viterbi decoder of the K = 7 (171, 133) code."""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.phy.codes.base import Bits, Lengths, Llrs

MEMORY = 6
# The newest bit of a state is its lowest, so the generators read backwards.
_OUTPUTS = np.array(
    [[(2 * state & taps).bit_count() & 1 for state in range(32)] for taps in (0o117, 0o155)]
)


@kernel
def decode(llr: Llrs, payload_bits: Lengths, sent: NDArray[np.bool_], bits: Bits) -> None:
    """Decode zero-tailed frames that lie end to end; `sent` is the puncturing pattern."""
    read = first = 0
    for length in payload_bits:
        steps = length + MEMORY
        decisions = np.empty((steps, 64), np.bool_)
        old, new = np.full(64, 1e9), np.empty(64)
        old[0] = 0
        for t in range(steps):
            x = y = 0.0
            if sent[2 * t % sent.size]:
                x = llr[read]
                read += 1
            if sent[(2 * t + 1) % sent.size]:
                y = llr[read]
                read += 1
            for i in range(32):
                cost = x * (2 * _OUTPUTS[0, i] - 1) + y * (2 * _OUTPUTS[1, i] - 1)
                for bit in range(2):
                    low, high = old[i] + cost, old[i + 32] - cost
                    new[2 * i + bit] = min(low, high)
                    decisions[t, 2 * i + bit] = high < low
                    cost = -cost
            old, new = new, old
        state = 0
        for t in range(steps - 1, -1, -1):
            if t < length:
                bits[first + t] = state & 1
            state = state >> 1 | 32 * decisions[t, state]
        first += length
