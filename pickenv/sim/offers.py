"""Who decides next at a decision point.

Work is *offered* to the idle pickers by index, and then to the idle vehicles. Of several that are
interchangeable, only the first gets an offer.
"""

import math

from pickenv.compiled import kernel
from pickenv.sim.events import backlog, is_idle
from pickenv.sim.load_builder import list_candidates
from pickenv.sim.partial_load import PartialLoad
from pickenv.sim.state import UNLIMITED, State, size

NOBODY = -1


@kernel(short_loops=True)
def next_offer(load: PartialLoad, first: int, end: int) -> int:
    """Return the first resource in a range that can take an order now, or NOBODY. It overwrites `load`."""
    state = load.state
    first = first if size(state.waiting) else max(first, len(state.pickers))
    end = end if size(state.ready) else min(end, len(state.pickers))
    for resource in range(first, end):
        if is_idle(state, resource) and not _has_idle_equal(state, resource) and _can_take(load, resource):
            return resource
    return NOBODY


@kernel(short_loops=True)
def are_equal(state: State, one: int, other: int) -> bool:
    """Return whether two resources, once both are idle, would do any load alike and at the same cost."""
    pickers = len(state.pickers)
    if (one < pickers) != (other < pickers):
        return False
    if one < pickers:
        a, b = state.pickers[one], state.pickers[other]
        return bool(a.kind == b.kind and (a.work_limit == math.inf or a.worked == b.worked))
    a_van, b_van = state.vehicles[one - pickers], state.vehicles[other - pickers]
    same_trips_left = a_van.max_trips == UNLIMITED or a_van.trips == b_van.trips
    same_fixed_cost = a_van.fixed_cost == 0 or (a_van.trips > 0) == (b_van.trips > 0)
    return bool(a_van.kind == b_van.kind and same_trips_left and same_fixed_cost)


@kernel(short_loops=True, inline=True)
def _can_take(load: PartialLoad, resource: int) -> bool:
    """Whether it can take an order of its backlog. Without a limit on time, room for the first settles it."""
    state = load.state
    items = state.orders[backlog(state, resource)[0]].items
    if resource < len(state.pickers):
        capacity = state.pickers[resource].max_items
        limit = state.pickers[resource].work_limit
    else:
        vehicle = state.vehicles[resource - len(state.pickers)]
        capacity = vehicle.max_items
        limit = 0.0 if state.fleet.hard_windows else min(vehicle.trip_limit, state.fleet.closes)
    return bool((items <= capacity and limit == math.inf) or list_candidates(load, resource, 1) > 0)


@kernel(short_loops=True, inline=True)
def _has_idle_equal(state: State, resource: int) -> bool:
    for earlier in range(0 if resource < len(state.pickers) else len(state.pickers), resource):
        if is_idle(state, earlier) and are_equal(state, earlier, resource):
            return True
    return False
