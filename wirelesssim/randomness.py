"""Random numbers that depend on what is drawn, never on when or where."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class RandomStreams:
    """The random number streams of one picture in one trial.

    The sweep point and the scheme are not part of the key, so all of them meet the same fades
    and losses, and their differences are measured with less noise (common random numbers).

    >>> first, second = RandomStreams(1, picture=0), RandomStreams(1, picture=1)
    >>> first.generator("noise").random() == second.generator("noise").random()
    False
    >>> first.lasting == second.lasting
    True
    """

    seed: int
    image: str = ""
    trial: int = 0
    picture: int = 0
    """The picture's place in its stream."""

    @property
    def lasting(self) -> "RandomStreams":
        """The streams of whatever carries on from picture to picture, such as a moving fade."""
        return replace(self, picture=0)

    def generator(self, purpose: str, path: int = 0) -> np.random.Generator:
        """A new generator at the start of the stream for one purpose on one path."""
        key: tuple[int | str, ...] = int(self.seed), self.image, int(self.trial), int(path), purpose
        key += (int(self.picture),) if self.picture else ()
        digest = hashlib.blake2b(repr(key).encode(), digest_size=16).digest()
        return np.random.Generator(np.random.PCG64(np.frombuffer(digest, "<u4")))
