"""Trial trips: a few orders, filled up greedily from those that are known. `previews.py` shows the results.

They are estimates. Windows' openings and trip limits are left out, and an order that has no picker yet is
ready at its likely time.
"""

import math

import numpy as np

from pickenv.compiled import Bundle, Floats, Ints, Record, Table, array, kernel, table
from pickenv.sim.neighbours import likely_ready
from pickenv.sim.queues import members
from pickenv.sim.state import State, fields

LOOKED_AT = 24  # orders of each queue, the most urgent
MOST_ADDED = 5
# An order joins if the driving that it saves is worth more than these, all in minutes of driving.
JOINING = 0.1  # of the time scale
LATENESS = 2.5  # for each minute that it makes someone late
PATIENCE = 0.2  # for each minute that it could still wait for a better trip, up to two time scales
WAITING = 0.1  # for each minute that the trip waits for it

OTHER = fields("order items", "x y drive service slack wait worth")  # worth: what it gains without a detour
STOP = fields("row", "x y service leg delay slack")


class TripPreview(Bundle):
    others: Table = array(OTHER)  # those who may join: the first `ready` are picked, of `known` in all
    ready: int
    known: int
    left: Ints = array(np.int64)  # the first `left_count` are those of them who may still join this trip
    left_count: int
    gaps: Floats = array(np.float64, 2)  # the drive from each stop's `row` to each of the others

    stops: Table = array(STOP)  # `delay`: after the start; `slack`: until it is late, negative if it is
    count: int
    items: int
    home: float  # the last leg
    wait: float  # until the trip starts
    saving: float  # of driving, against a trip for each
    patience: float  # the sum of its orders' slacks alone

    def __init__(self, longest: int) -> None:
        """`longest` bounds the orders that a trip starts with."""
        stops = longest + MOST_ADDED
        super().__init__(
            others=table(OTHER, 3 * LOOKED_AT),
            left=np.zeros(3 * LOOKED_AT, np.int64),
            gaps=np.zeros((stops, 3 * LOOKED_AT)),
            stops=table(STOP, stops),
        )


@kernel(short_loops=True)
def survey(trial: TripPreview, state: State) -> None:
    """List the orders that may join a trip now."""
    trial.ready, trial.known = min(len(members(state.ready)), LOOKED_AT), 0
    for queue in (state.ready, state.picking, state.waiting):
        for index in members(queue)[:LOOKED_AT]:
            order, other = state.orders[index], trial.others[trial.known]
            other.order, other.items, other.x, other.y = index, order.items, order.x, order.y
            other.drive, other.service = order.drive, order.service
            other.slack, other.wait = order.deadline - state.now, likely_ready(state, order) - state.now
            patience = min(max(0.0, other.slack), 2 * state.time_scale)
            other.worth = 2 * order.drive - JOINING * state.time_scale - PATIENCE * patience
            trial.known += 1


@kernel(short_loops=True)
def clear(trial: TripPreview, among: int) -> None:
    """Start an empty trip, which the first `among` of the others may join."""
    trial.count, trial.items, trial.left_count = 0, 0, among
    trial.home = trial.wait = trial.saving = trial.patience = 0.0
    for at in range(among):
        trial.left[at] = at


@kernel(short_loops=True)
def exclude(trial: TripPreview, index: int) -> None:
    kept = 0
    for at in trial.left[: trial.left_count]:
        trial.left[kept] = at
        kept += trial.others[at].order != index
    trial.left_count = kept


@kernel(short_loops=True)
def insert(trial: TripPreview, state: State, index: int, place: int) -> None:
    order, stops, pace = state.orders[index], trial.stops, state.fleet.pace
    exclude(trial, index)
    before = after = order.drive
    start, skipped = 0.0, trial.home
    if place:
        last = stops[place - 1]
        before = pace * math.sqrt((last.x - order.x) ** 2 + (last.y - order.y) ** 2)
        start = last.delay + last.service
    if place < trial.count:
        following = stops[place]
        after = pace * math.sqrt((following.x - order.x) ** 2 + (following.y - order.y) ** 2)
        skipped, following.leg = following.leg, after
    else:
        trial.home = after
    detour, longer = before + after - skipped, max(0.0, likely_ready(state, order) - state.now - trial.wait)
    for at in range(trial.count):
        stops[at].slack -= longer
    for at in range(trial.count, place, -1):
        stops[at] = stops[at - 1]
        stops[at].delay += detour + order.service
        stops[at].slack -= detour + order.service
    trial.wait += longer
    stop, slack = stops[place], order.deadline - state.now
    stop.row, stop.x, stop.y, stop.service = trial.count, order.x, order.y, order.service
    stop.leg, stop.delay = before, start + before
    stop.slack = slack + order.drive - stop.delay - trial.wait
    trial.count, trial.items = trial.count + 1, trial.items + order.items
    trial.saving, trial.patience = trial.saving + 2 * order.drive - detour, trial.patience + slack


