"""The `[ofdm]` table: orthogonal frequency-division multiplexing."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from wirelesssim.phy.channel import Channel
from wirelesssim.settings import Number, Settings, Share

SLOT_SYMBOLS = 14


class Ofdm(Settings):
    """OFDM with a cyclic prefix. `snr_db` is then that of one resource element.

    A resource element is one subcarrier for one OFDM symbol. It meets a gain of its own,
    y = H(t, f)·x + n, and nothing of its neighbours.

    >>> round(Ofdm().symbol_s * SLOT_SYMBOLS, 9), Ofdm().bandwidth_hz
    (0.001, 4320000.0)
    """

    subcarriers: int = Field(288, ge=2, le=4096, description="Subcarriers in use.")
    spacing_khz: Number = Field(
        15.0,
        ge=0.01,
        le=10_000,
        description="Subcarrier spacing. Times `subcarriers`, it replaces `link.symbol_rate`.",
    )
    prefix: Share = Field(
        1 / 14,
        description="The cyclic prefix as a share of the symbol without it; by default NR's 1/14.",
    )
    pilot_spacing: int = Field(
        4,
        ge=1,
        description="With `channel.estimation`: subcarriers from one pilot of a transmit antenna "
        "to its next.",
    )
    pilot_symbols: tuple[Annotated[int, Field(ge=0, lt=SLOT_SYMBOLS)], ...] = Field(
        (2, 11),
        min_length=1,
        description="With `channel.estimation`: which of a slot's 14 symbols carry pilots, from 0.",
    )

    @field_validator("pilot_symbols")
    @classmethod
    def _in_order(cls, symbols: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(symbols)))

    @property
    def spacing_hz(self) -> float:
        return 1000 * self.spacing_khz

    @property
    def bandwidth_hz(self) -> float:
        """The channel uses a second, those of the prefix included."""
        return self.subcarriers * self.spacing_hz

    @property
    def symbol_s(self) -> float:
        """The length of an OFDM symbol with its prefix."""
        return (1 + self.prefix) / self.spacing_hz

    def late_echo_power(self, channel: Channel) -> float:
        """The interference from echoes beyond the prefix, as a share of the received power.

        An echo that is late by a share e of the symbol keeps (1 − e)² of its power in its place.
        """
        delays_s, powers = channel.delay_profile
        late = np.clip(delays_s * self.spacing_hz - self.prefix, 0, 1)
        return float(powers @ (1 - (1 - late) ** 2))

    def doppler_leak_power(self, channel: Channel) -> float:
        """The inter-carrier interference (ICI) of Clarke's spectrum, at most (π·f_D/Δf)²/6."""
        shift = (channel.doppler_hz or 0) / self.spacing_hz
        return channel.scattered_power * min((math.pi * shift) ** 2 / 6, 1)
