"""The [link], [loss], [erasure] and [side_info] tables."""

import math
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from wirelesssim.errors import InputError, SettingError
from wirelesssim.inputs.files import UserFile
from wirelesssim.inputs.traces import read_trace
from wirelesssim.settings import Number, Ratio, Settings, Share, to_number

MAX_PATHS = 64
MIN_PAYLOAD_BYTES = 16
LOWEST_ERASURE_RATE = Fraction(1, 64)

Limit = Annotated[float, Field(allow_inf_nan=True), BeforeValidator(to_number)]
"""A `Number` that may be inf, so that a sweep can include having no limit."""


class Target(Settings):
    """The quality at which the receiver stops asking for missing packets."""

    metric: str = Field(description="A reduced-reference or no-reference metric.")
    score: Number = Field(description="The score that is good enough.")


class Link(Settings):
    """Packets, paths, timing and ARQ."""

    paths: int | None = Field(
        None,
        ge=1,
        le=MAX_PATHS,
        description="Independent paths. By default one per description; a single stream is "
        "striped over as many as `channel.path_offset_db` lists, or else takes one.",
    )
    packet_bytes: int = Field(
        256,
        ge=MIN_PAYLOAD_BYTES,
        lt=1 << 24,
        description="The most payload in a packet. Its sequence number and CRC add 6 bytes.",
    )
    on_error: Literal["drop", "deliver"] = Field(
        "drop", description="Drop a packet that fails its CRC, or hand it to the source decoder."
    )
    headers: Literal["protected", "exposed"] = Field(
        "protected",
        description="The codec's header always arrives, or crosses the link like other packets. "
        "It is counted either way.",
    )
    symbol_rate: Number = Field(1e6, ge=1, description="Complex symbols a second on each path.")
    delay_ms: Number = Field(
        5, ge=0, le=1e9, description="One-way propagation delay; a round trip takes twice this."
    )
    deadline_ms: Limit | None = Field(
        None,
        gt=0,
        description="Packets that arrive later than this after the start are useless; inf is none.",
    )
    retries: int = Field(
        0, ge=0, le=1000, description="The most retransmissions of one packet; 0 turns ARQ off."
    )
    combining: Literal["none", "chase"] = Field(
        "none", description="`chase` adds up the soft values of a packet's attempts."
    )
    target: Target | None = Field(
        None,
        description="Quality-driven ARQ: missing packets are asked for only while the picture "
        'misses this score, as in `{ metric = "sketch_psnr", score = 30 }`.',
    )

    @model_validator(mode="after")
    def _target_needs_arq(self) -> Self:
        if self.target is not None and not self.retries:
            raise SettingError("target", "needs ARQ to act on; set link.retries to 1 or more")
        return self


class Loss(Settings):
    """Packets lost on top of those that the radio loses."""

    rate: Share = Field(0, description="The chance that a packet is lost.")
    burst: Number | None = Field(
        None,
        ge=1,
        description="The mean length of a run of lost packets on a path (Gilbert-Elliott). "
        "Without it, losses are independent.",
    )
    outage: Share | None = Field(
        None, description="The chance that a path is down for the whole picture."
    )
    paths_down: int | None = Field(
        None, ge=0, description="Exactly this many paths, chosen at random, are down."
    )
    trace: UserFile | None = Field(
        None, description="A text file of measured losses to replay: 1 for lost, 0 for arrived."
    )

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        if self.outage and self.paths_down is not None:
            raise SettingError("paths_down", "cannot be given with outage; keep one of them")
        if self.trace is not None:
            if self.rate or self.burst is not None:
                raise SettingError("trace", "cannot be given with rate or burst; keep one law")
            try:
                read_trace(self.trace)
            except InputError as error:
                raise SettingError("trace", str(error)) from None
        if problem := burst_problem(self.rate, self.burst):
            raise SettingError("burst", problem)
        return self


def burst_problem(rate: float, burst: float | None) -> str | None:
    """Why no channel has this loss rate and mean burst: a packet arrives between two bursts."""
    if burst is None or rate == 1 or rate <= burst * (1 - rate) + 1e-12:
        return None
    least = math.ceil(100 * rate / (1 - rate) - 1e-9) / 100
    most = math.floor(1000 * burst / (1 + burst)) / 1000
    return (
        f"bursts of {burst:g} cannot lose {rate:g} of the packets; "
        f"raise burst to {least:g} or more, or lower the rate to {most:g} or less"
    )


class Erasure(Settings):
    """Reed-Solomon parity across packets and paths."""

    protection: Literal["equal", "unequal"] = Field(
        "equal",
        description="`equal` protects every packet alike. `unequal` gives the early layers of a "
        "layered stream more parity, so that the expected MSE is least.",
    )
    rate: Ratio | None = Field(
        None,
        description="Source packets as a share of all packets. Unequal protection needs none; "
        "given one, it keeps at least the rest for parity.",
    )
    design_loss: Share | None = Field(
        None,
        description="The chance of loss that unequal protection is designed for, in place of "
        "the point's own: of a path where [loss] has `outage` or `paths_down`, else of a packet.",
    )

    @model_validator(mode="after")
    def _fits_protection(self) -> Self:
        if self.rate is not None and not LOWEST_ERASURE_RATE <= self.rate <= 1:
            raise SettingError(
                "rate", f'{self.rate} is not between {LOWEST_ERASURE_RATE} and 1; try "3/4"'
            )
        if self.protection == "equal" and self.design_loss is not None:
            raise SettingError("design_loss", 'needs protection = "unequal"; set that or remove it')
        if self.protection == "equal" and self.rate is None:
            raise SettingError("rate", 'is missing; equal protection needs one, such as "3/4"')
        return self


class SideInfo(Settings):
    """How the features of reduced-reference metrics reach the receiver."""

    delivery: Literal["channel", "ideal"] = Field(
        "channel",
        description="`channel` repeats them on each path, where they can be lost. `ideal` sends "
        "one copy that always arrives. They count in the budget either way.",
    )
