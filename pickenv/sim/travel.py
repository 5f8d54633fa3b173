"""Driving times between addresses."""

import math

from pickenv.compiled import Record, kernel


@kernel(short_loops=True)
def travel_time(fleet: Record, dx: float, dy: float) -> float:
    """Return the minutes of driving between two addresses whose coordinates differ by `dx` and `dy`.

    `fleet.rounding` is an index in `ROUNDINGS`: 0 keeps the time exact, 1 rounds it to the nearest minute,
    and 2 rounds it down to a tenth.
    """
    exact = math.sqrt(dx * dx + dy * dy) * fleet.pace
    if fleet.rounding == 0:
        return float(exact)
    return float(math.floor(exact + 0.5)) if fleet.rounding == 1 else math.floor(10 * exact + 1e-9) / 10
