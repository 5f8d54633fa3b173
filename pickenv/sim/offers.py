"""Who is offered work: idle pickers by number, then idle vehicles, but of equal ones only the first."""

import math

from pickenv.compiled import kernel
from pickenv.sim.events import backlog, is_idle
from pickenv.sim.load_builder import gather
from pickenv.sim.partial_load import PartialLoad
from pickenv.sim.queues import size
from pickenv.sim.state import UNLIMITED, State

NOBODY = -1


@kernel(short_loops=True)
def next_offer(draft: PartialLoad, first: int, end: int) -> int:
    """The first resource in this range that can take an order now. It uses the draft as scratch."""
    state, pickers = draft.state, len(draft.state.pickers)
    first = first if size(state.waiting) else max(first, pickers)
    end = end if size(state.ready) else min(end, pickers)
    for resource in range(first, end):
        if is_idle(state, resource) and not _has_idle_equal(state, resource) and _can_take(draft, resource):
            return resource
    return NOBODY


@kernel(short_loops=True, inline=True)
def _can_take(draft: PartialLoad, resource: int) -> bool:
    """Whether it can take an order of its backlog. Without a limit on time, room for the first settles it."""
    state, fleet = draft.state, draft.state.fleet
    items = state.orders[backlog(state, resource)[0]].items
    if resource < len(state.pickers):
        room, limit = state.pickers[resource].max_items, state.pickers[resource].work_limit
    else:
        vehicle = state.vehicles[resource - len(state.pickers)]
        room, limit = vehicle.max_items, 0.0 if fleet.hard_windows else min(vehicle.trip_limit, fleet.closes)
    return bool((items <= room and limit == math.inf) or gather(draft, resource, 1) > 0)


@kernel(short_loops=True)
def are_equal(state: State, one: int, other: int) -> bool:
    """Whether two resources, once both are idle, would do any load alike and at the same cost."""
    pickers = len(state.pickers)
    if (one < pickers) != (other < pickers):
        return False
    if one < pickers:
        a, b = state.pickers[one], state.pickers[other]
        return bool(a.kind == b.kind and (a.work_limit == math.inf or a.worked == b.worked))
    c, d = state.vehicles[one - pickers], state.vehicles[other - pickers]
    same_trips_left = c.max_trips == UNLIMITED or c.trips == d.trips
    return bool(
        c.kind == d.kind and same_trips_left and (c.fixed_cost == 0 or (c.trips > 0) == (d.trips > 0))
    )


@kernel(short_loops=True, inline=True)
def _has_idle_equal(state: State, resource: int) -> bool:
    for earlier in range(0 if resource < len(state.pickers) else len(state.pickers), resource):
        if is_idle(state, earlier) and are_equal(state, earlier, resource):
            return True
    return False
