"""Networks and messages for the link's tests."""

import numpy as np
import pytest

from wirelesssim.link.erasure.base import ERASURE_SCHEMES
from wirelesssim.link.loss.base import LOSS_LAWS
from wirelesssim.link.loss.laws import Independent
from wirelesssim.link.message import Message
from wirelesssim.link.network import Network
from wirelesssim.link.settings import Link, SideInfo
from wirelesssim.phy.channel import CHANNELS
from wirelesssim.phy.codes.base import CODES


@pytest.fixture(scope="session")
def network():
    """Builds a network from scenario tables; bare keywords belong to [link]."""

    def build(*, loss=None, erasure=None, side_info=None, fec=None, channel=None, **link):
        return Network(
            Link.parse(link, "link"),
            LOSS_LAWS.make(loss or {}, "loss"),
            erasure and ERASURE_SCHEMES.make(erasure, "erasure"),
            SideInfo.parse(side_info or {}, "side_info"),
            CODES.make(fec or {}),
            channel and CHANNELS.make(channel, "channel"),
        )

    return build


@pytest.fixture(scope="session")
def message():
    """Builds a message of random bytes from the packet lengths of each description."""

    def build(*lengths, header=0, side_info=(), layers=()):
        random = np.random.default_rng(7)
        return Message(
            random.bytes(header),
            [[random.bytes(length) for length in description] for description in lengths],
            tuple(random.bytes(length) for length in side_info),
            tuple(layers),
        )

    return build


class ScriptedLoss:
    def __init__(self, path, lost):
        self.path, self.lost = path, lost

    def first(self, packets):
        return [self.again(place, 0) for place in range(packets)]

    def again(self, place, attempt):
        return (self.path, place, attempt) in self.lost


@pytest.fixture
def lose(monkeypatch):
    """Makes every network lose exactly the given (path, place on the path, attempt)."""

    def script(*lost):
        monkeypatch.setattr(
            Independent, "open", lambda law, streams, path: lambda _: ScriptedLoss(path, lost)
        )

    return script
