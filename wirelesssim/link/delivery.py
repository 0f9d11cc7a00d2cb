"""What one transmission gave, and what it took."""

import math
from dataclasses import dataclass

import numpy as np

from wirelesssim.link.message import Arrival
from wirelesssim.link.sender import Sender
from wirelesssim.link.timeline import Event, Fade, Timeline
from wirelesssim.phy.radio import ChannelState

FADE_POINTS = 600


@dataclass(frozen=True)
class LinkMeasures:
    """The counts and times of one transmission. Times run from the start of the first packet."""

    source_bytes: int
    """The codec's header and as much of its descriptions as was sent."""
    sent_bytes: int
    """All bytes handed to the FEC in first attempts."""
    channel_uses: int
    """The complex symbols of all attempts."""
    coded_bits: int
    raw_errors: int
    """Wrong hard decisions among `coded_bits`, over all attempts that met the radio."""
    payload_bits: int
    bit_errors: int
    """Wrong bits among `payload_bits` after the FEC, over the same attempts."""
    packets: int
    """Source, parity and exposed header packets."""
    packets_lost: int
    """Those still missing after ARQ and the deadline, before erasure decoding."""
    retransmissions: int
    latency_ms: float
    """When the picture is final: nothing more is needed, or nothing more will come in time."""
    packet_latency_p50_ms: float
    packet_latency_p95_ms: float
    """Percentiles of the arrival times of `packets`; NaN where none arrived."""
    goodput_kbps: float
    """Source bits received intact or rebuilt from parity, over `latency_ms`."""
    side_info_bits: int
    """One copy of the side information, without packet overhead."""


@dataclass(frozen=True)
class Delivery:
    """The outcome of `Network.transmit`; it has a timeline only where one was asked for."""

    arrival: Arrival
    measures: LinkMeasures
    timeline: Timeline | None


def measure(sender: Sender, good_bytes: int) -> LinkMeasures:
    """The measures of a finished transmission."""
    prepared = sender.prepared
    coded_bits = raw_errors = payload_bytes = bit_errors = channel_uses = 0
    for attempt in sender.attempts:
        channel_uses += prepared.symbols[attempt.sequence]
        if (reception := attempt.reception) is not None:
            coded_bits += reception.coded_bits
            raw_errors += reception.raw_errors
            payload_bytes += len(reception.data)
            bit_errors += reception.bit_errors
    first = len(prepared.side.packets)
    times_ms = [sender.arrived_ms[i] for queue in prepared.queues for i in queue if i >= first]
    arrived_ms = sorted(time for time in times_ms if time < math.inf)
    latency_ms = _final_ms(sender)
    return LinkMeasures(
        source_bytes=prepared.body.source_bytes,
        sent_bytes=sum(map(len, prepared.frames)),
        channel_uses=channel_uses,
        coded_bits=coded_bits,
        raw_errors=raw_errors,
        payload_bits=8 * payload_bytes,
        bit_errors=bit_errors,
        packets=len(times_ms),
        packets_lost=len(times_ms) - len(arrived_ms),
        retransmissions=len(sender.attempts) - len(prepared.packets),
        latency_ms=latency_ms,
        packet_latency_p50_ms=_percentile(arrived_ms, 0.5),
        packet_latency_p95_ms=_percentile(arrived_ms, 0.95),
        goodput_kbps=8 * good_bytes / latency_ms if latency_ms else 0.0,
        side_info_bits=8 * sum(prepared.side.lengths),
    )


def _final_ms(sender: Sender) -> float:
    """When the last group became complete, or else when its last attempt was due."""
    latest, intact = sender.latest, sender.intact
    final_ms = 0.0
    for group in sender.prepared.groups:
        members = group.members
        if len(members) == 1:
            done_ms = latest[members[0]].arrival_ms
        else:
            times_ms = sorted(latest[i].arrival_ms for i in members if intact[i] is not None)
            if len(times_ms) >= group.needed:
                done_ms = times_ms[group.needed - 1]
            else:
                done_ms = max(latest[i].arrival_ms for i in members)
        if done_ms > final_ms:
            final_ms = done_ms
    return min(final_ms, sender.link.deadline_ms or math.inf)


def _percentile(ordered: list[float], share: float) -> float:
    """As `numpy.quantile`, whose set-up alone would cost more than the rest of the measures."""
    if not ordered:
        return math.nan
    below, part = divmod(share * (len(ordered) - 1), 1)
    low, high = ordered[int(below)], ordered[min(int(below) + 1, len(ordered) - 1)]
    return low + part * (high - low)


def draw_up_timeline(sender: Sender, air: ChannelState) -> Timeline:
    """Every attempt of a finished transmission, and the fades that they met."""
    prepared = sender.prepared
    events = [
        Event(
            path=prepared.packets[attempt.sequence].path,
            sequence=attempt.sequence,
            kind=prepared.packets[attempt.sequence].kind,
            attempt=attempt.number,
            start_ms=attempt.start_ms,
            end_ms=attempt.end_ms,
            arrival_ms=attempt.arrival_ms,
            fate=attempt.fate or "lost",
            gain_db=attempt.reception.gain_db if attempt.reception else math.nan,
        )
        for attempt in sender.attempts
    ]
    events.sort(key=lambda event: (event.start_ms, event.path))
    times_ms = np.linspace(0, max((event.arrival_ms for event in events), default=0), FADE_POINTS)
    fades = [
        Fade(path, tuple(times_ms.tolist()), tuple(gain_db.tolist()))
        for path in range(prepared.paths)
        if (gain_db := air.gain_db(path, times_ms / 1000)) is not None
    ]
    deadline_ms = sender.link.deadline_ms if sender.cutoff_ms < math.inf else None
    return Timeline(tuple(events), tuple(fades), prepared.paths, deadline_ms)
