"""A small autoencoder in the style of DeepJSCC, and its wrapper. It needs the extra `train`.

train.py makes its weights, and compare.toml plots it beside the baselines.
"""

import io
import sys
from functools import cache

import numpy as np

from wirelesssim import InputError
from wirelesssim.plugins import CODECS, AnalogCodec, UserFile

try:
    import torch
    from torch import nn
except ModuleNotFoundError:
    sys.exit('deepjscc needs an extra; install it with: pip install "wirelesssim[train]"')

STRIDE = 4
WIDTH = 32


class Network(nn.Module):
    """`channels` complex values for each 4×4 pixels: a bandwidth ratio of `channels`/48."""

    def __init__(self, channels):
        super().__init__()
        self.channels = channels
        self.encoder = nn.Sequential(
            *(nn.Conv2d(3, WIDTH, 5, 2, 2), nn.PReLU(init=0.8)),
            *(nn.Conv2d(WIDTH, WIDTH, 5, 2, 2), nn.PReLU(init=0.8)),
            *(nn.Conv2d(WIDTH, WIDTH, 3, 1, 1), nn.PReLU(init=0.8)),
            nn.Conv2d(WIDTH, 2 * channels, 3, 1, 1),
        )
        self.decoder = nn.Sequential(
            *(nn.Conv2d(2 * channels, WIDTH, 3, 1, 1), nn.PReLU(init=0.8)),
            *(nn.Conv2d(WIDTH, WIDTH, 3, 1, 1), nn.PReLU(init=0.8)),
            *(nn.ConvTranspose2d(WIDTH, WIDTH, 4, 2, 1), nn.PReLU(init=0.8)),
            nn.ConvTranspose2d(WIDTH, 3, 4, 2, 1),
        )

    def encode(self, pixels):
        """(batch, height, width, 3) from 0 to 255 → symbols, (batch, channels, rows, columns)."""
        return torch.complex(*self.encoder(pixels.permute(0, 3, 1, 2) / 128 - 1).chunk(2, dim=1))

    def decode(self, received, noise_variance):
        """The inverse. A symbol is shrunk by its noise first, so that a deep fade does no harm."""
        symbols = received / (1 + noise_variance)
        planes = self.decoder(torch.cat([symbols.real, symbols.imag], dim=1))
        return 128 * (planes.permute(0, 2, 3, 1) + 1)


@cache
def load(weights):
    stored = torch.load(io.BytesIO(weights.data), weights_only=True)
    network = Network(stored["channels"])
    network.load_state_dict(stored["state"])
    return network.eval().requires_grad_(False)


@CODECS.register
class DeepJscc(AnalogCodec):
    """The network above. Symbols that the budget has no room for count as lost."""

    name = "deepjscc"
    weights: UserFile  # read once, sent to the workers, and hashed into the results

    def to_symbols(self, image, count, snr_db):
        if image.ndim != 3:
            raise InputError("deepjscc is trained for colour; give colour images")
        return load(self.weights).encode(torch.tensor(image)[None]).flatten()[:count].numpy()

    def from_symbols(self, received, noise_variance, shape):
        network = load(self.weights)
        grid = (1, network.channels, -(-shape[0] // STRIDE), -(-shape[1] // STRIDE))
        unsent = (0, np.prod(grid) - len(received))
        symbols, variance = (
            torch.tensor(np.pad(values, unsent)).view(grid) for values in (received, noise_variance)
        )
        picture = network.decode(symbols, variance)[0, : shape[0], : shape[1]]
        return picture.round().clamp(0, 255).to(torch.uint8).numpy()
