"""The `[channel]` table: modulation, fading, antennas, pilots and noise."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BeforeValidator, ConfigDict, Field, field_validator, model_validator

from wirelesssim.errors import InputError, SettingError
from wirelesssim.phy.antennas import Antennas
from wirelesssim.phy.codes.base import CODES, Code
from wirelesssim.phy.doppler import Scatterers
from wirelesssim.phy.gaussian import Float32s
from wirelesssim.phy.mcs import MCS_CODE, look_up_mcs
from wirelesssim.registry import Component, Registry
from wirelesssim.settings import Number, fold_key, to_number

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

MIXING_CYCLES = 1e8
"""Random times within so many Doppler cycles meet independent fades."""

Decibels = Annotated[float, Field(allow_inf_nan=True), BeforeValidator(to_number)]


class FadeSource(Protocol):
    """Independent fades of unit mean power, one after another."""

    def draw(self, count: int) -> Float32s:
        """The next fades as (2, count): real and imaginary parts."""

    def draw_powers(self, count: int) -> Float32s:
        """The squared magnitudes alone of the next fades."""


class FadeProcess(Protocol):
    """A fade of unit mean power that is a function of time."""

    def sample(
        self, start_s: NDArray[np.float64], edges: NDArray[np.int64], symbol_rate: float
    ) -> Float32s:
        """(2, symbols): frame i starts at `start_s[i]`, and fills `edges[i]` to `edges[i + 1]`."""


class DelayProfile(NamedTuple):
    """The delay and the mean power of each tap that fades. A line of sight joins the first."""

    delays_s: NDArray[np.float64]
    powers: NDArray[np.float64]


class Channel(Antennas, Component):
    """The radio channel of every path: modulation, fading and white Gaussian noise.

    A symbol x arrives as h·x + n, where the fade h has unit mean power and the noise n has the
    power that `snr_db` gives. A new fading model implements `draw_fades`.
    """

    gaussian: ClassVar[bool] = False
    """Whether h is a line of sight plus complex Gaussian scatter, as the closed forms, the Doppler
    spectrum and the model of estimation errors all assume."""

    model_config = ConfigDict(ser_json_inf_nan="strings")
    synonyms: ClassVar[Mapping[str, str]] = {
        "snr": "snr_db",
        "esn0_db": "snr_db",
        "rx_antennas": "antennas",
    }
    added_keys: ClassVar[tuple[str, ...]] = (
        *("power_db", "mcs_table", "estimation", "pilot_spacing"),
        *("tx_correlation", "rx_correlation", "paths_on"),
    )

    modulation: Modulation = Field("qpsk", description="The Gray-labelled constellation.")
    mcs: int | None = Field(
        None,
        ge=0,
        description="An index of 5G NR's MCS table, in place of `modulation` and `fec.rate`. "
        'The code is then ldpc unless named. `"auto"` takes the fastest that is reliable.',
    )
    mcs_table: int = Field(
        1, ge=1, le=2, description="For `mcs`: table 1 goes up to 64-QAM, and table 2 to 256-QAM."
    )
    snr_db: Decibels | None = Field(
        None, description="Mean received Es/N0 per complex symbol and antenna; inf for no noise."
    )
    ebn0_db: Decibels | None = Field(
        None,
        description="In place of snr_db: snr_db − 10·log10(code rate × bits per symbol × "
        "spatial streams).",
    )
    power_db: Number = Field(
        0.0, ge=-100, le=100, description="Transmit power, above that at which the SNR is stated."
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
    estimation: Literal["perfect", "ls", "lmmse"] = Field(
        "perfect",
        description="How the receiver learns the channel: it is told, or estimates it from pilots "
        "by least squares or LMMSE. Pilots cost channel uses.",
    )
    pilot_spacing: int = Field(
        16,
        ge=1,
        le=10**6,
        description="With `estimation` and no `[ofdm]`: data symbols between pilots.",
    )
    estimation_error: Number = Field(
        0.0,
        ge=0,
        lt=1,
        description="Without pilots: a fixed mean squared error of the receiver's estimate of the "
        "fade, as a share of the scattered power.",
    )

    @field_validator("snr_db", "ebn0_db")
    @classmethod
    def _is_a_level(cls, decibels: float | None) -> float | None:
        if decibels is not None and not decibels >= -SNR_LIMIT_DB:
            raise ValueError(f"{decibels} is not valid; give {-SNR_LIMIT_DB:g} or more, or inf")
        return decibels

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        self._check_antennas()
        for key, value in self._implied().items():
            object.__setattr__(self, key, value)
        if self.snr_db is not None and self.ebn0_db is not None:
            raise SettingError("ebn0_db", "snr_db is given too; keep one of the two")
        if self.snr_db is None and self.ebn0_db is None:
            raise SettingError("snr_db", "is missing; give snr_db or ebn0_db (inf for no noise)")
        for key in ("doppler_hz", "estimation_error", "tx_correlation", "rx_correlation"):
            if not self.gaussian and getattr(self, key) != type(self).model_fields[key].default:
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
        if self.mimo_scheme == "zf" and not self.scattered_power:
            raise SettingError("mimo", "zf cannot part streams without fading; add rayleigh fading")
        self._check_estimation()
        return self

    def _implied(self) -> dict[str, object]:
        """The keys that follow from others."""
        if self.mcs is None:
            return {}
        modulation = look_up_mcs(self.mcs, self.mcs_table).modulation
        if "modulation" in self.model_fields_set and self.modulation != modulation:
            raise SettingError("modulation", f"mcs {self.mcs} sets it to {modulation}; remove it")
        return {"modulation": modulation}

    def _check_estimation(self) -> None:
        if self.has_pilots and self.estimation_error:
            raise SettingError("estimation_error", "estimation is given too; keep one of the two")
        if self.estimation_error and (self.transmitters > 1 or self.rx_correlation):
            raise SettingError(
                "estimation_error",
                'is not modelled for MIMO or correlated antennas; use estimation = "lmmse"',
            )
        if (
            self.has_pilots
            and self.scattered_power
            and self.coherence == "symbol"
            and not self.moves
        ):
            raise SettingError(
                "estimation",
                "pilots cannot follow a fade that is drawn anew for each symbol; "
                'give doppler_hz, or coherence = "packet"',
            )

    def make_code(self, table: Mapping[str, Any], section: str = "fec") -> Code:
        """The code that an `[fec]` table describes, at the rate of `mcs` if that is given."""
        if self.mcs is None:
            return CODES.make(table, section)
        rate = look_up_mcs(self.mcs, self.mcs_table).rate
        keys = {"code": MCS_CODE, "rate": rate} | {fold_key(key): table[key] for key in table}
        try:
            code = CODES.make(keys, section)
        except SettingError as error:
            if error.key.rpartition(".")[2] != "rate":
                raise
            raise SettingError(
                "channel.mcs", f"{self.mcs} needs a code of rate {rate}, such as ldpc: {error}"
            ) from None
        if getattr(code, "rate", None) != rate:
            raise SettingError("rate", f"channel.mcs sets it to {rate}; remove it").under(section)
        return code

    @property
    def bits_per_symbol(self) -> int:
        return BITS_PER_SYMBOL[self.modulation]

    @property
    def scattered_power(self) -> float:
        """The share of the received power that fades; the rest is the line of sight."""
        return 1.0

    @property
    def delay_profile(self) -> DelayProfile:
        return DelayProfile(np.zeros(1), np.array([self.scattered_power]))

    @property
    def has_pilots(self) -> bool:
        return self.estimation != "perfect"

    @property
    def moves(self) -> bool:
        """Whether the fade is a function of time, given by `fade_process`."""
        return self.doppler_hz is not None

    @property
    def mixing_time_s(self) -> float:
        """A span within which random times meet independent fades; 0 if time does not matter."""
        return MIXING_CYCLES / self.doppler_hz if self.doppler_hz else 0.0

    def fade_process(self, random: np.random.Generator) -> FadeProcess:
        """The scattered part of one antenna's fade, where that `moves`."""
        return Scatterers(self.doppler_hz or 0, random)

    def time_correlation(self, lags_s: NDArray[np.float64]) -> NDArray:
        """E[g(t + τ)·g*(t)] of the scattered part, within a packet: Clarke's J0(2π·f·τ)."""
        from scipy.special import j0

        return j0(2 * np.pi * (self.doppler_hz or 0) * lags_s)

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
        return self.ebn0_db + 10 * math.log10(self.bits_per_use(code))

    def bits_per_use(self, code: Code) -> float:
        """The nominal message bits in a channel use, which relate Es/N0 to Eb/N0."""
        return code.nominal_rate * self.bits_per_symbol * self.stream_count

    def offset_db(self, path: int) -> float:
        """How much stronger than `snr_db` one path is."""
        return self.path_offset_db[path] if path < len(self.path_offset_db) else 0.0

    def noise_power(self, code: Code, path: int = 0) -> float:
        """N0 per complex symbol on one path, against symbols and fading of unit power."""
        # Rounded, so that an snr_db and its ebn0_db give the same number to the last bit.
        decibels = round(self.es_n0_db(code) + self.offset_db(path) + self.power_db, 9)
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
