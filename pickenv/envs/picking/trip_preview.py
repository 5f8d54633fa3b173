"""Trip previews: a trip of a few orders, filled up by greedy insertion of other known orders.

`previews.py` turns them into features. They are estimates: the openings of time windows and the limits on a
trip's duration are left out, and an order that has no picker yet is ready at its likely time.
"""

import math

import numpy as np

from pickenv.compiled import Bundle, Floats, Ints, Record, Table, array, kernel, table
from pickenv.sim.neighbours import likely_ready
from pickenv.sim.state import State, fields, members
from pickenv.sim.travel import reverse_time

LOOKED_AT = 24  # orders of each queue, the most urgent
MOST_ADDED = 5
# An order joins if the driving that it saves is worth more than these, all in minutes of driving.
JOINING = 0.1  # of the time scale
LATENESS = 2.5  # for each minute that it makes someone late
PATIENCE = 0.2  # for each minute that it could still wait for a better trip, up to two time scales
WAITING = 0.1  # for each minute that the trip waits for it

CANDIDATE = fields("order items address", "x y drive back service slack wait benefit")
STOP = fields("row address", "x y service leg delay slack")


class TripPreview(Bundle):
    """A tentative trip, and the known orders that may join it. All times are in minutes."""

    candidates: Table = array(CANDIDATE)  # `benefit`: what the order would gain if it needed no detour
    known: int  # the number of candidates
    ready: int  # how many of them, the first, are picked
    left: Ints = array(np.int64)  # the first `left_count` are the candidates that may still join
    left_count: int
    gaps: Floats = array(np.float64, 2)  # [a stop's `row`, a candidate]: the drive to the stop
    gaps_back: Floats = array(np.float64, 2)  # and from it

    stops: Table = array(STOP)  # `delay`: after the start; `slack`: until it is late, negative if it is
    count: int
    items: int
    home: float  # the last leg
    wait: float  # until the trip starts
    saving: float  # of driving, against a trip for each
    patience: float  # the sum of its orders' slacks alone

    def __init__(self, longest: int) -> None:
        """Allocate a preview of trips that start with at most `longest` orders."""
        stops = longest + MOST_ADDED
        super().__init__(
            candidates=table(CANDIDATE, 3 * LOOKED_AT),
            left=np.zeros(3 * LOOKED_AT, np.int64),
            gaps=np.zeros((stops, 3 * LOOKED_AT)),
            gaps_back=np.zeros((stops, 3 * LOOKED_AT)),
            stops=table(STOP, stops),
        )


@kernel(short_loops=True)
def list_candidates(trip: TripPreview, state: State) -> None:
    """List the most urgent orders of each queue as the candidates."""
    trip.ready = min(len(members(state.ready)), LOOKED_AT)
    trip.known = 0
    for queue in (state.ready, state.picking, state.waiting):
        for index in members(queue)[:LOOKED_AT]:
            order = state.orders[index]
            candidate = trip.candidates[trip.known]
            candidate.order, candidate.items = index, order.items
            candidate.x, candidate.y, candidate.address = order.x, order.y, order.address
            candidate.drive, candidate.back, candidate.service = order.drive, order.back, order.service
            candidate.slack = order.deadline - state.now
            candidate.wait = likely_ready(state, order) - state.now
            patience = min(max(0.0, candidate.slack), 2 * state.time_scale)
            candidate.benefit = order.drive + order.back - JOINING * state.time_scale - PATIENCE * patience
            trip.known += 1


@kernel(short_loops=True)
def clear(trip: TripPreview, among: int) -> None:
    """Start an empty trip, which the first `among` candidates may join."""
    trip.count = trip.items = 0
    trip.left_count = among
    trip.home = trip.wait = trip.saving = trip.patience = 0.0
    for at in range(among):
        trip.left[at] = at


@kernel(short_loops=True)
def exclude(trip: TripPreview, index: int) -> None:
    """Keep the order of this index from joining the trip."""
    kept = 0
    for at in trip.left[: trip.left_count]:
        trip.left[kept] = at
        kept += trip.candidates[at].order != index
    trip.left_count = kept


@kernel(short_loops=True)
def insert(trip: TripPreview, state: State, index: int, place: int) -> None:
    """Insert the order of this index before the stop at `place`, and update the trip's times."""
    order = state.orders[index]
    stops = trip.stops
    exclude(trip, index)
    before, after = order.drive, order.back  # the legs to and from the new stop
    replaced = trip.home  # the leg that they replace
    start = 0.0
    if place:
        last = stops[place - 1]
        before = _drive(state, last, order)
        start = last.delay + last.service
    if place < trip.count:
        after = _drive(state, order, stops[place])
        replaced = stops[place].leg
        stops[place].leg = after
    else:
        trip.home = after
    detour = before + after - replaced
    extra_wait = max(0.0, likely_ready(state, order) - state.now - trip.wait)
    for at in range(trip.count):
        stops[at].slack -= extra_wait
    for at in range(trip.count, place, -1):
        stops[at] = stops[at - 1]
        stops[at].delay += detour + order.service
        stops[at].slack -= detour + order.service
    trip.wait += extra_wait
    stop = stops[place]
    slack = order.deadline - state.now
    stop.row = trip.count
    stop.x, stop.y, stop.address = order.x, order.y, order.address
    stop.service = order.service
    stop.leg = before
    stop.delay = start + before
    stop.slack = slack + order.drive - stop.delay - trip.wait
    trip.count += 1
    trip.items += order.items
    trip.saving = trip.saving + (order.drive + order.back) - detour
    trip.patience += slack


