"""One packet on air once."""

from dataclasses import dataclass

from wirelesssim.link.timeline import Fate
from wirelesssim.phy.radio import Reception


@dataclass(slots=True)
class Attempt:
    """A packet's time on its path, and what became of it. The first attempt has the number 0."""

    sequence: int
    number: int
    start_ms: float
    end_ms: float
    arrival_ms: float
    order: int
    """Its place among the picture's attempts: first attempts by sequence, then as requested."""
    lost: bool = False
    """Whether the loss law or an outage takes it, whatever the radio makes of it."""
    fate: Fate | None = None
    """None until the radio has been run for it."""
    reception: Reception | None = None
    """None also for a protected packet, which does not meet the radio."""
    payload: bytes | None = None
    """What the receiver may use of it: intact if delivered, and with errors if damaged."""
