"""Flat fading: one complex gain for the whole band."""

from typing import Self

import numpy as np
from pydantic import model_validator

from wirelesssim.errors import SettingError
from wirelesssim.phy.channel import CHANNELS, Channel, FadeSource
from wirelesssim.phy.gaussian import Gaussians


@CHANNELS.register
class Rayleigh(Channel):
    """Rayleigh fading, with no line of sight: h is complex Gaussian of unit variance."""

    name = "rayleigh"
    gaussian = True

    def fade_source(self, random: np.random.Generator) -> FadeSource:
        return Gaussians(random)


@CHANNELS.register
class Rician(Rayleigh):
    """Rician fading: h = √(K/(K+1)) + g/√(K+1), where g is a Rayleigh fade and K is `k_factor`."""

    name = "rician"

    @model_validator(mode="after")
    def _has_k_factor(self) -> Self:
        if self.k_factor is None:
            raise SettingError("k_factor", "is missing; rician fading needs one, such as 4")
        return self

    @property
    def scattered_power(self) -> float:
        return 1 / (1 + (self.k_factor or 0))


@CHANNELS.register
class Awgn(Channel):
    """No fading: additive white Gaussian noise (AWGN) alone. Also written `awgn`."""

    name = "none"
    gaussian = True

    @property
    def scattered_power(self) -> float:
        return 0.0
