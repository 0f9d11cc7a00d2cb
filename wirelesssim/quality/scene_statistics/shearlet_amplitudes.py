"""SHANIA's features: the mean of each shearlet subband's coefficient amplitudes (MSCA)."""

import numpy as np
from numpy.typing import NDArray

from wirelesssim.quality.picture import Picture
from wirelesssim.quality.scene_statistics.mscn import Floats
from wirelesssim.quality.scene_statistics.scales import luma_spectra
from wirelesssim.transforms import shearlet
from wirelesssim.transforms.polar import STRIDE, tile_spectra

BLOCK = 256  # pixels


def mean_amplitudes(picture: Picture, colour: bool) -> Floats:
    """Eq. 8 for the whole picture: channels × 24, for luma or for red, green and blue."""
    channels = _channels(picture, colour)
    return np.array([maps.mean(axis=(1, 2)) for maps in channels], np.float64)


def block_amplitudes(picture: Picture, colour: bool, per_side: int) -> Floats:
    """Blocks × channels × 24, for `per_side`² blocks of 256×256 spread evenly over the picture."""
    means = []
    for maps in _channels(picture, colour):
        down, across = (_windows(side, per_side) for side in maps.shape[1:])
        means.append((down @ maps @ across.T).reshape(len(maps), -1))
    return np.array(means, np.float64).transpose(2, 0, 1)


def luma_amplitudes(picture: Picture) -> NDArray[np.float32]:
    """The 24 maps of luma."""
    return shearlet.amplitudes(picture.derive(luma_spectra, 0))


def _channel_amplitudes(picture: Picture, channel: int) -> NDArray[np.float32]:
    return shearlet.amplitudes(tile_spectra(picture.pixels[..., channel].astype(np.float32)))


def _channels(picture: Picture, colour: bool) -> list[NDArray[np.float32]]:
    if colour and picture.pixels.ndim == 3:
        return [picture.derive(_channel_amplitudes, channel) for channel in range(3)]
    return [picture.derive(luma_amplitudes)] * (3 if colour else 1)


def _windows(side: int, count: int) -> NDArray[np.float32]:
    """Rows of weights that average `count` evenly spread stretches of a block's length."""
    length = min(BLOCK // STRIDE, side)
    offset = np.arange(side) - np.linspace(0, side - length, count).round()[:, None]
    return (((offset >= 0) & (offset < length)) / length).astype(np.float32)
