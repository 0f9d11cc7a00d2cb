"""The `[channel]` table: modulation, fading and noise."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, field_validator, model_validator

from wirelesssim.errors import SettingError
from wirelesssim.phy.codes.base import Code
from wirelesssim.settings import Number, Settings, to_number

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


class Channel(Settings):
    """The radio channel of every path: modulation, flat fading and white Gaussian noise."""

    model_config = ConfigDict(ser_json_inf_nan="strings")
    synonyms: ClassVar[Mapping[str, str]] = {"snr": "snr_db", "esn0_db": "snr_db"}

    modulation: Modulation = Field("qpsk", description="The Gray-labelled constellation.")
    snr_db: Decibels | None = Field(
        None, description="Mean received Es/N0 per complex symbol and antenna; inf for no noise."
    )
    ebn0_db: Decibels | None = Field(
        None, description="In place of snr_db: snr_db − 10·log10(code rate × bits per symbol)."
    )
    fading: Literal["none", "rayleigh", "rician"] = Field(
        "none", description="Flat fading of unit mean power, independent across paths and antennas."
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

    @field_validator("fading", mode="before")
    @classmethod
    def _awgn_is_no_fading(cls, fading: Any) -> Any:
        return "none" if str(fading).strip().lower() == "awgn" else fading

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
        if self.fading == "rician" and self.k_factor is None:
            raise SettingError("k_factor", "is missing; rician fading needs one, such as 4")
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
        if self.fading == "rician":
            return 1 / (1 + (self.k_factor or 0))
        return float(self.fading == "rayleigh")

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
