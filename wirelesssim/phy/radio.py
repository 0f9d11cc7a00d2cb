"""The radio as the link sees it: frames of bytes in, frames of bytes out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wirelesssim.phy.chain import Burst, Chain
from wirelesssim.phy.channel import BITS_PER_SYMBOL, Channel
from wirelesssim.phy.codes.base import Code
from wirelesssim.randomness import RandomStreams


class Frame(NamedTuple):
    """One attempt to send a packet."""

    path: int
    data: bytes
    start_s: float
    earlier: Any = None
    """For chase combining, the `soft` of the same packet's last reception."""


class Reception(NamedTuple):
    """What became of a frame."""

    data: bytes
    coded_bits: int
    raw_errors: int
    """Coded bits that the demapper got wrong."""
    bit_errors: int
    """Bits of `data` that are wrong."""
    gain_db: float
    """The SNR that the frame met, averaged over its symbols, less `snr_db`."""
    soft: object | None = None
    """With chase combining, the receiver's HARQ buffer for the packet."""


@dataclass(frozen=True)
class Radio:
    """A code and a channel. Without a channel there is no noise, and symbols count as QPSK."""

    code: Code
    channel: Channel | None
    symbol_rate: float

    def symbols(self, frame_bytes: int) -> int:
        """The complex channel uses of one frame."""
        width = BITS_PER_SYMBOL[self.channel.modulation if self.channel else "qpsk"]
        return -(-self.code.coded_bits(8 * frame_bytes) // width)

    def open(self, streams: RandomStreams) -> "ChannelState":
        """The fades and noise of one trial."""
        return ChannelState(self, streams)


class ChannelState:
    """Carries the frames of one trial.

    Each path draws from its own streams, its frames in time order, so the result is the same
    whether frames are sent one by one or together. Together is faster.
    """

    def __init__(self, radio: Radio, streams: RandomStreams) -> None:
        self._code = radio.code
        self._chain = None
        if radio.channel is not None:
            self._chain = Chain(radio.code, radio.channel, radio.symbol_rate, streams)
        self._coded_bits: dict[int, int] = {}

    def send(self, frames: Sequence[Frame], combine: bool = False) -> list[Reception]:
        """The reception of each frame, for any mix of paths and lengths."""
        if self._chain is None or not frames:
            return [Reception(f.data, self._length(len(f.data)), 0, 0, 0.0) for f in frames]
        order = sorted(range(len(frames)), key=lambda i: (frames[i].path, frames[i].start_s))
        paths, packets, start_s, earlier = zip(*[frames[i] for i in order], strict=True)
        sizes = [len(packet) for packet in packets]
        coded_bits = [self._length(size) for size in sizes]
        burst = Burst(paths, np.array(start_s, float), coded_bits, earlier if combine else None)

        bits = np.unpackbits(np.frombuffer(b"".join(packets), np.uint8))
        decoded, demapped = self._chain.send_packets(bits, 8 * np.array(sizes, np.int64), burst)
        arrived = np.packbits(decoded).tobytes()

        raw_errors, gain_db = demapped.raw_errors.tolist(), demapped.gain_db.tolist()
        receptions: list[Any] = [None] * len(frames)
        end = 0
        for i, packet in enumerate(packets):
            first, end = end, end + sizes[i]
            data = arrived[first:end]
            wrong = 0 if data == packet else _differing_bits(data, packet)
            soft = demapped.equalised[i] if combine else None
            receptions[order[i]] = Reception(
                data, coded_bits[i], raw_errors[i], wrong, gain_db[i], soft
            )
        return receptions

    def gain_db(self, path: int, times_s: ArrayLike) -> NDArray[np.float64] | None:
        """A path's gain at any times; None unless it fades by `doppler_hz` or per image."""
        if self._chain is None:
            return None
        return self._chain.path(path).gain_db(np.array(times_s, float).ravel())

    def _length(self, frame_bytes: int) -> int:
        if frame_bytes not in self._coded_bits:
            self._coded_bits[frame_bytes] = self._code.coded_bits(8 * frame_bytes)
        return self._coded_bits[frame_bytes]


def _differing_bits(one: bytes, other: bytes) -> int:
    return (int.from_bytes(one) ^ int.from_bytes(other)).bit_count()
