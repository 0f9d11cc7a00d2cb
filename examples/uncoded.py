"""The simplest analog scheme: two pixels to a symbol. It needs a bandwidth ratio just over 1/2.

Name this file in a scenario's `plugins`, and set `source.codec = "uncoded"`.
"""

import struct

import numpy as np

from wirelesssim.plugins import CODECS, AnalogCodec


@CODECS.register
class Uncoded(AnalogCodec):
    """Pixels as they are, less their mean, with a linear MMSE receiver."""

    name = "uncoded"

    def metadata(self, image, count):
        return struct.pack(">ff", image.mean(), image.std())

    def to_symbols(self, image, count, snr_db):
        samples = np.append(image - image.mean(), [0.0] * (image.size % 2))
        return samples[0::2] + 1j * samples[1::2]

    def from_symbols(self, received, noise_variance, shape, metadata):
        mean, deviation = struct.unpack(">ff", metadata)
        symbols = received / (1 + noise_variance)  # 0 where a symbol is lost
        samples = np.column_stack([symbols.real, symbols.imag]).ravel()[: np.prod(shape)]
        picture = mean + np.sqrt(2) * deviation * samples.reshape(shape)
        return picture.round().clip(0, 255).astype(np.uint8)
