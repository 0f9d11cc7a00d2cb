"""How a path's symbols lie in time, frequency and space, and what that costs."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wirelesssim.errors import SettingError
from wirelesssim.phy.channel import Channel
from wirelesssim.phy.ofdm import SLOT_SYMBOLS, Ofdm


@dataclass(frozen=True)
class Waveform:
    """A channel, with or without OFDM, as each of the link's `paths` paths has it.

    A channel use is the time and bandwidth of one complex symbol, however many antennas send in it.
    Pilots and the cyclic prefix are channel uses too. A vector is what the antennas send in one
    use. A block is what the receiver detects together: one vector, or the two of Alamouti's code.
    """

    channel: Channel
    symbol_rate: float
    ofdm: Ofdm | None = None
    paths: int = 1

    @property
    def is_plain(self) -> bool:
        """Whether it has one carrier, one transmit antenna, no pilots and no correlation."""
        channel = self.channel
        return not (
            self.ofdm or channel.transmitters > 1 or channel.has_pilots or channel.rx_correlation
        )

    @property
    def paths_per_channel(self) -> int:
        """How many paths share one channel."""
        return 1 if self.channel.paths_on == "channels" else self.paths

    @property
    def uses_per_second(self) -> float:
        """The channel uses that one path has in a second."""
        return (self.ofdm.bandwidth_hz if self.ofdm else self.symbol_rate) / self.paths_per_channel

    def subcarriers(self, path: int) -> range:
        """The subcarriers that a path sends on."""
        count = self.ofdm.subcarriers if self.ofdm else 1
        if self.channel.paths_on != "subbands":
            return range(count)
        return range(path * count // self.paths, (path + 1) * count // self.paths)

    @cached_property
    def slot(self) -> NDArray[np.bool_]:
        """With OFDM, (symbols, subcarriers): which resource elements of a path's slot hold data.

        Transmit antenna a has its pilots on subcarriers a, a + spacing, ..., where the others are
        silent. Without pilots, a slot is one OFDM symbol.
        """
        assert self.ofdm
        channel, width = self.channel, len(self.subcarriers(0))
        data = np.ones((SLOT_SYMBOLS if channel.has_pilots else 1, width), bool)
        if channel.has_pilots:
            free = np.arange(width) % self.ofdm.pilot_spacing >= channel.transmitters
            data[list(self.ofdm.pilot_symbols)] = free
        return data

    @property
    def symbols_per_block(self) -> int:
        """How many of one path's symbols a block holds."""
        channel = self.channel
        if channel.mimo_scheme == "alamouti":
            return 2
        return 1 if channel.paths_on == "streams" else channel.stream_count

    def vectors(self, symbols: int) -> int:
        """The vectors that carry a frame of so many symbols."""
        blocks = -(-symbols // self.symbols_per_block)
        return 2 * blocks if self.channel.mimo_scheme == "alamouti" else blocks

    def channel_uses(self, symbols: int) -> int:
        """What a frame of so many symbols costs. Paths on spatial streams split the cost.

        With OFDM, V vectors cost V·(1 + prefix)/(the share of elements that hold data). On one
        carrier, pilots add (⌈V/spacing⌉ + 1) uses for each transmit antenna.
        """
        channel, vectors = self.channel, self.vectors(symbols)
        uses: float = vectors
        if self.ofdm:
            uses *= self._uses_per_element
        elif channel.has_pilots and vectors:
            uses += (-(-vectors // channel.pilot_spacing) + 1) * channel.transmitters
        return math.ceil(round(uses / (self.paths if channel.paths_on == "streams" else 1), 6))

    @property
    def cost_key(self) -> Hashable:
        """A key that is equal for waveforms whose `channel_uses` are."""
        channel = self.channel
        pilots = channel.has_pilots and (channel.pilot_spacing, channel.transmitters)
        in_space = channel.stream_count, channel.mimo_scheme == "alamouti"
        return self.ofdm, pilots, in_space, channel.paths_on, self.paths_per_channel

    @cached_property
    def _uses_per_element(self) -> float:
        assert self.ofdm
        return (1 + self.ofdm.prefix) / float(self.slot.mean())

    def check(self) -> None:
        """Raise a `SettingError` where `[channel]`, `[ofdm]` and the paths do not fit together."""
        channel, ofdm = self.channel, self.ofdm
        if channel.paths_on == "streams" and self.paths != channel.stream_count:
            raise SettingError(
                "channel.paths_on",
                f"puts a path on each of {channel.stream_count} spatial streams, but the link has "
                f"{self.paths}; set link.paths = {channel.stream_count}",
            )
        if ofdm is None:
            if channel.delay_profile.delays_s.size > 1:
                raise SettingError("channel.fading", f"{channel.name} needs OFDM; add [ofdm]")
            if channel.paths_on == "subbands":
                raise SettingError("channel.paths_on", "subbands need OFDM; add [ofdm]")
            return
        if channel.estimation_error:
            raise SettingError(
                "channel.estimation_error", 'is not modelled with OFDM; use estimation = "lmmse"'
            )
        if channel.paths_on == "subbands" and ofdm.subcarriers % self.paths:
            raise SettingError(
                "ofdm.subcarriers",
                f"{ofdm.subcarriers} do not split into {self.paths} equal subbands; "
                f"give {-(-ofdm.subcarriers // self.paths) * self.paths}",
            )
        if channel.has_pilots:
            self._check_pilots(ofdm)

    def _check_pilots(self, ofdm: Ofdm) -> None:
        least, most = self.channel.transmitters, len(self.subcarriers(0))
        if self.channel.pilot_spacing != Channel.model_fields["pilot_spacing"].default:
            raise SettingError(
                "channel.pilot_spacing", "is for a single carrier; give ofdm.pilot_spacing instead"
            )
        if not least <= ofdm.pilot_spacing <= most:
            raise SettingError(
                "ofdm.pilot_spacing",
                f"is {ofdm.pilot_spacing}; it must be at least the {least} transmit antennas, "
                f"and at most the {most} subcarriers of a path",
            )
        if not self.slot.any():
            raise SettingError("ofdm.pilot_symbols", "leave no room for data; list fewer")

    def notices(self) -> list[str]:
        """Where the settings lie beyond what the model, or the pilots, can follow."""
        channel, ofdm, found = self.channel, self.ofdm, []
        gap_s = (channel.pilot_spacing + channel.transmitters) / self.symbol_rate
        if ofdm:
            found += _interference_notices(channel, ofdm)
            gap_s = np.diff(ofdm.pilot_symbols).max(initial=0) or SLOT_SYMBOLS
            gap_s *= ofdm.symbol_s
        if channel.has_pilots and channel.scattered_power * (channel.doppler_hz or 0) * gap_s > 0.5:
            found.append(
                f"Pilots {1000 * gap_s:.3g} ms apart cannot follow a Doppler shift of "
                f"{channel.doppler_hz:g} Hz, so errors will have a floor. Send them more often."
            )
        return found


def _interference_notices(channel: Channel, ofdm: Ofdm) -> list[str]:
    found = []
    if late := ofdm.late_echo_power(channel):
        found.append(
            f"The last echo comes {1e6 * channel.delay_profile.delays_s.max():.3g} µs late, beyond "
            f"the cyclic prefix of {1e6 * ofdm.prefix / ofdm.spacing_hz:.3g} µs. "
            f"{_left_out(late)} Raise ofdm.prefix, or lower ofdm.spacing_khz."
        )
    if (leak := ofdm.doppler_leak_power(channel)) > 1e-3:
        found.append(
            f"A Doppler shift of {channel.doppler_hz:g} Hz makes subcarriers {ofdm.spacing_khz:g} "
            f"kHz apart leak into each other. {_left_out(leak)} Raise ofdm.spacing_khz."
        )
    return found


def _left_out(interference: float) -> str:
    below_db = -10 * math.log10(interference)
    return (
        f"That interference, {below_db:.0f} dB below the signal, is not simulated, so results are "
        f"too good at SNRs above about {below_db - 10:.0f} dB."
    )
