"""LLRs as 10-bit integers, for the decoders that do not depend on their scale."""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.phy.codes.base import Llrs

LIMIT = 511
TYPICAL = 48
"""What the geometric mean of a codeword's |LLR| is scaled to."""

Soft = NDArray[np.int16]


@kernel
def quantise(llr: Llrs) -> Soft:
    """One codeword's soft bits, within ±LIMIT. Only an LLR of 0 or NaN gives 0."""
    # A float's bits are nearly its logarithm, so their mean is that of the geometric mean.
    patterns = llr.view(np.int32)
    total = count = 0
    for first in range(0, llr.size, 2**15):
        part, logs, nonzero = patterns[first : first + 2**15], np.int32(0), np.int32(0)
        for i in range(part.size):
            log = np.int32(np.int32(part[i] >> 16) & 0x7FFF)
            logs, nonzero = np.int32(logs + log), np.int32(nonzero + (log != 0))
        total, count = total + int(logs), count + int(nonzero)
    exponent = total / max(count, 1) / 128 - 127
    scale = np.float32(TYPICAL * 2.0 ** -max(exponent, -120.0))

    soft = np.empty(llr.size, np.int16)
    for i in range(llr.size):
        size = abs(llr[i]) * scale + np.float32(0.5)
        size = size if size < np.float32(LIMIT) else np.float32(LIMIT)
        size = size if size > np.float32(1) else np.float32(1)  # even the faintest sign counts
        soft[i] = np.int32(size if llr[i] > 0 else -size if llr[i] < 0 else np.float32(0))
    return soft
