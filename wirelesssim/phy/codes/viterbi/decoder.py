"""The soft Viterbi decoder of the K = 7 (171, 133) code.

Frames of any lengths are decoded in pairs of similar length, each from its zero start to its zero
tail with no truncated traceback, so the result is the most likely codeword: the one with the
least Σ LLR over its ones (Viterbi, 1967; Forney, 1973).
"""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.phy.codes.base import Bits, Lengths, Llrs
from wirelesssim.phy.codes.soft_bits import LIMIT, Soft, quantise
from wirelesssim.phy.codes.viterbi.trellis import FRAMES, ROWS, advance

MEMORY = 6

# A soft bit lies within ±LIMIT, so a step moves a cost by 2·LIMIT at most, and no two states are
# more than 4·MEMORY·LIMIT apart. That keeps STRETCH steps within 16 bits.
STRETCH = 16
UNREACHED = 4 * MEMORY * LIMIT + 1

Choices = NDArray[np.uint64]
u64 = np.uint64


def decode(llr: Llrs, payload_bits: Lengths, coded_bits: Lengths, kept: Lengths) -> Bits:
    """The payloads of frames that lie end to end.

    `kept` lists the outputs X1 Y1 X2 Y2 ... that are sent in one period of the puncturing.
    """
    bits = np.empty(payload_bits.sum(), np.uint8)
    if payload_bits.size:
        order = payload_bits.argsort()[::-1].copy()
        _decode(llr, coded_bits, payload_bits, order, kept, bits)
    return bits


@kernel
def _decode(
    llr: Llrs,
    coded_bits: Lengths,
    payload_bits: Lengths,
    longest_first: Lengths,
    kept: Lengths,
    bits: Bits,
) -> None:
    coded_ends, payload_ends = coded_bits.cumsum(), payload_bits.cumsum()
    most = payload_bits[longest_first[0]] + MEMORY
    soft = np.empty((FRAMES, 2 * most), np.int16)
    choices = np.empty((most, FRAMES), np.uint64)
    path = np.empty((FRAMES, most), np.uint8)
    for first in range(0, longest_first.size, FRAMES):
        pair = longest_first[first : first + FRAMES]
        soft.fill(0)
        for lane in range(pair.size):
            end = coded_ends[pair[lane]]
            _depuncture(quantise(llr[end - coded_bits[pair[lane]] : end]), kept, soft[lane])
        steps = payload_bits[pair[0]] + MEMORY
        _forward(soft[0].view(np.int32), soft[1].view(np.int32), choices[:steps])
        _trace_back(choices[:steps], payload_bits[pair[-1]] + MEMORY, path)
        for lane in range(pair.size):
            end = payload_ends[pair[lane]]
            payload = bits[end - payload_bits[pair[lane]] : end]
            for t in range(payload.size):
                payload[t] = path[lane, t]


@kernel
def _depuncture(sent: Soft, kept: Lengths, soft: Soft) -> None:
    if kept.size == 2:
        for i in range(sent.size):
            soft[i] = sent[i]
        return
    period = u64(2 * (kept.size - 1))
    for first in range(kept.size):
        place = u64(kept[first])
        for i in range(first, sent.size, kept.size):
            soft[place] = sent[u64(i)]
            place += period


@kernel
def _forward(one: NDArray[np.int32], other: NDArray[np.int32], choices: Choices) -> None:
    """Fill `choices` for two frames, whose soft bits come as a pair a step."""
    steps = choices.shape[0]
    soft = np.zeros(FRAMES * (steps + 3), np.int32)
    for t in range(steps):
        soft[2 * t], soft[2 * t + 1] = one[t], other[t]
    costs = np.empty(ROWS * FRAMES * 8, np.int16)
    costs.fill(UNREACHED)
    costs[0] = costs[8] = 0
    values, words = soft.view(np.int16), choices.view(np.uint32)
    for t in range(0, steps, STRETCH):
        advance(costs, values[2 * FRAMES * t :], words[t : t + STRETCH])


@kernel
def _trace_back(choices: Choices, other_steps: int, path: Bits) -> None:
    """Follow both frames back from state 0. The other frame stays there beyond its own end."""
    words, even = choices.reshape(choices.size), u64(0x0000FFFF0000FFFF)
    for t in range(choices.shape[0]):  # a word for each frame, with a bit for each state
        first, second = words[2 * t], words[2 * t + 1]
        words[2 * t] = first & even | (second & even) << u64(16)
        words[2 * t + 1] = (first >> u64(16) & even | second & ~even) if t < other_steps else u64(0)
    one = other = u64(0)
    for back in range(choices.shape[0]):
        step = u64(choices.shape[0] - 1 - back)
        path[0, step], path[1, step] = one & u64(1), other & u64(1)
        one = one >> u64(1) | (choices[step, 0] >> one & u64(1)) << u64(5)
        other = other >> u64(1) | (choices[step, 1] >> other & u64(1)) << u64(5)