@kernel(short_loops=True)
def fill_up(trial: TripPreview, state: State, max_orders: int, max_items: int) -> None:
    """Add the order that gains most, for as long as one gains."""
    measured = 0
    for _ in range(min(MOST_ADDED, max_orders - trial.count)):
        for stop in trial.stops[: trial.count]:
            if stop.row >= measured:
                _measure(trial, stop, state.fleet.pace)
        measured, spare = trial.count, max(0.0, timing(trial)[0])
        best, best_place, most = -1, 0, 0.0
        for at in trial.left[: trial.left_count]:
            other = trial.others[at]
            longer = max(0.0, other.wait - trial.wait)
            worth = other.worth - WAITING * longer
            bound = worth - LATENESS * max(0.0, longer - spare)
            if bound - _least_detour(trial, at) > most and trial.items + other.items <= max_items:
                place, price = _best_place(trial, at, longer, worth - most)
                if worth - price > most:
                    best, best_place, most = at, place, worth - price
        if best < 0:
            return
        insert(trial, state, trial.others[best].order, best_place)


@kernel(short_loops=True, inline=True)
def _measure(trial: TripPreview, stop: Record, pace: float) -> None:
    for at in trial.left[: trial.left_count]:
        other = trial.others[at]
        trial.gaps[stop.row, at] = pace * math.sqrt((other.x - stop.x) ** 2 + (other.y - stop.y) ** 2)


@kernel(short_loops=True, inline=True)
def _least_detour(trial: TripPreview, at: int) -> float:
    before, least = trial.others[at].drive, math.inf
    for stop in trial.stops[: trial.count]:
        after = trial.gaps[stop.row, at]
        before, least = after, min(least, before + after - stop.leg)
    return float(min(least, before + trial.others[at].drive - trial.home))


@kernel(short_loops=True, inline=True)
def _best_place(trial: TripPreview, at: int, longer: float, bar: float) -> tuple[int, float]:
    """Where one of the others costs least in driving and lateness, and that price, if it is below `bar`."""
    best, least, before = 0, math.inf, trial.others[at].drive
    for place in range(trial.count + 1):
        after, skipped = trial.others[at].drive, trial.home
        if place < trial.count:
            after, skipped = trial.gaps[trial.stops[place].row, at], trial.stops[place].leg
        detour = before + after - skipped
        if detour < min(least, bar):
            price = detour + LATENESS * _lateness(trial, at, place, before, detour, longer)
            if price < least:
                best, least = place, price
        before = after
    return best, least


@kernel(short_loops=True, inline=True)
def _lateness(trial: TripPreview, at: int, place: int, leg: float, detour: float, longer: float) -> float:
    """What one of the others adds at this place, if the trip starts `longer` later for it."""
    other, stops = trial.others[at], trial.stops
    delay = leg + (stops[place - 1].delay + stops[place - 1].service if place else 0.0)
    lateness: float = max(0.0, trial.wait + longer + delay - other.drive - max(0.0, other.slack))
    for stop in range(trial.count):
        later = longer + (detour + other.service if stop >= place else 0.0)
        lateness += max(0.0, later - max(0.0, stops[stop].slack))
    return lateness


@kernel(short_loops=True)
def timing(trial: TripPreview) -> tuple[float, float]:
    """The least slack of its stops, and their lateness."""
    slack, lateness = math.inf, 0.0
    for stop in trial.stops[: trial.count]:
        slack, lateness = min(slack, stop.slack), lateness + max(0.0, -stop.slack)
    return slack, lateness
