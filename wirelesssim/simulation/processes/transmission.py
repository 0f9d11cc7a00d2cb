"""One picture on its way, and the radio that settles the fate of its packets."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from wirelesssim.link.analog import pack_received, symbols_in
from wirelesssim.link.attempt import Attempt
from wirelesssim.link.loss.base import PictureLoss
from wirelesssim.link.network import Network
from wirelesssim.link.packets import unframe
from wirelesssim.link.plan import PacketPlan
from wirelesssim.link.timeline import Fate
from wirelesssim.phy.radio import ChannelState, Frame, Reception, SymbolFrame, SymbolReception
from wirelesssim.randomness import RandomStreams
from wirelesssim.simulation.processes.camera import Capture

ROUNDING = 1e-12
"""Of a sum of times, so that a packet that is due exactly at the deadline is in time."""


@dataclass
class Transmission:
    """A picture's packets, and every attempt to send one.

    An attempt's times are fixed when it is queued. The radio is run only when the first of the
    queued attempts is due, and then for all of them at once, so that decoders get whole bursts.
    """

    capture: Capture
    choice: int
    network: Network
    plan: PacketPlan
    streams: RandomStreams
    attempts: list[Attempt] = field(default_factory=list)
    pending: list[Attempt] = field(default_factory=list)
    """The attempts that have not met the radio yet."""
    losses: dict[int, PictureLoss] = field(default_factory=dict)
    """The losses that it meets on each path."""
    _channels: dict[float, ChannelState] = field(default_factory=dict)
    _soft: dict[int, object] = field(default_factory=dict)
    """The HARQ buffer: what the radio has kept of each packet that failed its CRC."""

    @cached_property
    def cutoff_ms(self) -> float:
        """The picture's deadline on the model's clock."""
        return (self.capture.time_ms + (self.network.link.deadline_ms or math.inf)) * (1 + ROUNDING)

    def channel(self, path: int) -> ChannelState:
        """The fades and the noise that this picture meets on the paths of one symbol rate."""
        rate = self.network.uses_per_second(path)
        if rate not in self._channels:
            self._channels[rate] = self.network.radio_of(path).open(self.streams)
        return self._channels[rate]

    def run_radio(self) -> None:
        """Settle the fate of every pending attempt.

        Lost and late packets meet the radio too, so that the others meet the same noise at every
        loss rate and deadline.
        """
        packets = self.plan.packets
        pending, self.pending = self.pending, []
        channels = [self.channel(path) for path in range(self.plan.paths)]
        for channel in self._channels.values():
            burst = [a for a in pending if channels[packets[a.sequence].path] is channel]
            self._send_bits(channel, [a for a in burst if not packets[a.sequence].analog])
            self._send_symbols(channel, [a for a in burst if packets[a.sequence].analog])

    def _send_bits(self, channel: ChannelState, burst: list[Attempt]) -> None:
        link, plan = self.network.link, self.plan
        frames = [
            Frame(plan.packets[i].path, plan.frames[i], attempt.start_ms / 1000, self._soft.get(i))
            for attempt in burst
            for i in (attempt.sequence,)
        ]
        combining = link.combining if link.retries else "none"
        for attempt, reception in zip(burst, channel.send(frames, combining), strict=True):
            attempt.reception = reception
            attempt.fate = self._missed(attempt) or self._check(attempt, reception)

    def _send_symbols(self, channel: ChannelState, burst: list[Attempt]) -> None:
        """An analog packet has no CRC: unless it is lost or late, it arrives with its noise."""
        frames = [
            SymbolFrame(packet.path, symbols_in(packet.payload), attempt.start_ms / 1000)
            for attempt in burst
            for packet in (self.plan.packets[attempt.sequence],)
        ]
        for attempt, heard in zip(burst, channel.send_symbols(frames), strict=True):
            attempt.reception = Reception(b"", 0, 0, 0, heard.gain_db, self._effective_db(heard))
            attempt.fate = self._missed(attempt) or "delivered"
            if attempt.fate == "delivered":
                attempt.payload = pack_received(heard.symbols, heard.noise_variance)

    def _effective_db(self, heard: SymbolReception) -> float:
        """`Reception.effective_gain_db` of an analog packet."""
        network = self.network
        if network.radio.waveform.is_plain or network.snr_db == math.inf:
            return heard.gain_db
        snr = np.expm1(np.log1p(1 / heard.noise_variance).mean(dtype=float))
        return 10 * math.log10(max(snr, 1e-30)) - network.snr_db - network.power_db

    def _missed(self, attempt: Attempt) -> Fate | None:
        if attempt.lost:
            return "lost"
        return "late" if attempt.arrival_ms > self.cutoff_ms else None

    def _check(self, attempt: Attempt, reception: Reception) -> Fate:
        payload, passed = unframe(reception.data)
        if passed:
            attempt.payload = payload
            return "delivered"
        self._soft[attempt.sequence] = reception.soft
        kind = self.plan.packets[attempt.sequence].kind
        if self.network.link.on_error == "drop" or kind in ("side_info", "parity"):
            return "corrupt"
        attempt.payload = payload
        return "damaged"
