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
) -> Encoded:
    """The largest `encode(setting)` within the budget, or `encode(low)` where nothing fits.

    Size must broadly grow with the setting, which runs from `low` to `high` in steps of
    `resolution`. The search interpolates in log size, so it is quickest where that is near linear
    in the setting, and it stops once less than `tolerance` of the budget is left.
    """
    last = round((high - low) / resolution)
    target = math.log(max(budget.limit * (1 - tolerance / 2), 1))
    fits, exceeds = -1, last + 1  # the answer lies between these steps
    step = last // 2 if start is None else min(max(round((start - low) / resolution), 0), last)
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
        step = _next_step(tried, fits, exceeds, last, bisect)
    if best:
        return best[1]
    return encoded if exceeds == 0 else encode(low)


def _next_step(
    tried: list[tuple[int, float]], fits: int, exceeds: int, last: int, bisect: bool
) -> int:
    """The secant's root through the last two attempts, kept inside the bracket."""
    step, miss = tried[-1]
    guess = (fits + exceeds) / 2
    if len(tried) == 1:
        guess = step - miss * last / 8  # a setting's range spans about e^8 in size
    elif not bisect and (slope := (miss - tried[-2][1]) / (step - tried[-2][0])) > 0:
        root = min(max(step - miss / slope, 0), last)
        guess = root if fits <= root <= exceeds else guess
    return min(max(round(guess), fits + 1), exceeds - 1)
