"""The link as a trial sees it: what a message costs, and what arrives of it."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from wirelesssim.errors import SettingError
from wirelesssim.link.arq import Receiver
from wirelesssim.link.delivery import Delivery, draw_up_timeline, measure
from wirelesssim.link.erasure.equal import EqualProtection, length_field_bytes
from wirelesssim.link.erasure.unequal import UnequalProtection
from wirelesssim.link.loss import open_paths
from wirelesssim.link.message import Allowance, Arrival, Message, Unit
from wirelesssim.link.packets import OVERHEAD_BYTES, Body
from wirelesssim.link.plan import PacketPlan, assemble
from wirelesssim.link.sender import Sender
from wirelesssim.link.settings import (
    MAX_PATHS,
    MIN_PAYLOAD_BYTES,
    Erasure,
    Link,
    Loss,
    SideInfo,
    burst_problem,
)
from wirelesssim.link.side_info import SidePackets, pack_side_info
from wirelesssim.phy.channel import Channel
from wirelesssim.phy.codes.base import Code
from wirelesssim.phy.radio import Radio
from wirelesssim.randomness import RandomStreams


@dataclass(frozen=True)
class Network:
    """Everything between the source encoder and the source decoder."""

    link: Link
    loss: Loss
    erasure: Erasure | None
    side_info: SideInfo
    code: Code
    channel: Channel | None

    def check(self, descriptions: int, layered: bool) -> None:
        """Raise a `SettingError` where the tables do not fit each other or the codec."""
        paths = self.paths(descriptions)
        if paths > MAX_PATHS:
            raise SettingError("link.paths", f"would be {paths}; use {MAX_PATHS} paths or fewer")
        if self._offsets not in (0, paths):
            raise SettingError(
                "channel.path_offset_db",
                f"lists {self._offsets} paths but the link has {paths}; "
                f"give one offset for each, or set link.paths = {self._offsets}",
            )
        if (down := self.loss.paths_down or 0) > paths:
            raise SettingError(
                "loss.paths_down",
                f"is {down} but the link has only {paths}; lower it, or raise link.paths",
            )
        if (size := self.source_packet_bytes) is not None and size < MIN_PAYLOAD_BYTES:
            raise SettingError(
                "link.packet_bytes",
                f"leaves no room for parity to state lengths; give {MIN_PAYLOAD_BYTES + 1} or more",
            )
        if self._unequal:
            self._check_unequal(layered and descriptions == 1)

    def _check_unequal(self, layered: bool) -> None:
        if not layered:
            raise SettingError(
                "erasure.protection",
                "unequal protection needs a layered codec, such as jpeg2000; "
                'change the codec, or use "equal" with a rate',
            )
        if self.link.on_error == "deliver":
            raise SettingError(
                "link.on_error", 'unequal protection can use only intact packets; set it to "drop"'
            )
        if problem := burst_problem(self._design_loss.rate, self._design_loss.burst):
            raise SettingError("erasure.design_loss", problem)

    def paths(self, descriptions: int) -> int:
        """How many paths carry a message of so many descriptions."""
        return self.link.paths or (descriptions if descriptions > 1 else self._offsets or 1)

    @property
    def source_packet_bytes(self) -> int | None:
        """The longest packet that the codec may make; None where its stream stays unsplit."""
        if self._unequal:
            return None
        size = self.link.packet_bytes
        return size - length_field_bytes(size) if self._erasure_rate < 1 else size

    @property
    def framing(self) -> Hashable:
        """A key that is equal for networks whose `cost` and `prepare` are."""
        return (
            self.link.paths or -self._offsets,
            self.link.packet_bytes,
            self.link.headers,
            self._erasure_rate,
            self._design_loss if self._unequal else None,
            self.side_info,
            self.code,
            self.channel.bits_per_symbol if self.channel else None,
        )

    def cost(self, message: Message, unit: Unit) -> float:
        """The cost of all first attempts, from lengths alone.

        For unequal protection it is the cost of the whole stream with no parity, or with the
        least that `erasure.rate` asks for.
        """
        sizes = [len(packet.payload) for packet in self._side_packets(message).packets]
        return self._price([*sizes, *self._protection(message).sizes(message)], unit)

    def prepare(self, message: Message, allowance: Allowance | None) -> PacketPlan:
        """Parity, paths and CRCs, once for all trials.

        Unequal protection spends the allowance or, without one, what `cost` gives in bytes.
        """
        side, protection = self._side_packets(message), self._protection(message)
        body: Body
        if isinstance(protection, UnequalProtection):
            limit = allowance or Allowance(self.cost(message, "bytes"), "bytes")
            spent = self._price((len(packet.payload) for packet in side.packets), limit.unit)
            body = protection.protect(
                message, limit.amount - spent, lambda size: self._price([size], limit.unit)
            )
        else:
            body = protection.protect(message)
        return assemble(side, body, protection.paths, bool(message.layers), self._radio.symbols)

    def transmit(
        self,
        prepared: PacketPlan,
        streams: RandomStreams,
        satisfied: Callable[[Arrival], bool] | None = None,
        record: bool = False,
    ) -> Delivery:
        """One trial. Given `satisfied`, ARQ asks for packets only while that returns False."""
        air = self._radio.open(streams)
        sender = Sender(prepared, self.link, air, open_paths(self.loss, prepared.paths, streams))
        sender.send_all()
        if self.link.retries and satisfied:
            Receiver(sender).recover_until(satisfied)
        elif self.link.retries:
            Receiver(sender).recover_all()
        arrival, good_bytes = prepared.unpack(sender.intact, sender.damaged)
        timeline = draw_up_timeline(sender, air) if record else None
        return Delivery(arrival, measure(sender, good_bytes), timeline)

    @cached_property
    def _radio(self) -> Radio:
        return Radio(self.code, self.channel, self.link.symbol_rate)

    @property
    def _offsets(self) -> int:
        return len(self.channel.path_offset_db or ()) if self.channel else 0

    @property
    def _unequal(self) -> bool:
        return self.erasure is not None and self.erasure.protection == "unequal"

    @property
    def _erasure_rate(self) -> Fraction:
        return (self.erasure and self.erasure.rate) or Fraction(1)

    @cached_property
    def _design_loss(self) -> Loss:
        """The point's own loss law, with `design_loss` in place of its probability."""
        if self.erasure is None or (chance := self.erasure.design_loss) is None:
            return self.loss
        if self.loss.outage is None and self.loss.paths_down is None:
            return self.loss.model_copy(update={"rate": chance, "trace": None})
        return self.loss.model_copy(update={"outage": chance, "paths_down": None})

    def _protection(self, message: Message) -> EqualProtection | UnequalProtection:
        paths, exposed = self.paths(len(message.descriptions)), self.link.headers == "exposed"
        common = paths, self.link.packet_bytes, exposed, self._erasure_rate
        if self._unequal:
            return UnequalProtection(*common, self._design_loss)
        return EqualProtection(*common)

    def _side_packets(self, message: Message) -> SidePackets:
        paths, ideal = self.paths(len(message.descriptions)), self.side_info.delivery == "ideal"
        return pack_side_info(message.side_info, self.link.packet_bytes, paths, ideal)

    def _price(self, payload_sizes: Iterable[int], unit: Unit) -> int:
        """What packets with these payloads cost."""
        frames = Counter(size + OVERHEAD_BYTES for size in payload_sizes)
        each = self._radio.symbols if unit == "channel_uses" else int
        return sum(count * each(size) for size, count in frames.items())
