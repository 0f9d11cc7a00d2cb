"""Multipath fading: the tapped delay lines (TDL) of 3GPP TR 38.901, clause 7.7.2."""

import csv
from functools import cache
from importlib.resources import files
from typing import Literal

import numpy as np
from pydantic import Field, field_validator

from wirelesssim.phy.channel import CHANNELS, DelayProfile, FadeProcess
from wirelesssim.phy.channels.flat import Rayleigh
from wirelesssim.phy.doppler import TapScatterers
from wirelesssim.settings import Number


@CHANNELS.register
class Tdl(Rayleigh):
    """3GPP's multipath profiles TDL-A to TDL-E, for OFDM. D and E have a line of sight.

    H(t, f) = a + Σ √p_l · g_l(t) · exp(−j2π·f·τ_l), over taps of power p_l and delay τ_l. Each g_l
    is a Rayleigh fade of its own, a is the line of sight, and a² + Σ p_l = 1. Unlike the report's,
    the line of sight has no Doppler shift: the receiver is taken to be tuned to it.
    """

    name = "tdl"

    profile: Literal["A", "B", "C", "D", "E"] = Field(
        description="The power delay profile: A, B and C have no line of sight."
    )
    delay_spread_ns: Number = Field(
        ge=0,
        le=1e6,
        description="The rms delay spread. 3GPP calls 30 short, 100 nominal and 300 long.",
    )

    @field_validator("profile", mode="before")
    @classmethod
    def _letter_alone(cls, profile: object) -> object:
        return str(profile).upper().removeprefix("TDL").strip("-_ ")

    @property
    def delay_profile(self) -> DelayProfile:
        delays, powers = _normalised(self.profile)
        return DelayProfile(delays * self.delay_spread_ns * 1e-9, powers)

    @property
    def scattered_power(self) -> float:
        return round(float(_normalised(self.profile).powers.sum()), 12)

    def fade_process(self, random: np.random.Generator) -> FadeProcess:
        return TapScatterers(self.doppler_hz or 0, self.delay_profile.powers.size, random)


@cache
def _normalised(profile: str) -> DelayProfile:
    """The Rayleigh taps of a profile, with delays in units of the delay spread."""
    lines = files(__package__).joinpath("tdl.csv").read_text("utf-8").splitlines()
    rows = np.array([row[1:] for row in csv.reader(lines[2:]) if row[0] == profile], float)
    powers, scattered = 10 ** (rows[:, 1] / 10), rows[:, 2] == 0
    return DelayProfile(rows[scattered, 0], powers[scattered] / powers.sum())
