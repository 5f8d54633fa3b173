"""Driving times."""

import math

from pickenv.compiled import Record, kernel


@kernel(short_loops=True)
def travel_time(fleet: Record, dx: float, dy: float) -> float:
    """The minutes' drive between two addresses that are so far apart."""
    exact = math.sqrt(dx * dx + dy * dy) * fleet.pace
    if fleet.rounding == 0:
        return float(exact)
    return float(math.floor(exact + 0.5)) if fleet.rounding == 1 else math.floor(10 * exact + 1e-9) / 10
