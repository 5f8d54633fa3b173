"""A load that is built one order at a time, with what each further order would add to it.

Environments show these figures to agents, and greedy rules score them. For a vehicle they are exact. For a
picker the walk is a quick estimate, which is exact for S-shape routing; the commit is always exact.
"""

import math

from pickenv.compiled import Record, kernel
from pickenv.routing import S_SHAPE, s_shape_length
from pickenv.sim.commits import best_start, commit, may_work
from pickenv.sim.events import backlog
from pickenv.sim.insertion import find_place, survey_trip
from pickenv.sim.neighbours import nearness, partner
from pickenv.sim.partial_load import PartialLoad, is_trip, vehicle_of
from pickenv.sim.timing import LANE_BITS, Effort, bits, farther, lane_count, minutes, unseen_skus
from pickenv.sim.travel import travel_time

LANE_SHARE = 0.8  # of its length is what a new lane is taken to add to a route other than an S-shape


@kernel(short_loops=True)
def gather(draft: PartialLoad, resource: int, most: int) -> int:
    """Start an empty load, and list up to `most` orders that it could take. Returns how many there are."""
    state = draft.state
    draft.resource = resource
    draft.count = draft.items = draft.offered = draft.searches = draft.lanes = draft.last_aisle = 0
    draft.minutes = draft.lateness = draft.slack = draft.walk = draft.handling = draft.last_depth = 0.0
    draft.first_aisle = state.router.aisles
    _survey(draft)
    for index in backlog(state, resource):
        if draft.offered == most:
            break
        candidate, order = draft.candidates[draft.offered], state.orders[index]
        candidate.order, candidate.gap = index, 0.0
        if _appraise(draft, candidate):
            candidate.alone = candidate.added
            candidate.slack = order.deadline - state.now - (0.0 if is_trip(draft) else candidate.alone)
            draft.offered += 1
    return draft.offered


@kernel(short_loops=True)
def open_load(draft: PartialLoad, resource: int, partners: bool) -> int:
    """`gather` all candidates within reach, count their neighbours and, if asked, find their partners."""
    state = draft.state
    for candidate in draft.candidates[: gather(draft, resource, len(draft.candidates))]:
        index = candidate.order
        candidate.near_waiting = nearness(state, state.waiting, index)
        candidate.near_picking = nearness(state, state.picking, index)
        candidate.near_ready = nearness(state, state.ready, index)
        if partners:
            candidate.pair_waiting = partner(state, state.waiting, index).saving
            candidate.pair_picking, candidate.pair_wait = partner(state, state.picking, index)
            candidate.pair_ready = partner(state, state.ready, index).saving
    return draft.offered


@kernel(short_loops=True)
def add(draft: PartialLoad, chosen: int) -> None:
    """Move a candidate into the load, and appraise the others again."""
    state, candidates = draft.state, draft.candidates
    index, place = candidates[chosen].order, candidates[chosen].place
    order = state.orders[index]
    for later in range(draft.count, place, -1):
        draft.orders[later] = draft.orders[later - 1]
    draft.orders[place] = index
    draft.minutes += candidates[chosen].added
    draft.lateness += candidates[chosen].lateness
    if not is_trip(draft):
        draft.walk, draft.searches = candidates[chosen].walk, candidates[chosen].searches
        draft.handling += order.handling
        draft.lanes |= order.lanes
        draft.first_aisle = min(draft.first_aisle, order.first_aisle)
        draft.last_aisle, draft.last_depth = farther(
            draft.last_aisle, draft.last_depth, order.last_aisle, order.last_depth
        )
    draft.count += 1
    draft.items += order.items
    _survey(draft)

    kept = 0
    for at in range(draft.offered - 1):
        candidates[kept] = candidates[at + (at >= chosen)]
        candidate = candidates[kept]
        if _appraise(draft, candidate):
            other = state.orders[candidate.order]
            gap = travel_time(state.fleet, other.x - order.x, other.y - order.y)
            candidate.gap = gap if draft.count == 1 else min(candidate.gap, gap)
            kept += 1
    draft.offered = kept


