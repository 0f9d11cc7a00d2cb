"""The channel alone, for complex symbols of the user's own: what `make_channel` gives."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wirelesssim.errors import InputError, SettingError
from wirelesssim.phy.channel import CHANNELS
from wirelesssim.phy.codes.uncoded import Uncoded
from wirelesssim.phy.ofdm import Ofdm
from wirelesssim.phy.radio import Radio, SymbolFrame
from wirelesssim.randomness import RandomStreams

MAX_AMPLITUDE = 1e12


@dataclass(frozen=True)
class AnalogChannel:
    """One path of a radio, from complex symbols to their equalised estimates.

    >>> channel = AnalogChannel.from_keys({"snr_db": 20})
    >>> received, noise_variance = channel.apply([1, 1j, -1], seed=1)
    >>> received.shape, noise_variance.round(3).tolist() == [np.float32(0.01)] * 3
    ((3,), True)
    """

    radio: Radio

    @classmethod
    def from_keys(
        cls,
        keys: Mapping[str, Any],
        ofdm: Mapping[str, Any] | None = None,
        symbol_rate: float = 1e6,
    ) -> "AnalogChannel":
        """The channel that the keys of `[channel]` and of `[ofdm]` describe."""
        channel = CHANNELS.make(keys)
        if channel.snr_db is None:
            raise SettingError("ebn0_db", "has no meaning for symbols without bits; give snr_db")
        if channel.paths_on != "channels":
            raise SettingError("paths_on", "needs a link with paths; remove it")
        if not 0 < symbol_rate < np.inf:
            raise SettingError("symbol_rate", f"{symbol_rate} is not a positive number")
        grid = None if ofdm is None else Ofdm.parse(ofdm, "ofdm")
        radio = Radio(Uncoded(), channel, symbol_rate, grid)
        radio.check()
        return cls(radio)

    def channel_uses(self, symbols: int) -> int:
        """What a packet of so many symbols costs, with its pilots and prefix."""
        return self.radio.channel_uses(symbols)

    def apply(
        self, symbols: ArrayLike, seed: int | None = None
    ) -> tuple[NDArray[np.complex64], NDArray[np.float32]]:
        """The received symbols x + e, and the variance E|e|² of each, in the shape of `symbols`.

        The last axis is a packet, and packets are sent one after another. `snr_db` holds for
        symbols of unit mean power: they are not scaled. The same `seed` gives the same fades and
        noise, and none gives new ones.
        """
        sent = np.asarray(symbols)
        if sent.dtype.kind not in "biufc" or not (np.abs(sent * 1.0) < MAX_AMPLITUDE).all():
            raise InputError("symbols must be finite numbers, of about unit mean power")
        if sent.size == 0:
            return sent.astype(np.complex64), np.zeros(sent.shape, np.float32)
        packets = sent.reshape(-1, sent.shape[-1] if sent.ndim else 1)
        airtime_s = self.channel_uses(packets.shape[1]) / self.radio.uses_per_second
        frames = [SymbolFrame(0, packet, i * airtime_s) for i, packet in enumerate(packets)]
        streams = RandomStreams(secrets.randbits(64) if seed is None else seed)
        received, variances, _ = zip(*self.radio.open(streams).send_symbols(frames), strict=True)
        return np.reshape(received, sent.shape), np.reshape(variances, sent.shape)
