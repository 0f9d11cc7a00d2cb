"""The one rate search, which serves every codec."""

import math
from collections.abc import Callable

from wirelesssim.source.base import Budget, Encoded

MAX_ATTEMPTS = 40


def fit_budget(
    encode: Callable[[float], Encoded],
    budget: Budget,
    low: float,
    high: float,
    *,
    start: float | None = None,
    resolution: float = 1e-3,
    tolerance: float = 0.005,
    growth: float | None = None,
) -> Encoded:
    """The largest `encode(setting)` within the budget, or `encode(low)` where nothing fits.

    Size must broadly grow with the setting, which runs from `low` to `high` in steps of
    `resolution`. The search interpolates in log size, so it is quickest where that is near linear
    in the setting, and it stops once less than `tolerance` of the budget is left. `growth` is a
    guess at the rise in log size per unit of the setting; by default the range spans e^8.

    >>> def encode(size):
    ...     return Encoded(b"", [[bytes(round(size))]])
    >>> fit_budget(encode, Budget(100), low=1, high=1000, resolution=1).size_bytes
    100
    """
    last = round((high - low) / resolution)
    target = math.log(max(budget.limit * (1 - tolerance / 2), 1))
    fits, exceeds = -1, last + 1  # the answer lies between these steps
    step = last // 2 if start is None else min(max(round((start - low) / resolution), 0), last)
    slope = 8 / max(last, 1) if growth is None else growth * resolution
    best: tuple[float, Encoded] | None = None
    tried: list[tuple[int, float]] = []
    for attempt in range(MAX_ATTEMPTS):
        encoded = encode(low + step * resolution)
        cost = budget.cost(encoded)
        if cost > budget.limit:
            exceeds = step
        else:
            fits = step
            if best is None or cost >= best[0]:
                best = cost, encoded
        if exceeds - fits == 1 or (best and best[0] >= budget.limit * (1 - tolerance)):
            break
        tried.append((step, math.log(max(cost, 1)) - target))
        bisect = attempt >= 6 and attempt % 2 == 0  # bounds the cost of a rough size curve
        step = _next_step(tried, fits, exceeds, last, slope, bisect)
    if best:
        return best[1]
    return encoded if exceeds == 0 else encode(low)


def _next_step(
    tried: list[tuple[int, float]], fits: int, exceeds: int, last: int, slope: float, bisect: bool
) -> int:
    """The secant's root through the last two attempts, kept inside the bracket."""
    step, miss = tried[-1]
    if len(tried) > 1:
        slope = (miss - tried[-2][1]) / (step - tried[-2][0])
    guess = (fits + exceeds) / 2
    if fits < 0 or exceeds > last:  # no bracket yet
        if slope > 0 and not bisect:
            guess = step - miss / slope
        elif not bisect:  # on a flat stretch, stride out: the size may have stopped changing
            guess = step - math.copysign(8 * abs(step - tried[-2][0]), miss)
    elif slope > 0 and not bisect and fits <= step - miss / slope <= exceeds:
        guess = step - miss / slope
    return min(max(round(guess), fits + 1), exceeds - 1)
