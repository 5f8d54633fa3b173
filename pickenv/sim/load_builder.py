"""Building a load one order at a time, while knowing what each further order would add to it.

Start with `open_load` or `list_candidates`, `add` candidates one by one, and `close` the load to commit it.
Environments show the candidates' figures to agents, and greedy rules score them. For a vehicle they are
exact. For a picker the walk is a quick estimate, which is exact for S-shape routing. The commit is always
exact.
"""

import math

from pickenv.compiled import Record, kernel
from pickenv.model.limits import TOLERANCE
from pickenv.routing import s_shape_length
from pickenv.sim import timing
from pickenv.sim.commits import best_start, commit, may_work
from pickenv.sim.events import backlog, must_leave
from pickenv.sim.insertion import find_place, update_stops
from pickenv.sim.neighbours import nearness, partner
from pickenv.sim.partial_load import PartialLoad, is_trip, vehicle_of
from pickenv.sim.timing import LANE_BITS, Effort, bits, farther, is_simple_s_shape, lane_count, unseen_skus
from pickenv.sim.travel import has_cut_offs, latest_leaving, travel_time

LANE_SHARE = 0.8  # a new lane is estimated to add this share of its length, unless the route is an S-shape


@kernel(short_loops=True)
def list_candidates(load: PartialLoad, resource: int, most: int) -> int:
    """Start an empty load, list up to `most` orders that it could take, and return their number."""
    state = load.state
    load.version = state.version
    load.resource = resource
    load.count = load.items = load.offered = load.searches = load.lanes = load.last_aisle = 0
    load.minutes = load.lateness = load.slack = load.walk = load.handling = load.last_depth = 0.0
    load.first_aisle = state.router.aisles
    _update_summary(load)
    for index in backlog(state, resource):
        if load.offered == most:
            break
        candidate = load.candidates[load.offered]
        candidate.order = index
        candidate.gap = 0.0
        if _evaluate_insertion(load, candidate):
            candidate.alone = candidate.added
            picking = 0.0 if is_trip(load) else candidate.alone
            candidate.slack = state.orders[index].deadline - state.now - picking
            load.offered += 1
    return load.offered


@kernel(short_loops=True)
def open_load(load: PartialLoad, resource: int, partners: bool) -> int:
    """Start an empty load with as many candidates as there is room for, and return their number.

    It also measures each candidate's `nearness` to the other orders and, if asked, finds its partners.
    """
    state = load.state
    for candidate in load.candidates[: list_candidates(load, resource, len(load.candidates))]:
        index = candidate.order
        candidate.near_waiting = nearness(state, state.waiting, index)
        candidate.near_picking = nearness(state, state.picking, index)
        candidate.near_ready = nearness(state, state.ready, index)
        if partners:
            candidate.pair_waiting = partner(state, state.waiting, index).saving
            candidate.pair_picking, candidate.pair_wait = partner(state, state.picking, index)
            candidate.pair_ready = partner(state, state.ready, index).saving
    return load.offered


@kernel(short_loops=True, inline=True)
def cannot_wait(load: PartialLoad) -> bool:
    """Return whether an empty load has a candidate that would miss its last departure by waiting."""
    return load.offered > 0 and must_leave(load.state, load.resource, load.candidates[0].order)


@kernel(short_loops=True)
def add(load: PartialLoad, chosen: int) -> None:
    """Move the candidate at position `chosen` into the load. Evaluate the others, and keep those that fit."""
    state = load.state
    candidates = load.candidates
    joining = candidates[chosen]
    order = state.orders[joining.order]
    for later in range(load.count, joining.place, -1):
        load.orders[later] = load.orders[later - 1]
    load.orders[joining.place] = joining.order
    load.minutes += joining.added
    load.lateness += joining.lateness
    if not is_trip(load):
        load.walk, load.searches = joining.walk, joining.searches
        load.handling += order.handling
        load.lanes |= order.lanes
        load.first_aisle = min(load.first_aisle, order.first_aisle)
        load.last_aisle, load.last_depth = farther(
            load.last_aisle, load.last_depth, order.last_aisle, order.last_depth
        )
    load.count += 1
    load.items += order.items
    _update_summary(load)

    kept = 0
    for at in range(load.offered - 1):
        candidates[kept] = candidates[at + (at >= chosen)]  # skips the chosen one
        candidate = candidates[kept]
        if _evaluate_insertion(load, candidate):
            other = state.orders[candidate.order]
            gap = travel_time(state, order, other)
            candidate.gap = gap if load.count == 1 else min(candidate.gap, gap)
            kept += 1
    load.offered = kept


