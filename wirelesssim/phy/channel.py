"""The `[channel]` table: modulation, fading and noise."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, ConfigDict, Field, field_validator, model_validator

from wirelesssim.errors import InputError, SettingError
from wirelesssim.phy.codes.base import Code
from wirelesssim.phy.gaussian import Float32s
from wirelesssim.registry import Component, Registry
from wirelesssim.settings import Number, to_number

Modulation = Literal["bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam"]
BITS_PER_SYMBOL: Mapping[Modulation, int] = {
    "bpsk": 1,
    "qpsk": 2,
    "8psk": 3,
    "16qam": 4,
    "64qam": 6,
    "256qam": 8,
}

SNR_LIMIT_DB = 200.0
"""Noise this weak vanishes in single precision, so any higher SNR is simulated as this one."""

Decibels = Annotated[float, Field(allow_inf_nan=True), BeforeValidator(to_number)]


class FadeSource(Protocol):
    """Independent fades of unit mean power, one after another."""

    def draw(self, count: int) -> Float32s:
        """The next fades as (2, count): real and imaginary parts."""

    def draw_powers(self, count: int) -> Float32s:
        """The squared magnitudes alone of the next fades."""


class Channel(Component):
    """The radio channel of every path: modulation, fading and white Gaussian noise.

    A symbol x arrives as h·x + n, where the fade h has unit mean power and the noise n has the
    power that `snr_db` gives. A new fading model implements `draw_fades`.
    """

    gaussian: ClassVar[bool] = False
    """Whether h is a line of sight plus complex Gaussian scatter, as the closed forms, the Doppler
    spectrum and the model of estimation errors all assume."""

    model_config = ConfigDict(ser_json_inf_nan="strings")
    synonyms: ClassVar[Mapping[str, str]] = {"snr": "snr_db", "esn0_db": "snr_db"}

    modulation: Modulation = Field("qpsk", description="The Gray-labelled constellation.")
    snr_db: Decibels | None = Field(
        None, description="Mean received Es/N0 per complex symbol and antenna; inf for no noise."
    )
    ebn0_db: Decibels | None = Field(
        None, description="In place of snr_db: snr_db − 10·log10(code rate × bits per symbol)."
    )
    fading: str = Field(
        "none", description="The fading model. Paths and antennas fade independently."
    )
    k_factor: Number | None = Field(
        None,
        ge=0,
        le=1e6,
        description="For rician: line-of-sight power over scattered power, as a ratio, not in dB.",
    )
    coherence: Literal["symbol", "packet", "image"] = Field(
        "symbol", description="How long one fade lasts before an independent one is drawn."
    )
    doppler_hz: Number | None = Field(
        None,
        ge=0,
        le=1e9,
        description="In place of coherence: the maximum Doppler shift of a fade that moves on "
        "continuously with the clock.",
    )
    path_offset_db: tuple[Annotated[Number, Field(ge=-SNR_LIMIT_DB, le=SNR_LIMIT_DB)], ...] = Field(
        (), description="Added to the SNR of each path in turn, to make paths unequal."
    )
    antennas: int = Field(
        1, ge=1, le=64, description="Receive antennas, joined by maximum-ratio combining."
    )
    estimation_error: Number = Field(
        0.0,
        ge=0,
        lt=1,
        description="Mean squared error of the receiver's estimate of the fade, as a share of "
        "the scattered power; 0 is perfect knowledge.",
    )

    @field_validator("snr_db", "ebn0_db")
    @classmethod
    def _is_a_level(cls, decibels: float | None) -> float | None:
        if decibels is not None and not decibels >= -SNR_LIMIT_DB:
            raise ValueError(f"{decibels} is not valid; give {-SNR_LIMIT_DB:g} or more, or inf")
        return decibels

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        if self.snr_db is not None and self.ebn0_db is not None:
            raise SettingError("ebn0_db", "snr_db is given too; keep one of the two")
        if self.snr_db is None and self.ebn0_db is None:
            raise SettingError("snr_db", "is missing; give snr_db or ebn0_db (inf for no noise)")
        for key in () if self.gaussian else ("doppler_hz", "estimation_error"):
            if getattr(self, key) != type(self).model_fields[key].default:
                raise SettingError(key, f"is not modelled for {self.name} fading; remove it")
        if self.doppler_hz is not None and self.coherence != "symbol":
            raise SettingError("doppler_hz", "coherence is given too; keep one of the two")
        # A stated `fading` may leave these idle, so that one table serves a sweep over it.
        if "fading" not in self.model_fields_set:
            for key in ("k_factor", "coherence", "doppler_hz", "estimation_error"):
                if getattr(self, key) != type(self).model_fields[key].default:
                    fading = "rician" if key == "k_factor" else "rayleigh"
                    raise SettingError(
                        key, f'has no effect without fading; add fading = "{fading}"'
                    )
        return self

    @property
    def bits_per_symbol(self) -> int:
        return BITS_PER_SYMBOL[self.modulation]

    @property
    def scattered_power(self) -> float:
        """The share of the received power that fades; the rest is the line of sight."""
        return 1.0

    def draw_fades(self, count: int, random: np.random.Generator) -> ArrayLike:
        """`count` independent complex fades of unit mean power. Each lasts for `coherence`."""
        raise NotImplementedError(f"the fading model {self.name!r} needs a draw_fades method")

    def fade_source(self, random: np.random.Generator) -> FadeSource:
        """The scattered part of one antenna's fades."""
        return _DrawnFades(self, random)

    @property
    def error_power(self) -> float:
        """The variance of the error in the receiver's estimate of one antenna's fade."""
        return self.estimation_error * self.scattered_power

    def es_n0_db(self, code: Code) -> float:
        """The mean received Es/N0 at one antenna, however it was given."""
        if self.snr_db is not None:
            return self.snr_db
        assert self.ebn0_db is not None
        return self.ebn0_db + 10 * math.log10(code.nominal_rate * self.bits_per_symbol)

    def offset_db(self, path: int) -> float:
        """How much stronger than `snr_db` one path is."""
        return self.path_offset_db[path] if path < len(self.path_offset_db) else 0.0

    def noise_power(self, code: Code, path: int = 0) -> float:
        """N0 per complex symbol on one path, against symbols and fading of unit power."""
        # Rounded, so that an snr_db and its ebn0_db give the same number to the last bit.
        decibels = round(self.es_n0_db(code) + self.offset_db(path), 9)
        return 10 ** (-min(max(decibels, -SNR_LIMIT_DB), SNR_LIMIT_DB) / 10)


@dataclass(frozen=True)
class _DrawnFades:
    channel: Channel
    random: np.random.Generator

    def draw(self, count: int) -> Float32s:
        fades = np.asarray(self.channel.draw_fades(int(count), self.random))
        if fades.shape != (count,) or not np.isfinite(fades).all():
            raise InputError(f"{self.channel.name}.draw_fades must give {count} finite numbers")
        return np.array([fades.real, fades.imag], np.float32)

    def draw_powers(self, count: int) -> Float32s:
        return np.square(self.draw(count)).sum(axis=0) + np.float32(2.0**-40)  # never quite 0


CHANNELS: Registry[Channel] = Registry(
    "fading", "wirelesssim.phy.channels", default="none", aliases={"awgn": "none"}
)
