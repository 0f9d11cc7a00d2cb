"""Seeded damage to photos, by kind and severity, for training and testing metrics."""

from collections.abc import Mapping

from wirelesssim.errors import InputError, suggest
from wirelesssim.images import Image
from wirelesssim.learning.damage.colour import COLOUR_AND_TONE
from wirelesssim.learning.damage.hevc import hevc
from wirelesssim.learning.damage.laboratory import LABORATORY
from wirelesssim.learning.damage.severity import Damage
from wirelesssim.learning.damage.wireless import WIRELESS
from wirelesssim.randomness import RandomStreams

__all__ = ["COLOUR_AND_TONE", "EXTRA_KINDS", "KINDS", "LABORATORY", "WIRELESS", "damage"]

KINDS: Mapping[str, Damage] = {**WIRELESS, **LABORATORY, **COLOUR_AND_TONE}
EXTRA_KINDS: Mapping[str, Damage] = {"hevc": hevc}
"""Kinds that the default install cannot make."""


def damage(photo: Image, kind: str, severity: float, streams: RandomStreams) -> Image:
    """The photo with one of `KINDS` of damage. The same arguments give the same picture.

    `severity` runs from 0, barely visible, to 1. A codec's settings depend only on whether
    `streams.trial` is odd, so that a series of trials encodes the photo twice. Encoding is most of
    the cost.
    """
    kinds = {**KINDS, **EXTRA_KINDS}
    if kind not in kinds:
        raise InputError(f"{kind!r} is not a kind of damage; {suggest(kind, kinds)}")
    return kinds[kind](photo, severity, streams)
