"""Networks and messages for the link's tests."""

import numpy as np
import pytest

from wirelesssim.link.message import Message
from wirelesssim.link.network import Network
from wirelesssim.link.settings import Erasure, Link, Loss, SideInfo
from wirelesssim.phy.channel import CHANNELS
from wirelesssim.phy.codes.base import CODES


@pytest.fixture(scope="session")
def network():
    """Builds a network from scenario tables; bare keywords belong to [link]."""

    def build(*, loss=None, erasure=None, side_info=None, fec=None, channel=None, **link):
        return Network(
            Link.parse(link, "link"),
            Loss.parse(loss or {}, "loss"),
            erasure and Erasure.parse(erasure, "erasure"),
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
            "wirelesssim.link.network.open_paths",
            lambda loss, paths, streams: [ScriptedLoss(path, lost) for path in range(paths)],
        )

    return script
