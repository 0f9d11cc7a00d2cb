"""The sender's work, done once for each image and source setting: encode to fit the budget."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

from wirelesssim.errors import BudgetError, InputError, SettingError
from wirelesssim.images import Image
from wirelesssim.link.erasure.unequal import Unequal
from wirelesssim.link.loss.base import Loss
from wirelesssim.link.message import Allowance, Message
from wirelesssim.link.plan import PacketPlan
from wirelesssim.scenario.setup import Setup
from wirelesssim.simulation.analog import plan_symbols, sender_snr_db
from wirelesssim.source.analog import AnalogCodec
from wirelesssim.source.base import Budget, Encoded
from wirelesssim.source.losses import LossLaw, LossPatterns, pattern_count


@dataclass(frozen=True)
class EncodedPicture:
    """Packets ready for the link or, where the budget is too small, the least that would do."""

    plan: PacketPlan | None
    least_budget: float | None = None

    @property
    def size_bytes(self) -> int:
        """About the memory that it takes, by which caches weigh it."""
        packets = self.plan.packets if self.plan else ()
        return 2000 + sum(4 * len(packet.payload) + 500 for packet in packets)


def sender_key(setup: Setup) -> Hashable:
    """Equal for set-ups that send an image as the same packets."""
    framing = setup.network.framing, _design_loss(setup)
    snr_db = sender_snr_db(setup.network) if isinstance(setup.codec, AnalogCodec) else None
    return setup.codec, setup.budget, framing, snr_db, setup.metrics, setup.plugins


def _design_loss(setup: Setup) -> Loss | None:
    """The law that the codec is told of: to design its own redundancy, or to leave room for UEP."""
    codec, network = setup.codec, setup.network
    if codec.loss_aware:
        try:
            return network.design_loss(codec.assumed_loss)
        except SettingError as error:
            raise SettingError("source.design_loss", error.problem) from None
    if isinstance(network.erasure, Unequal) and setup.budget:
        return network.erasure.designed_for(network.design_loss())
    return None


def _loss_law(setup: Setup) -> LossLaw | None:
    if (loss := _design_loss(setup)) is None:
        return None
    descriptions = setup.codec.description_count

    def patterns(packets: int) -> LossPatterns:
        count = pattern_count(descriptions * packets)
        return LossPatterns(*setup.network.loss_patterns(loss, descriptions, packets, count))

    return patterns


def budget_key(setup: Setup) -> str:
    """The key that limits the rate."""
    if setup.budget is None:
        return "source.bpp"
    return "budget.bpp" if setup.budget.bpp else "budget.bandwidth_ratio"


def prepare(setup: Setup, image: Image, side_info: tuple[bytes, ...]) -> EncodedPicture:
    """Encode an image so that it fits the budget together with all that the link adds."""
    if isinstance(setup.codec, AnalogCodec):
        return _prepare_symbols(setup, setup.codec, image, side_info)
    network, bytes_per_bpp = setup.network, image.shape[0] * image.shape[1] / 8

    def message(encoded: Encoded) -> Message:
        return Message(encoded.header, encoded.descriptions, side_info, encoded.layers)

    allowance = budget = None
    bytes_per_unit = bytes_each = bytes_per_bpp
    if setup.budget and setup.budget.bpp:
        allowance, bytes_each = Allowance(setup.budget.bpp * bytes_per_bpp, "bytes"), 1
    elif setup.budget and setup.budget.bandwidth_ratio:
        allowance = Allowance(float(setup.budget.bandwidth_ratio * image.size), "channel_uses")
        bytes_each = network.radio.waveform.channel.bits_per_use(network.code) / 8
        bytes_per_unit = bytes_each * image.size
    if allowance:
        unit = allowance.unit
        budget = Budget(
            allowance.amount * bytes_each, lambda e: network.cost(message(e), unit) * bytes_each
        )
    elif setup.codec.loss_aware and setup.codec.bpp:
        budget = Budget(setup.codec.bpp * bytes_per_bpp)
    budget = budget and replace(budget, losses=_loss_law(setup))
    reads_evidence = any(metric.needs_evidence for metric in setup.metrics)
    codec = setup.codec.with_evidence() if reads_evidence else setup.codec
    try:
        encoded = codec.encode(image, network.source_packet_bytes, budget=budget)
    except BudgetError as error:
        return EncodedPicture(None, error.least / bytes_per_unit)
    _check(encoded, setup)
    return EncodedPicture(network.prepare(message(encoded), allowance))


def _prepare_symbols(
    setup: Setup, codec: AnalogCodec, image: Image, side_info: tuple[bytes, ...]
) -> EncodedPicture:
    assert setup.budget is not None
    uses = int((setup.budget.bandwidth_ratio or 0) * image.size)
    plan = plan_symbols(codec, setup.network, image, side_info, uses)
    return (
        EncodedPicture(None, plan / image.size) if isinstance(plan, int) else EncodedPicture(plan)
    )


def _check(encoded: Encoded, setup: Setup) -> None:
    """Refuse an encoding that breaks the rules of the link, as a plug-in's may."""
    codec, most = setup.codec, setup.network.source_packet_bytes
    if (count := len(encoded.descriptions)) != codec.description_count:
        raise InputError(
            f"the codec {codec.name!r} made {count} descriptions, "
            f"but its description_count is {codec.description_count}"
        )
    longest = max((len(p) for packets in encoded.descriptions for p in packets), default=0)
    if most is not None and longest > most:
        raise InputError(
            f"the codec {codec.name!r} made a packet of {longest} bytes, but packet_bytes is {most}"
        )


def too_small(key: str, least: float) -> str:
    """What to say of a budget that the codec cannot meet."""
    return (
        f"{key} is too small for the codec and its overhead; it needs {least * 1.005:.3g} or more"
    )
