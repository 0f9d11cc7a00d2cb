"""One picture from the sender to its scores. Source, link and quality meet here."""

import hashlib
import math
import pickle
from collections.abc import Hashable
from dataclasses import dataclass

from wirelesssim.cache import Cache
from wirelesssim.images import Image, mid_grey
from wirelesssim.link.message import Arrival
from wirelesssim.link.timeline import Timeline
from wirelesssim.quality.scoring import Scorer
from wirelesssim.randomness import RandomStreams
from wirelesssim.scenario.setup import Setup
from wirelesssim.simulation.delivery import Delivery, LinkMeasures
from wirelesssim.simulation.encoding import EncodedPicture
from wirelesssim.simulation.model import transmit
from wirelesssim.source.base import Decoded

Measures = dict[str, float]

_scorers: Cache[tuple[Scorer, int]] = Cache(3e6, lambda kept: kept[1])  # weighed in samples
_receptions: Cache[Measures] = Cache(8192)


@dataclass(frozen=True)
class Outcome:
    """One transmission in full."""

    picture: Image
    failed: bool
    measures: Measures
    timeline: Timeline | None


@dataclass(frozen=True)
class Trials:
    """The transmissions of one image under one set-up. `key` names the image's random streams."""

    setup: Setup
    image: Image
    key: str
    sent: EncodedPicture

    def measure(self, trial: int) -> Measures:
        """The measures of one trial. A reception met before is not decoded or scored again."""
        if self.sent.plan is None:
            return self._nothing_sent()
        delivery = self._transmit(trial)
        return self._scores(delivery.arrival) | self._link_measures(delivery)

    def show(self, trial: int) -> Outcome:
        """The same trial with its picture and its timeline."""
        if self.sent.plan is None:
            return Outcome(mid_grey(self.image.shape), True, self._nothing_sent(), None)
        delivery = self._transmit(trial, record=True)
        decoded = self._decode(delivery.arrival)
        measures = self._scores(delivery.arrival) | self._link_measures(delivery)
        return Outcome(decoded.picture, decoded.failed, measures, delivery.timeline)

    def _transmit(self, trial: int, record: bool = False) -> Delivery:
        network, streams = self.setup.network, RandomStreams(self.setup.seed, self.key, trial)
        satisfied = self._meets_target if network.link.target else None
        assert self.sent.plan is not None
        return transmit(network, self.sent.plan, streams, satisfied, record)

    def _decode(self, arrival: Arrival) -> Decoded:
        return self.setup.codec.receive(arrival.header, arrival.descriptions, self.image.shape)

    def _scores(self, arrival: Arrival, only: tuple[str, ...] | None = None) -> Measures:
        def decode_and_score() -> Measures:
            decoded, scorer = self._decode(arrival), scorer_for(self.setup, self.image, self.key)
            scores = scorer.score(
                decoded.picture, arrival.side_info, only, evidence=decoded.evidence
            )
            return scores | {"failed": float(decoded.failed)}

        setup = self.setup
        key = self.key, setup.codec, setup.scored, setup.plugins, only, _fingerprint(arrival)
        return _receptions.get_or_compute(key, decode_and_score)

    def _meets_target(self, arrival: Arrival) -> bool:
        """Whether the receiver, going by what has arrived, finds its picture good enough."""
        target = self.setup.network.link.target
        assert target is not None
        metric = next(m for m in self.setup.metrics if m.column == target.metric)
        scores = self._scores(arrival, only=(metric.column,))
        margin = scores[metric.column] - target.score
        return not scores["failed"] and (margin >= 0 if metric.higher_is_better else margin <= 0)

    def _link_measures(self, delivery: Delivery) -> Measures:
        link, messages = delivery.measures, delivery.arrival.side_info
        pixels = self.image.shape[0] * self.image.shape[1]
        return {
            "source_bpp": 8 * link.source_bytes / pixels,
            "bpp": 8 * link.sent_bytes / pixels,
            "channel_uses": link.channel_uses,
            "raw_ber": _share(link.raw_errors, link.coded_bits),
            "ber": _share(link.bit_errors, link.payload_bits),
            "packet_loss": _share(link.packets_lost, link.packets),
            "latency_ms": link.latency_ms,
            "side_info_bits": link.side_info_bits,
            "side_info_lost": messages.count(None) / len(messages) if messages else 0.0,
            "retransmissions": link.retransmissions,
            "goodput_kbps": link.goodput_kbps,
            "packet_latency_p50_ms": link.packet_latency_p50_ms,
            "packet_latency_p95_ms": link.packet_latency_p95_ms,
        }

    def _nothing_sent(self) -> Measures:
        """A budget too small for the codec: the receiver gets nothing, and shows grey."""
        messages = scorer_for(self.setup, self.image, self.key).messages
        nothing = Delivery(Arrival(None, [], (None,) * len(messages)), LinkMeasures(), None)
        return self._scores(nothing.arrival) | self._link_measures(nothing)


def scorer_for(setup: Setup, image: Image, key: str) -> Scorer:
    """The scorer of an image, which holds the features of the original."""
    weight = max(image.size, 50_000)
    return _scorers.get_or_compute(
        (key, setup.scored, setup.plugins), lambda: (Scorer(setup.scored, image), weight)
    )[0]


def _fingerprint(arrival: Arrival) -> Hashable:
    packets = [arrival.header, *arrival.side_info, *(p for d in arrival.descriptions for p in d)]
    lengths = [-1 if packet is None else len(packet) for packet in packets]
    layout = pickle.dumps((lengths, [len(d) for d in arrival.descriptions]))
    return hashlib.sha256(b"".join([layout, *filter(None, packets)])).digest()


def _share(part: float, whole: float) -> float:
    return part / whole if whole else math.nan
