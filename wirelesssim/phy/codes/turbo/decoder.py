"""Iterative decoding by scaled max-log-MAP, with sixteen codewords side by side in the lanes.

Each constituent decoder is the BCJR algorithm (Bahl, Cocke, Jelinek and Raviv, 1974) with sums of
probabilities replaced by their largest term. Its extrinsic output is scaled by 3/4, which wins back
most of what that loses (Vogt and Finger, 2000).

Metrics are costs: a branch with input u and parity z costs u·s + z·p, for the LLRs s and p. State
4a + 2b + c holds the register (a, b, c), newest first. Arrays hold a value for each step and lane.
"""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.jit import kernel
from wirelesssim.phy.codes.base import Bits, Llrs
from wirelesssim.phy.codes.lanes import (
    WIDTH,
    Lanes,
    load,
    minimum,
    negate_where,
    spread,
    store,
)
from wirelesssim.phy.codes.soft_bits import LIMIT, TYPICAL, Soft, quantise
from wirelesssim.phy.codes.turbo.layout import TAIL, Places, TurboBlock, sent_places

# A branch costs at most 2·LIMIT + EXTRINSIC_LIMIT, and any state is three steps from any other.
# So two costs and a branch stay within 16 bits, even with one of them UNREACHED.
EXTRINSIC_LIMIT = 3 * LIMIT
UNREACHED = 3 * (2 * LIMIT + EXTRINSIC_LIMIT)
SURE = TYPICAL
"""A codeword is done once both decoders agree on every bit, the second by at least this LLR."""

States = tuple[Lanes, ...]


@kernel
def decode(
    llr: Llrs, spans: NDArray[np.int64], block: TurboBlock, iterations: int, bits: Bits
) -> None:
    """Decode blocks of one size. A row of `spans` is (start in `bits`, k, start in `llr`, n)."""
    size = block.interleaver.size
    mother = np.empty((4, (size + TAIL) * WIDTH), np.int16)
    work = np.empty((4, (size + TAIL) * WIDTH), np.int16)
    inputs, extrinsic, prior, posterior = work[0], work[1], work[2], work[3]
    backward = np.empty(8 * size * WIDTH, np.int16)
    margins = np.empty(WIDTH, np.int16)
    for first in range(0, len(spans), WIDTH):
        batch = spans[first : first + WIDTH]
        _gather(llr, batch, block, mother.reshape(mother.size))
        prior.fill(0)
        done = np.zeros(len(batch), np.bool_)
        for iteration in range(iterations):
            for at in range(0, inputs.size, WIDTH):
                store(inputs, at, load(mother[0], at) + load(prior, at))
            _bcjr(inputs, mother[1], backward, extrinsic)
            _interleave(mother, extrinsic, block.interleaver, inputs, posterior)
            _bcjr(inputs, mother[3], backward, extrinsic)
            store(margins, 0, _deinterleave(inputs, extrinsic, block.interleaver, prior, posterior))
            for lane in range(len(batch)):
                if not done[lane] and (margins[lane] >= SURE or iteration == iterations - 1):
                    done[lane] = True
                    message = bits[batch[lane, 0] : batch[lane, 0] + batch[lane, 1]]
                    beliefs = posterior[(size - message.size) * WIDTH + lane :]
                    for i in range(message.size):
                        message[i] = beliefs[np.uint64(i * WIDTH)] < 0
            if done.all():
                break


@kernel
def _gather(llr: Llrs, spans: NDArray[np.int64], block: TurboBlock, mother: Soft) -> None:
    """Undo bit selection: repeats add up, what was not sent is 0, and filler bits are known."""
    size = block.interleaver.size
    mother.fill(0)
    for lane in range(len(spans)):
        soft, own = quantise(llr[spans[lane, 2] : spans[lane, 2] + spans[lane, 3]]), mother[lane:]
        places = sent_places(block, spans[lane, 1], block.buffer.size)
        for i in range(places.size, soft.size):
            soft[i % places.size] += soft[i]
        for i in range(min(places.size, soft.size)):
            own[np.uint32(places[i] * WIDTH)] = min(max(soft[i], -LIMIT), LIMIT)
        for i in range(size - spans[lane, 1]):
            own[i * WIDTH] = own[(size + TAIL + i) * WIDTH] = LIMIT


