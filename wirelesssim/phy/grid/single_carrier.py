"""Frames on a single carrier: vectors one after another, with pilots among them."""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.phy.fading import Edges
from wirelesssim.phy.gaussian import Gaussians
from wirelesssim.phy.grid.estimation import block_estimator, frame_estimator, frame_places
from wirelesssim.phy.grid.gains import Csi, Gains, TapGains, draw_noise
from wirelesssim.phy.waveform import Waveform
from wirelesssim.randomness import RandomStreams


class SingleCarrier:
    """The gains that one path's frames meet, and their estimates. A frame has its own pilots."""

    def __init__(
        self, waveform: Waveform, noise_power: float, streams: RandomStreams, path: int
    ) -> None:
        self._channel = channel = waveform.channel
        self._rate, self._noise_power = waveform.symbol_rate, noise_power
        self._gains = TapGains(channel, streams, channel.fading_path(path), self._rate)
        self._pilot_noise = Gaussians(streams.generator("pilots", path))

    def draw(self, start_s: NDArray[np.float64], edges: Edges) -> Csi:
        """The CSI of the next frames, whose vectors lie between `edges`. None may be empty."""
        channel = self._channel
        if not channel.has_pilots:
            gains = self._gains.draw(start_s, edges, 2 if channel.mimo_scheme == "alamouti" else 1)
            return Csi(gains[..., 0], gains[..., 0])
        estimate = self._track if channel.moves and channel.scattered_power else self._average
        frames = [
            estimate(start_s[frame : frame + 1], vectors)
            for frame, vectors in enumerate(np.diff(edges).tolist())
        ]
        return Csi(*(np.concatenate(parts, axis=-1) for parts in zip(*frames, strict=True)))

    def response(self, times_s: NDArray[np.float64]) -> Gains | None:
        """(rx, tx, times, 1), where the gains are a function of time."""
        return self._gains.at(times_s)

    def _average(self, start_s: NDArray[np.float64], vectors: int) -> Csi:
        """One frame under a fade that lasts for all of it."""
        gains = self._gains.draw(start_s, np.array([0, 1]))[..., 0]
        count = -(-vectors // self._channel.pilot_spacing) + 1
        pilots = gains + draw_noise(self._pilot_noise, gains.shape[:2], count, self._noise_power)
        weight, *quality = block_estimator(self._channel, self._noise_power, count)
        estimate = np.float32(weight) * pilots.sum(axis=-1, keepdims=True)
        return Csi(
            gains.repeat(vectors, axis=-1),
            estimate.repeat(vectors, axis=-1),
            *(np.full((gains.shape[1], vectors), value, np.float32) for value in quality),
        )

    def _track(self, start_s: NDArray[np.float64], vectors: int) -> Csi:
        """One frame under a fade that moves."""
        channel, antennas = self._channel, self._channel.transmitters
        data, pilots = frame_places(channel, vectors)
        gains = self._gains.draw(start_s, np.array([0, pilots[-1] + antennas]))[..., 0]
        noise = draw_noise(self._pilot_noise, gains.shape[:2], pilots.size, self._noise_power)
        estimators = [
            frame_estimator(channel, self._noise_power, self._rate, vectors, antenna)
            for antenna in range(antennas)
        ]
        estimates = [
            estimator.estimate(gains[:, antenna, pilots + antenna] + noise[:, antenna])
            for antenna, estimator in enumerate(estimators)
        ]
        return Csi(
            gains.take(data, axis=-1),
            np.stack(estimates, axis=1),
            np.array([estimator.shrinkage for estimator in estimators]),
            np.array([estimator.error_power for estimator in estimators]),
        )
