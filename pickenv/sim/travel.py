"""Driving times between addresses, and the times at which vehicles may leave."""

import math

from pickenv.compiled import Record, kernel
from pickenv.model.limits import TOLERANCE
from pickenv.sim.state import State


@kernel(short_loops=True, inline=True)
def travel_time(state: State, origin: Record, destination: Record) -> float:
    """Return the minutes of driving from one place to another.

    A place is any record with the fields `x`, `y` and `address`. The depot is `state.fleet`.
    `fleet.rounding` is an index in `ROUNDINGS`: 0 keeps the time exact, 1 rounds it to the nearest minute,
    and 2 rounds it down to a tenth.
    """
    fleet = state.fleet
    if not fleet.exact_lines and len(state.roads):
        return float(state.roads[origin.address, destination.address])
    dx, dy = destination.x - origin.x, destination.y - origin.y
    exact = math.sqrt(dx * dx + dy * dy) * fleet.pace
    if fleet.exact_lines:
        return float(exact)
    return float(math.floor(exact + 0.5)) if fleet.rounding == 1 else math.floor(10 * exact + 1e-9) / 10


@kernel(short_loops=True, inline=True)
def reverse_time(state: State, origin: Record, destination: Record, forward: float) -> float:
    """Return the drive from `destination` back to `origin`. Only on roads can it differ from `forward`."""
    return float(state.roads[destination.address, origin.address]) if len(state.roads) else forward


@kernel(short_loops=True, inline=True)
def next_start(state: State, loading: float, time: float) -> float:
    """Return the first minute from `time` on at which a trip may begin to load, or infinity."""
    if len(state.departures) == 0:
        return time
    place = _departures_before(state, time + loading - TOLERANCE / 2)
    return float(state.departures[place] - loading) if place < len(state.departures) else math.inf


@kernel(short_loops=True, inline=True)
def last_start(state: State, loading: float, time: float) -> float:
    """Return the last minute up to `time` at which a trip may begin to load, or `time` if there is none."""
    if len(state.departures) == 0:
        return time
    place = _departures_before(state, time + loading + TOLERANCE / 2)
    return float(state.departures[place - 1] - loading) if place else time


@kernel(short_loops=True)
def _departures_before(state: State, time: float) -> int:
    """Count the departures before this minute, by binary search."""
    low, high = 0, len(state.departures)
    while low < high:
        middle = (low + high) // 2
        if state.departures[middle] < time:
            low = middle + 1
        else:
            high = middle
    return low


@kernel(short_loops=True, inline=True)
def latest_leaving(fleet: Record, order: Record) -> float:
    """Return the last minute at which a trip to this order alone can leave, and keep its times."""
    return float(min(order.due, fleet.closes - order.back - order.service) - order.drive)


@kernel(short_loops=True, inline=True)
def has_cut_offs(state: State) -> bool:
    """Return whether an order is lost if it stays behind at its last possible departure."""
    return bool(state.fleet.hard_windows and len(state.departures) > 0)