@kernel(short_loops=True)
def close(load: PartialLoad) -> None:
    """Commit the load at its default start, and empty it."""
    orders = load.orders[: load.count]
    commit(load.state, load.resource, orders, best_start(load.state, load.resource, orders))
    load.count = load.offered = 0


@kernel(short_loops=True, inline=True)
def _update_summary(load: PartialLoad) -> None:
    """Note what evaluating an insertion needs: a batch's SKUs and locations, or the times of a trip."""
    state = load.state
    least = math.inf
    if is_trip(load):
        least = update_stops(load, vehicle_of(load))
    else:
        state.stamp += 1
        load.places = 0
        for index in load.orders[: load.count]:
            order = state.orders[index]
            least = min(least, order.deadline - state.now - load.minutes)
            if state.shared_search:
                unseen_skus(state, order, True)
            if state.router.on_matrix:
                for line in state.lines[order.first_line : order.end_line]:
                    state.picks[load.places] = line.location
                    load.places += 1
    load.slack = least if load.count else 0.0


@kernel(short_loops=True, inline=True)
def _evaluate_insertion(load: PartialLoad, candidate: Record) -> bool:
    """Write what a candidate would add to the load into its record. Return whether it fits."""
    state = load.state
    order = state.orders[candidate.order]
    if is_trip(load):
        vehicle = vehicle_of(load)
        fits = load.count < vehicle.max_orders and load.items + order.items <= vehicle.max_items
        if has_cut_offs(state):
            fits &= state.now + vehicle.loading <= latest_leaving(state.fleet, order) + TOLERANCE
        return bool(fits and find_place(load, candidate, order, vehicle))
    picker = state.pickers[load.resource]
    if load.count >= picker.max_orders or load.items + order.items > picker.max_items:
        return False
    work = _effort_with(load, order)
    candidate.walk, candidate.searches = work.walk, work.searches
    duration = timing.minutes(picker, work)
    load.orders[load.count] = candidate.order
    batch = load.orders[: load.count + 1]
    lateness = 0.0
    for index in batch:
        lateness += max(0.0, state.now + duration - state.orders[index].deadline)
    candidate.place = load.count
    candidate.added = duration - load.minutes
    candidate.lateness = lateness - load.lateness
    if picker.work_limit == math.inf:
        return True
    fits = may_work(state, picker, batch)
    _update_summary(load)  # the exact timing has marked other SKUs, and used `picks`
    return fits


@kernel(short_loops=True, inline=True)
def _effort_with(load: PartialLoad, order: Record) -> Effort:
    state = load.state
    searches = unseen_skus(state, order, False) if state.shared_search else order.end_line - order.first_line
    walk = _walk_with(load, order) if load.count else order.walk
    return Effort(walk, load.searches + searches, load.items + order.items, load.handling + order.handling)


@kernel(short_loops=True, inline=True)
def _walk_with(load: PartialLoad, order: Record) -> float:
    """Estimate the walk of a batch that is not empty, with one more order."""
    router = load.state.router
    if router.on_matrix:
        walk = load.walk
        for line in load.state.lines[order.first_line : order.end_line]:
            nearest = math.inf
            for location in load.state.picks[: load.places]:
                nearest = min(nearest, router.distances[location, line.location])
            walk += nearest
        return walk
    if router.aisles == 0:
        return 0.0
    lanes = bits(load.lanes | order.lanes)
    first = min(load.first_aisle, order.first_aisle)
    last, depth = farther(load.last_aisle, load.last_depth, order.last_aisle, order.last_depth)
    if is_simple_s_shape(router):
        return s_shape_length(router, lanes, first, last, depth)
    lane_length = router.length * router.aisles / min(lane_count(router), LANE_BITS)
    across = max(last, router.depot) - min(first, router.depot)
    wider = across - (max(load.last_aisle, router.depot) - min(load.first_aisle, router.depot))
    return load.walk + 2 * wider * router.spacing + LANE_SHARE * (lanes - bits(load.lanes)) * lane_length