@kernel
def _scaled(extrinsic: Lanes) -> Lanes:
    """Three quarters of an extrinsic LLR, within its limit."""
    size = minimum(negate_where(extrinsic, extrinsic), 4 * EXTRINSIC_LIMIT // 3)
    return negate_where(extrinsic, size - (size >> 2))


@kernel
def _interleave(
    mother: Soft, extrinsic: Soft, interleaver: Places, inputs: Soft, posterior: Soft
) -> None:
    """Keep the first decoder's LLRs in `posterior`, and make `inputs` those of the second."""
    size, systematic, tail = interleaver.size, mother[0], mother[2]
    for at in range(0, size * WIDTH, WIDTH):
        store(posterior, at, load(inputs, at) + load(extrinsic, at))
    for i in range(size):
        at = interleaver[i] * WIDTH
        store(inputs, i * WIDTH, load(systematic, at) + _scaled(load(extrinsic, at)))
    for at in range(size * WIDTH, inputs.size, WIDTH):
        store(inputs, at, load(tail, at))


@kernel
def _deinterleave(
    inputs: Soft, extrinsic: Soft, interleaver: Places, prior: Soft, posterior: Soft
) -> Lanes:
    """Hand the second decoder's findings back. Returns its least support of the first's bits."""
    margin = spread(SURE)
    for i in range(interleaver.size):
        at, found = interleaver[i] * WIDTH, load(extrinsic, i * WIDTH)
        belief = load(inputs, i * WIDTH) + found
        margin = minimum(margin, negate_where(load(posterior, at), belief))
        store(prior, at, _scaled(found))
        store(posterior, at, belief)
    return margin


@kernel
def _bcjr(inputs: Soft, parity: Soft, backward: Soft, extrinsic: Soft) -> None:
    """One constituent decoder. `inputs` are the channel's LLRs plus the other decoder's."""
    size, far = inputs.size // WIDTH - TAIL, spread(UNREACHED)
    start: States = (spread(0), far, far, far, far, far, far, far)
    beta = start
    for step in range(size + TAIL - 1, 0, -1):
        beta = _step_back(beta, load(inputs, step * WIDTH), load(parity, step * WIDTH))
        if step <= size:
            for state in range(8):
                store(backward, (8 * (step - 1) + state) * WIDTH, beta[state])
    alpha = start
    for at in range(0, size * WIDTH, WIDTH):
        store(extrinsic, at, _extrinsic(alpha, backward, 8 * at, load(parity, at)))
        alpha = _step_forward(alpha, load(inputs, at), load(parity, at))


@kernel
def _butterfly(a: Lanes, b: Lanes, straight: Lanes, crossed: Lanes) -> tuple[Lanes, Lanes]:
    return minimum(a + straight, b + crossed), minimum(a + crossed, b + straight)


@kernel
def _step_forward(alpha: States, s: Lanes, p: Lanes) -> States:
    """α′(to) = min over branches of α(from) + cost, less that of state 0."""
    n0, n4 = _butterfly(alpha[0], alpha[1], spread(0), s + p)
    n1, n5 = _butterfly(alpha[2], alpha[3], s, p)
    n2, n6 = _butterfly(alpha[4], alpha[5], p, s)
    n3, n7 = _butterfly(alpha[6], alpha[7], s + p, spread(0))
    return spread(0), n1 - n0, n2 - n0, n3 - n0, n4 - n0, n5 - n0, n6 - n0, n7 - n0


@kernel
def _step_back(beta: States, s: Lanes, p: Lanes) -> States:
    """β′(from) = min over branches of β(to) + cost, less that of state 0."""
    n0, n1 = _butterfly(beta[0], beta[4], spread(0), s + p)
    n2, n3 = _butterfly(beta[1], beta[5], s, p)
    n4, n5 = _butterfly(beta[2], beta[6], p, s)
    n6, n7 = _butterfly(beta[3], beta[7], s + p, spread(0))
    return spread(0), n1 - n0, n2 - n0, n3 - n0, n4 - n0, n5 - n0, n6 - n0, n7 - n0


@kernel(inline="always")
def _extrinsic(a: States, backward: Soft, at: int, p: Lanes) -> Lanes:
    """The least α + z·p + β over the branches with input 1, less the least with input 0."""
    b0, b4 = load(backward, at), load(backward, at + 4 * WIDTH)
    b1, b5 = load(backward, at + WIDTH), load(backward, at + 5 * WIDTH)
    b2, b6 = load(backward, at + 2 * WIDTH), load(backward, at + 6 * WIDTH)
    b3, b7 = load(backward, at + 3 * WIDTH), load(backward, at + 7 * WIDTH)
    u0_z0 = minimum(minimum(a[0] + b0, a[1] + b4), minimum(a[6] + b7, a[7] + b3))
    u0_z1 = minimum(minimum(a[2] + b5, a[3] + b1), minimum(a[4] + b2, a[5] + b6))
    u1_z0 = minimum(minimum(a[2] + b1, a[3] + b5), minimum(a[4] + b6, a[5] + b2))
    u1_z1 = minimum(minimum(a[0] + b4, a[1] + b0), minimum(a[6] + b3, a[7] + b7))
    return minimum(u1_z0, u1_z1 + p) - minimum(u0_z0, u0_z1 + p)
