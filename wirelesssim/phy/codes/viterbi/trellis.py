"""The Viterbi decoder's add-compare-select (ACS) loop, across states and frames at once.

Row r is a vector of the 16-bit path costs of states 8r to 8r + 7, in one frame and then in another.
With 256-bit registers, all eight rows stay in registers from step to step.

The newest bit of a state is its lowest. A butterfly joins states i and i + 32 to 2i and 2i + 1,
and its four branches cost ±c(i), because both generators tap both ends of the register.
"""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.phy.codes.lanes import (
    WIDTH,
    Lanes,
    constant,
    less_bits,
    load,
    minimum,
    shuffle,
    store,
)

FRAMES = 2
ROWS = 8
_LANES = [(frame, i) for frame in range(FRAMES) for i in range(8)]

_state_zero = shuffle(8 * frame for frame, _ in _LANES)
_x_of, _y_of = (shuffle(2 * frame + output for frame, _ in _LANES) for output in (0, 1))
_x_signs, _y_signs = (
    constant(1 if (2 * i & taps).bit_count() % 2 else -1 for _, i in _LANES)
    for taps in (0o117, 0o155)  # 171 and 133, read from the newest bit up
)
_first_row, _second_row = (
    shuffle(16 * (i % 2) + 8 * frame + (start + i) // 2 for frame, i in _LANES) for start in (0, 8)
)


@kernel
def advance(costs: NDArray[np.int16], soft: NDArray[np.int16], choices: NDArray[np.uint32]) -> None:
    """Move `costs` (rows, frames, 8) on by one step for each row of `choices`.

    `soft` (steps, frames, 2) holds the soft bits, and three steps more than are used. `choices`
    (steps, 4) gets a bit for each frame and state, set where the state is best reached from its
    upper predecessor. Its four words hold states 0, 32, 16 and 48 onward, 16 of each frame.
    State 0's cost is first taken off all others, to keep them in range.
    """
    base = _state_zero(load(costs, 0), 0)
    r0, r1, r2, r3 = _four_rows(costs, 0, base)
    r4, r5, r6, r7 = _four_rows(costs, 4, base)
    for t in range(choices.shape[0]):
        pairs = load(soft, 2 * FRAMES * t)
        x, y = _x_of(pairs, 0) * _x_signs(), _y_of(pairs, 0) * _y_signs()
        # Of the two generators, only 133 tells rows 2 and 3 from rows 0 and 1.
        s0, s1, choices[t, 0] = _butterflies(r0, r4, x + y)
        s2, s3, choices[t, 2] = _butterflies(r1, r5, x + y)
        s4, s5, choices[t, 1] = _butterflies(r2, r6, x - y)
        s6, s7, choices[t, 3] = _butterflies(r3, r7, x - y)
        r0, r1, r2, r3, r4, r5, r6, r7 = s0, s1, s2, s3, s4, s5, s6, s7
    for row, value in enumerate((r0, r1, r2, r3, r4, r5, r6, r7)):
        store(costs, row * WIDTH, value)


@kernel
def _four_rows(costs: NDArray[np.int16], first: int, base: Lanes) -> tuple[Lanes, ...]:
    a, b = load(costs, first * WIDTH), load(costs, (first + 1) * WIDTH)
    c, d = load(costs, (first + 2) * WIDTH), load(costs, (first + 3) * WIDTH)
    return a - base, b - base, c - base, d - base


@kernel
def _butterflies(low: Lanes, high: Lanes, cost: Lanes) -> tuple[Lanes, Lanes, int]:
    """The two rows that follow from rows r and r + 4, and their choices as 16 bits a frame.

    `cost` is c(i), that of leaving state i with a 0: each soft bit, negated where a 0 is sent.
    """
    even, odd = minimum(high - cost, low + cost), minimum(high + cost, low - cost)
    choices = less_bits(high - cost, low + cost, high + cost, low - cost)
    return _first_row(even, odd), _second_row(even, odd), choices
