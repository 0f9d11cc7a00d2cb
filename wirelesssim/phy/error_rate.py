"""Error rates of a code over a channel, measured with random codewords."""

from dataclasses import dataclass

import numpy as np

from wirelesssim.phy.chain import Burst, Chain
from wirelesssim.phy.channel import Channel
from wirelesssim.phy.codes.base import Code, Lengths
from wirelesssim.phy.codes.capacity import Capacity
from wirelesssim.phy.ofdm import Ofdm
from wirelesssim.phy.waveform import Waveform
from wirelesssim.randomness import RandomStreams

BATCH_BITS = 2**19
"""Coded bits in memory at a time."""
OFDM_SPAN_S = 1e8
"""With OFDM, codewords start at random places on the grid, within at most this time."""


@dataclass(frozen=True)
class ErrorCounts:
    """The errors in each codeword of `k` bits, sent as `n`."""

    k: int
    n: int
    bit_errors: Lengths
    raw_errors: Lengths


def count_errors(
    code: Code,
    channel: Channel | None,
    symbol_rate: float,
    streams: RandomStreams,
    frames: int,
    ofdm: Ofdm | None = None,
    paths: int = 1,
) -> ErrorCounts:
    """Send random codewords of `code.coder()` over the first path.

    A slow fade is met afresh by every codeword. That leaves the mean error rates as they are,
    and makes codewords independent, so that far fewer of them reach a given accuracy.
    """
    coder = code.coder()
    k, n = coder.k, coder.n
    counts = ErrorCounts(k, n, np.zeros(frames, np.int64), np.zeros(frames, np.int64))
    if channel is None:
        return counts
    if channel.coherence == "image" or channel.doppler_hz == 0:
        channel = channel.model_copy(update={"coherence": "packet", "doppler_hz": None})
    chain = Chain(code, Waveform(channel, symbol_rate, ofdm, paths), streams)
    messages = streams.generator("messages").bit_generator
    span_s = min(channel.mixing_time_s or 1e3, OFDM_SPAN_S) if ofdm else channel.mixing_time_s
    start_s = span_s * streams.generator("start times").random(frames)

    batch = 64 * max(BATCH_BITS // (64 * n), 1) if n < BATCH_BITS // 8 else 2
    for first in range(0, frames, batch):
        part = slice(first, min(first + batch, frames))
        count = part.stop - first
        words = messages.random_raw((count, -(-k // 64))).astype("<u8", copy=False)
        bits = np.unpackbits(words.view(np.uint8), axis=1, count=k)
        burst = Burst([0] * count, start_s[part], [n] * count)
        if isinstance(code, Capacity):
            decoded, demapped = chain.send_packets(bits.ravel(), np.full(count, k), burst)
        else:
            demapped = chain.send_coded(coder.encode(bits).ravel(), burst)
            decoded = coder.decode(demapped.llr.reshape(count, n))
        wrong = np.packbits(decoded.reshape(count, k) ^ bits, axis=1)
        counts.bit_errors[part] = np.bitwise_count(wrong).sum(axis=1)
        counts.raw_errors[part] = demapped.raw_errors
    return counts