@kernel(short_loops=True)
def fill_up(trip: TripPreview, state: State, max_orders: int, max_items: int) -> None:
    """Insert the candidate that gains most, for as long as one gains and fits."""
    measured = 0  # the rows of `gaps` that are filled in
    for _ in range(min(MOST_ADDED, max_orders - trip.count)):
        for stop in trip.stops[: trip.count]:
            if stop.row >= measured:
                for at in trip.left[: trip.left_count]:
                    gap = trip.gaps[stop.row, at] = _drive(state, trip.candidates[at], stop)
                    trip.gaps_back[stop.row, at] = reverse_time(state, trip.candidates[at], stop, gap)
        measured = trip.count
        spare = max(0.0, slack_and_lateness(trip)[0])
        best, best_place, best_gain = -1, 0, 0.0
        for at in trip.left[: trip.left_count]:
            candidate = trip.candidates[at]
            extra_wait = max(0.0, candidate.wait - trip.wait)
            benefit = candidate.benefit - WAITING * extra_wait
            bound = benefit - LATENESS * max(0.0, extra_wait - spare)
            if bound - _least_detour(trip, at) > best_gain and trip.items + candidate.items <= max_items:
                place, cost = _best_place(trip, at, extra_wait, benefit - best_gain)
                if benefit - cost > best_gain:
                    best, best_place, best_gain = at, place, benefit - cost
        if best < 0:
            return
        insert(trip, state, trip.candidates[best].order, best_place)


@kernel(short_loops=True, inline=True)
def _drive(state: State, one: Record, other: Record) -> float:
    """Return the drive from one place to another. A straight line is not rounded."""
    if len(state.roads):
        return float(state.roads[one.address, other.address])
    return float(state.fleet.pace * math.sqrt((one.x - other.x) ** 2 + (one.y - other.y) ** 2))


@kernel(short_loops=True, inline=True)
def _least_detour(trip: TripPreview, at: int) -> float:
    """Return the least driving that a candidate adds at any place, which bounds its cost from below."""
    before = trip.candidates[at].drive
    least = math.inf
    for stop in trip.stops[: trip.count]:
        after = trip.gaps[stop.row, at]
        least = min(least, before + after - stop.leg)
        before = trip.gaps_back[stop.row, at]
    return float(min(least, before + trip.candidates[at].back - trip.home))


@kernel(short_loops=True, inline=True)
def _best_place(trip: TripPreview, at: int, extra_wait: float, cutoff: float) -> tuple[int, float]:
    """Return the place where a candidate adds least driving and lateness, and that cost.

    Places whose detour alone reaches `cutoff` are skipped.
    """
    best, least = 0, math.inf
    before = trip.candidates[at].drive
    for place in range(trip.count + 1):
        after, replaced = trip.candidates[at].back, trip.home
        if place < trip.count:
            after, replaced = trip.gaps[trip.stops[place].row, at], trip.stops[place].leg
        detour = before + after - replaced
        if detour < min(least, cutoff):
            cost = detour + LATENESS * _lateness(trip, at, place, before, detour, extra_wait)
            if cost < least:
                best, least = place, cost
        if place < trip.count:
            before = trip.gaps_back[trip.stops[place].row, at]
    return best, least


@kernel(short_loops=True, inline=True)
def _lateness(trip: TripPreview, at: int, place: int, leg: float, detour: float, extra_wait: float) -> float:
    """Return the lateness that a candidate adds at this place, if the trip waits `extra_wait` for it."""
    candidate = trip.candidates[at]
    delay = leg + (trip.stops[place - 1].delay + trip.stops[place - 1].service if place else 0.0)
    lateness: float = max(0.0, trip.wait + extra_wait + delay - candidate.drive - max(0.0, candidate.slack))
    for stop in range(trip.count):
        later = extra_wait + (detour + candidate.service if stop >= place else 0.0)
        lateness += max(0.0, later - max(0.0, trip.stops[stop].slack))
    return lateness


@kernel(short_loops=True)
def slack_and_lateness(trip: TripPreview) -> tuple[float, float]:
    """Return the least slack of the trip's stops, and the sum of their lateness."""
    slack, lateness = math.inf, 0.0
    for stop in trip.stops[: trip.count]:
        slack = min(slack, stop.slack)
        lateness += max(0.0, -stop.slack)
    return slack, lateness