@kernel(short_loops=True)
def close(draft: PartialLoad) -> None:
    load = draft.orders[: draft.count]
    commit(draft.state, draft.resource, load, best_start(draft.state, draft.resource, load))
    draft.count = draft.offered = 0


@kernel(short_loops=True, inline=True)
def _survey(draft: PartialLoad) -> None:
    """Note what appraisals need to know of the load: its SKUs and locations, or the course of the trip."""
    state, least = draft.state, math.inf
    if is_trip(draft):
        least = survey_trip(draft, vehicle_of(draft))
    else:
        state.stamp += 1
        draft.places = 0
        for index in draft.orders[: draft.count]:
            order = state.orders[index]
            least = min(least, order.deadline - state.now - draft.minutes)
            if state.shared_search:
                unseen_skus(state, order, True)
            if state.router.on_matrix:
                for line in state.lines[order.first_line : order.end_line]:
                    state.picks[draft.places] = line.location
                    draft.places += 1
    draft.slack = least if draft.count else 0.0


@kernel(short_loops=True, inline=True)
def _appraise(draft: PartialLoad, candidate: Record) -> bool:
    """Work out what the candidate would add to the load. Returns whether it fits."""
    state, order = draft.state, draft.state.orders[candidate.order]
    if is_trip(draft):
        vehicle = vehicle_of(draft)
        fits = draft.count < vehicle.max_orders and draft.items + order.items <= vehicle.max_items
        return bool(fits and find_place(draft, candidate, order, vehicle))
    picker = state.pickers[draft.resource]
    if draft.count >= picker.max_orders or draft.items + order.items > picker.max_items:
        return False
    work = _effort_with(draft, order)
    candidate.walk, candidate.searches, duration = work.walk, work.searches, minutes(picker, work)
    draft.orders[draft.count] = candidate.order
    batch, lateness = draft.orders[: draft.count + 1], 0.0
    for index in batch:
        lateness += max(0.0, state.now + duration - state.orders[index].deadline)
    candidate.place, candidate.added = draft.count, duration - draft.minutes
    candidate.lateness = lateness - draft.lateness
    if picker.work_limit == math.inf:
        return True
    fits = may_work(state, picker, batch)
    _survey(draft)  # the exact timing has marked other SKUs, and used `picks`
    return fits


@kernel(short_loops=True, inline=True)
def _effort_with(draft: PartialLoad, order: Record) -> Effort:
    state = draft.state
    searches = unseen_skus(state, order, False) if state.shared_search else order.end_line - order.first_line
    walk = _walk_with(draft, order) if draft.count else order.walk
    return Effort(walk, draft.searches + searches, draft.items + order.items, draft.handling + order.handling)


@kernel(short_loops=True, inline=True)
def _walk_with(draft: PartialLoad, order: Record) -> float:
    """The walk of a load that is not empty, with one more order."""
    state, router = draft.state, draft.state.router
    if router.on_matrix:
        walk = draft.walk
        for line in state.lines[order.first_line : order.end_line]:
            nearest = math.inf
            for location in state.picks[: draft.places]:
                nearest = min(nearest, router.distances[location, line.location])
            walk += nearest
        return walk
    if router.aisles == 0:
        return 0.0
    first, lanes = min(draft.first_aisle, order.first_aisle), bits(draft.lanes | order.lanes)
    last, depth = farther(draft.last_aisle, draft.last_depth, order.last_aisle, order.last_depth)
    if router.method == S_SHAPE and lane_count(router) == router.aisles <= LANE_BITS:
        return s_shape_length(router, lanes, first, last, depth)
    lane_length = router.length * router.aisles / min(lane_count(router), LANE_BITS)
    across = max(last, router.depot) - min(first, router.depot)
    wider = across - (max(draft.last_aisle, router.depot) - min(draft.first_aisle, router.depot))
    return draft.walk + 2 * wider * router.spacing + LANE_SHARE * (lanes - bits(draft.lanes)) * lane_length
