"""The model's clock."""

from collections.abc import Generator
from typing import Any

import simpy

Process = Generator[simpy.Event, Any, None]
"""The body of a SimPy process: it yields each event that it waits for."""


class Clock(simpy.Environment):
    """A SimPy environment whose time is in milliseconds.

    The clock only orders events. Packets and messages carry their own times, worked out from
    their lengths, so that no result depends on how the clock's sums are rounded.
    """

    def until(self, time_ms: float) -> simpy.Timeout:
        """The event at a time, or at once if that has passed."""
        return self.timeout(max(time_ms - self.now, 0))
