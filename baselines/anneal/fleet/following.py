"""Carrying out the search's plans in an online episode, compiled.

It follows the rules of `rolling_horizon.adapter.Replanning`, on the search's own tables. It also plans again
for an idle vehicle, whose trip might do better to wait for a new order.
"""

import math

from pickenv.baselines.anneal.fleet.state import PlannedLoads, SearchState
from pickenv.compiled import Bundle, kernel
from pickenv.model.limits import TOLERANCE
from pickenv.sim import commits, events, timing
from pickenv.sim.state import size

NOTHING, NEEDS_PLAN, STUCK = range(3)  # what is left to do at a decision point


class Follower(Bundle):
    """A search, and where the episode stood when it last planned."""

    search: SearchState
    arrived: int
    load_count: int
    complete: bool  # whether that plan served every known order


@kernel(short_loops=True)
def note_plan(follower: Follower) -> None:
    """Start to follow the plan that the search has just made."""
    search, state = follower.search, follower.search.state
    follower.arrived, follower.load_count = state.arrived, state.load_count
    stages = size(state.waiting) + state.arrived - state.served
    follower.complete = search.batches.count + search.trips.count >= stages
    if state.noisy:
        _drop_forced_waits(search)


@kernel(short_loops=True)
def follow(follower: Follower) -> int:
    """Commit the loads whose time has come. Return NEEDS_PLAN, STUCK if no event is left, or NOTHING."""
    search, state = follower.search, follower.search.state
    committed = True
    while committed:
        if _is_stale(follower):
            return NEEDS_PLAN
        committed = False
        for picker in range(len(state.pickers)):
            committed |= _commit_next(follower, search.batches, picker, picker)
        for vehicle in range(len(state.vehicles)):
            committed |= _commit_next(follower, search.trips, vehicle, len(state.pickers) + vehicle)
    unfinished = state.served < len(state.orders)
    return STUCK if unfinished and events.next_event(state) == math.inf else NOTHING


@kernel(short_loops=True, inline=True)
def _is_stale(follower: Follower) -> bool:
    search, state = follower.search, follower.search.state
    news = state.arrived != follower.arrived
    if not news and (follower.complete or state.load_count == follower.load_count):
        return False
    for resource in range(len(state.pickers) + len(state.vehicles)):
        if events.is_idle(state, resource):
            is_picker = resource < len(state.pickers)
            loads = search.batches if is_picker else search.trips
            planned = _has_next(loads, resource if is_picker else resource - len(state.pickers))
            if news or (len(events.backlog(state, resource)) and not planned):
                return True
    return False


@kernel(short_loops=True, inline=True)
def _has_next(loads: PlannedLoads, number: int) -> bool:
    return bool(loads.next[number] < loads.count and loads.entries[loads.next[number]].resource == number)


@kernel(short_loops=True)
def _list_load(search: SearchState, loads: PlannedLoads, first: int) -> int:
    """Write the orders of the load that begins at this entry to `search.listed`, and return their number."""
    count = 0
    while count == 0 or (first + count < loads.count and not loads.entries[first + count].leads):
        search.listed[count] = loads.entries[first + count].order
        count += 1
    return count


@kernel(short_loops=True)
def _commit_next(follower: Follower, loads: PlannedLoads, number: int, resource: int) -> bool:
    """Commit a resource's next load if it is due before anything else happens. Return whether it was."""
    search, state = follower.search, follower.search.state
    if not (_has_next(loads, number) and events.is_idle(state, resource)):
        return False
    orders = search.listed[: _list_load(search, loads, loads.next[number])]
    start = max(state.now, loads.entries[loads.next[number]].start)
    news = events.next_release(state) if state.noisy else events.next_event(state)
    if commits.earliest_start(state, resource, orders) > state.now or (start > state.now and start >= news):
        return False
    if commits.find_violation(state, resource, orders, start) != commits.FEASIBLE:
        loads.next[number] = loads.count  # a held batch has made it too late, so its orders are planned again
        follower.complete = False
        return False
    commits.commit(state, resource, orders, start)
    loads.next[number] += len(orders)
    return True


@kernel(short_loops=True, inline=True)
def _drop_forced_waits(search: SearchState) -> None:
    """Under noise, let a load that only waits for its resource or its orders leave once they are there."""
    state = search.state
    for loads, are_batches in ((search.batches, True), (search.trips, False)):
        first, number, free_at = 0, -1, 0.0
        while first < loads.count:
            entry = loads.entries[first]
            orders = search.listed[: _list_load(search, loads, first)]
            if entry.resource != number:
                number = entry.resource
                free_at = state.pickers[number].free_at if are_batches else state.vehicles[number].free_at
            earliest = max(state.now, free_at)
            for index in orders[: 0 if are_batches else len(orders)]:
                earliest = max(earliest, search.best.picks[search.rows[index]].ready)
            start = max(earliest, entry.start)
            if are_batches:
                free_at = start + timing.minutes(state.pickers[number], timing.effort(state, orders))
            else:
                free_at = timing.time_trip(state, state.vehicles[number], orders, start).end
            entry.start = entry.start if start > earliest + TOLERANCE else state.now
            first += len(orders)
