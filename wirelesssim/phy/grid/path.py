"""One path's symbols through a matrix channel, up to the input of the demapper."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wirelesssim.phy.codes.base import Code
from wirelesssim.phy.fading import Edges
from wirelesssim.phy.gaussian import Float32s, Gaussians
from wirelesssim.phy.grid import mimo
from wirelesssim.phy.grid.gains import Csi, Gains, draw_noise, to_complex
from wirelesssim.phy.grid.multicarrier import Multicarrier
from wirelesssim.phy.grid.single_carrier import SingleCarrier
from wirelesssim.phy.path import Equalised, mean_gains_db
from wirelesssim.phy.waveform import Waveform
from wirelesssim.randomness import RandomStreams

CHUNK_ENTRIES = 2**14
"""Matrix entries that are detected at a time, so that their arrays stay in the cache."""


class GridPath:
    """The fades, pilots and noise of one path in one trial, with OFDM, MIMO or pilots.

    Each block of L symbols x arrives as y = H·x + n, and is detected linearly from an estimate of
    H. That matrix has L columns: one for each spatial stream, or Alamouti's two. The antennas
    share unit power, which is simulated as symbols of unit power under noise of power L·N0.

    Where the path is one spatial stream, the other streams carry Gaussian symbols.
    """

    def __init__(self, code: Code, waveform: Waveform, streams: RandomStreams, path: int) -> None:
        self._waveform, self._channel, self._path = waveform, waveform.channel, path
        self._noise_power = self._channel.noise_power(code, path)
        carriers = Multicarrier if waveform.ofdm else SingleCarrier
        self.carriers = carriers(waveform, self._noise_power, streams, path)
        self._noise = Gaussians(streams.generator("noise", path))
        self._columns = 2 if self._channel.mimo_scheme == "alamouti" else self._channel.stream_count
        self._own_streams, self._other_streams = slice(None), None
        if self._channel.paths_on == "streams":
            self._own_streams = slice(path, path + 1)
            self._other_streams = Gaussians(streams.generator("other streams", path))

    def carry(
        self, sent: Float32s, start_s: NDArray[np.float64], edges: Edges
    ) -> tuple[Equalised, NDArray[np.float64]]:
        """The path's next frames as received, and each frame's mean gain in dB."""
        symbols = np.diff(edges)
        start_s, symbols = start_s[symbols > 0], symbols[symbols > 0]
        equalised = Equalised(np.empty_like(sent), np.empty(sent.shape[1], np.float32))
        if symbols.size:
            self._carry(to_complex(sent), start_s, symbols.tolist(), equalised)
        gains = equalised.snr * np.float32(self._noise_power)
        return equalised, mean_gains_db(gains, edges, self._channel.offset_db(self._path))

    def effective_gains_db(self, frames: Equalised, edges: Edges) -> NDArray[np.float64]:
        """Each frame's capacity-equivalent SNR, 2^mean(log2(1 + SNR)) − 1, less `snr_db`.

        The plain mean of the SNRs would hide a weak spatial stream or a notch in the band.
        """
        nats = 10 ** (mean_gains_db(np.log1p(frames.snr), edges, 0.0) / 10)
        gains = np.expm1(nats) * self._noise_power
        return 10 * np.log10(gains) + self._channel.offset_db(self._path)

    def gain_db(self, times_s: NDArray[np.float64]) -> NDArray[np.float64] | None:
        """The mean gain over the subcarriers at any times, where it is a function of time."""
        spectrum_db = self.spectrum_db(times_s)
        if spectrum_db is None:
            return None
        return 10 * np.log10(np.mean(10 ** (spectrum_db / 10), axis=1))

    def spectrum_db(self, times_s: NDArray[np.float64]) -> NDArray[np.float64] | None:
        """(times, subcarriers): the SNR after detection with perfect CSI, less `snr_db`."""
        response = self.carriers.response(times_s)
        if response is None:
            return None
        gains = response.reshape(*response.shape[:2], -1)
        if self._channel.mimo_scheme == "alamouti":
            gains = gains.repeat(2, axis=-1)
        gains, _, noise_power = self._as_detected(Csi(gains, gains))
        snr = mimo.detect(gains, gains[:, 0], noise_power, self._is_mmse)[1][
            self._own_streams
        ].mean(axis=0)
        gain_db = 10 * np.log10(snr * self._noise_power) + self._channel.offset_db(self._path)
        return gain_db.reshape(response.shape[2:])

    @property
    def _is_mmse(self) -> bool:
        return self._channel.mimo_scheme in ("mmse", "alamouti")

    def _carry(
        self, sent: Gains, start_s: NDArray[np.float64], symbols: list[int], out: Equalised
    ) -> None:
        waveform, rows = self._waveform, self._waveform.symbols_per_block
        vector_edges = np.cumsum([0, *map(waveform.vectors, symbols)])
        true, known, noise_power = self._as_detected(self.carriers.draw(start_s, vector_edges))
        receivers, _, blocks = true.shape
        width = max(len(waveform.subcarriers(self._path)) * blocks // vector_edges[-1], 1)
        places = _places(symbols, rows, width, blocks)

        vectors = np.zeros((self._columns, blocks), np.complex64)
        if self._other_streams:
            vectors = draw_noise(self._other_streams, (self._columns,), blocks, 1)
        vectors[self._own_streams].reshape(-1)[places] = sent
        received = draw_noise(self._noise, (receivers,), blocks, self._columns * self._noise_power)
        estimates, snr = (
            np.empty((rows, blocks), np.complex64),
            np.empty((rows, blocks), np.float32),
        )
        step = max(CHUNK_ENTRIES // (receivers * self._columns), 1024)
        for part in (slice(first, first + step) for first in range(0, blocks, step)):
            received[:, part] += mimo.multiply(true[..., part], vectors[:, part])
            found = mimo.detect(
                known[..., part], received[:, part], noise_power[part], self._is_mmse
            )
            estimates[:, part], snr[:, part] = (
                found[0][self._own_streams],
                found[1][self._own_streams],
            )
        in_order = estimates.take(places)
        out.symbols[0], out.symbols[1] = in_order.real, in_order.imag
        np.maximum(snr.take(places), np.float32(1e-30), out=out.snr)

    def _as_detected(self, csi: Csi) -> tuple[Gains, Gains, NDArray[np.float64]]:
        """The matrix that each block of symbols meets, the receiver's idea of it, and its noise.

        The error of an estimate counts as noise.
        """
        true, known = csi.true, csi.estimate
        noise_power = np.full(true.shape[-1], self._columns * self._noise_power)
        if csi.shrinkage is not None and csi.error_power is not None:
            known = known * csi.shrinkage
            noise_power += self._columns * csi.error_power.mean(axis=0)
        if self._channel.mimo_scheme == "alamouti":
            paired = mimo.alamouti_matrix(true)
            known = paired if known is true else mimo.alamouti_matrix(known)
            return paired, known, (noise_power[::2] + noise_power[1::2]) / 2
        if self._channel.mimo_scheme == "svd":
            true, known = mimo.precode_by_svd(true, known, self._columns)
        return true, known, noise_power


def _places(symbols: list[int], rows: int, width: int, blocks: int) -> NDArray[np.int64]:
    """Where each symbol of some frames goes in the flattened (rows, blocks) array of all."""
    places, first = [], 0
    for count in symbols:
        row, block = interleaver(count, rows, width)
        places.append(block + first if rows == 1 else row * blocks + (block + first))
        first += -(-count // rows)
    return np.concatenate(places)


@lru_cache(maxsize=512)
def interleaver(symbols: int, rows: int, width: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The spatial stream and the block of each symbol of a frame, on a grid `width` blocks wide.

    The frame's B blocks are ranked by subcarrier and then by time, and symbol s takes the one of
    rank s·p mod B, with p near 0.382·B. So neighbouring symbols lie 0.38 of the band apart, or of
    the frame's time on a single carrier. They also take the streams in turn.

    >>> interleaver(8, rows=1, width=4)[1].tolist()
    [0, 5, 3, 4, 2, 7, 1, 6]
    """
    blocks = -(-symbols // rows)
    stride = int(0.381966 * blocks)
    while math.gcd(stride, blocks) != 1:
        stride += 1
    lap, place = np.divmod(np.arange(symbols), blocks)
    ranked = np.argsort(np.arange(blocks) % width, kind="stable")
    return (lap + place) % rows, ranked[place * stride % blocks]
