"""Random numbers that depend on what is drawn, never on when or where."""

import hashlib
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Streams:
    """The random streams of one trial of one image.

    The sweep point and the scheme are not part of the key, so all of them meet the same fades
    and losses, and their differences are measured with less noise.
    """

    seed: int
    image: str = ""
    trial: int = 0

    def generator(self, purpose: str, path: int = 0) -> np.random.Generator:
        """A new generator at the start of the stream for one purpose on one path."""
        key = repr((int(self.seed), self.image, int(self.trial), int(path), purpose)).encode()
        entropy = np.frombuffer(hashlib.blake2b(key, digest_size=16).digest(), "<u4")
        return np.random.Generator(np.random.PCG64(entropy))
