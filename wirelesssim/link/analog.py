"""An analog scheme's symbols on the link. They travel as payloads, like any other packet's.

A payload that is sent holds complex64 symbols. One that arrives holds a record for each symbol:
its equalised value and the variance of its error.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirelesssim.link.packets import Body, Group, Packet, Payloads, Unpacked

SYMBOL_BYTES = 8
_RECEIVED = np.dtype([("symbol", np.complex64), ("noise_variance", np.float32)])


def symbols_in(payload: bytes) -> NDArray[np.complex64]:
    """The symbols of a packet that is to be sent."""
    return np.frombuffer(payload, np.complex64)


def pack_received(symbols: NDArray[np.complex64], noise_variance: NDArray[np.float32]) -> bytes:
    """The payload of a packet that has arrived.

    >>> unpack_received(pack_received(np.complex64([1j]), np.float32([0.5])))
    (array([0.+1.j], dtype=complex64), array([0.5], dtype=float32))
    """
    records = np.empty(len(symbols), _RECEIVED)
    records["symbol"], records["noise_variance"] = symbols, noise_variance
    return records.tobytes()


def unpack_received(payload: bytes) -> tuple[NDArray[np.complex64], NDArray[np.float32]]:
    """The inverse of `pack_received`."""
    records = np.frombuffer(payload, _RECEIVED)
    return records["symbol"].copy(), records["noise_variance"].copy()


_LOST = pack_received(np.zeros(1, np.complex64), np.full(1, np.inf, np.float32))


@dataclass(frozen=True)
class AnalogBody:
    """Metadata and packets of symbols, laid out as a codec's header and packets are.

    The receiver knows from the schedule how many symbols each packet holds, so the one
    description arrives as one payload, in which lost symbols are 0 with infinite variance.
    """

    laid_out: Body
    free_metadata: bytes | None
    """The metadata, where it reaches the receiver without being sent."""

    @property
    def packets(self) -> Sequence[Packet]:
        return [packet._replace(analog=packet.kind == "source") for packet in self.laid_out.packets]

    @property
    def groups(self) -> Sequence[Group]:
        return self.laid_out.groups

    @property
    def descriptions(self) -> Sequence[Sequence[int]]:
        return self.laid_out.descriptions

    @property
    def source_bytes(self) -> int:
        return sum(len(p.payload) for p in self.laid_out.packets if p.kind == "header")

    def unpack(self, intact: Payloads, damaged: Payloads) -> Unpacked:
        metadata, (arrived,), _ = self.laid_out.unpack(intact, damaged)
        sent = (self.laid_out.packets[i].payload for i in self.descriptions[0])
        parts = [
            payload or _LOST * (len(own) // SYMBOL_BYTES)
            for payload, own in zip(arrived, sent, strict=True)
        ]
        whole = b"".join(parts) if any(arrived) else None
        return Unpacked(self.free_metadata or metadata, [[whole]], 0)
