"""The parallel savings algorithm of Clarke and Wright (1964), for trips.

The paper saves distance. Here a saving is in the instance's own cost, on the vehicle that suits a trip best,
so that lateness counts and a merge that breaks a rule saves nothing. The paper has as many vehicles as it
needs. Here the trips go to the fleet, the most pressing first, and one that fits nowhere is broken up.
"""

import math

import numpy as np

from pickenv.baselines.dispatch.vehicle_schedule import Roster, fixed_cost, insert, insert_each, run_of
from pickenv.compiled import Floats, Ints, kernel
from pickenv.model.limits import TOLERANCE
from pickenv.sim.state import State

# Prices of a vehicle's minute, in units of the largest cost of a minute. Each gives one roster: a dear minute
# makes trips that wait little, which a small fleet needs.
PRICES = (0.0, 0.1, 0.3, 1.0, 3.0)
ATTEMPTS = 10  # at fitting one set of trips to the fleet


def best_roster(state: State, orders: Ints) -> Roster:
    rows = np.asarray(state.orders)[orders]
    timed = rows["opens"].any() or np.isfinite(rows["due"]).any() or np.ptp(rows["ready"]) > 0
    prices = [price * dearest_minute(state) for price in (PRICES if timed else PRICES[:1])]
    empty = Roster(state, orders)
    return min((_place(empty, _form_trips(empty, price)) for price in prices), key=Roster.rank)


def dearest_minute(state: State) -> float:
    weights = state.weights
    running = weights.vehicle_costs * np.asarray(state.vehicles)["running_cost"].max()
    return float(max(weights.driving, weights.tardiness, running)) or 1.0


def first_of_each_kind(state: State) -> Ints:
    """Of the vehicles that may go out again, the one of each kind that is free first."""
    rows = np.asarray(state.vehicles)
    numbers = np.argsort(rows["free_at"], kind="stable")
    numbers = numbers[(rows["trips"] < rows["max_trips"])[numbers]]
    return numbers[np.unique(rows["kind"][numbers], return_index=True)[1]]


def _form_trips(roster: Roster, price: float) -> list[Ints]:
    """The most pressing first."""
    orders, kinds = roster.orders, first_of_each_kind(roster.state)
    count = len(orders)
    savings, costs = np.zeros(count * count), np.empty(count)
    _appraise(roster, kinds, price, costs, savings)
    pairs = np.flatnonzero(savings > TOLERANCE)
    pairs = pairs[np.argsort(-savings[pairs], kind="stable")]
    members, sizes = np.zeros((count, count), np.int64), np.ones(count, np.int64)
    members[:, 0] = np.arange(count)
    _merge(roster, kinds, price, pairs, costs, members, sizes, np.arange(count))

    deadlines = np.asarray(roster.state.orders)["deadline"]
    trips = [orders[members[trip, : sizes[trip]]] for trip in np.flatnonzero(sizes)]
    trips.sort(key=lambda stops: (deadlines[stops].min(), -len(stops)))
    return trips


def _place(empty: Roster, trips: list[Ints]) -> Roster:
    """If orders are left out, try again with their trips first."""
    rosters = []
    for _ in range(ATTEMPTS):
        roster = Roster(empty.state, empty.orders)
        failed: list[Ints] = []
        fitted: list[Ints] = []
        for stops in trips:
            placed = roster.placed
            if not insert(roster, stops) and len(stops) > 1:
                insert_each(roster, stops)
            (fitted if roster.placed == placed + len(stops) else failed).append(stops)
        rosters.append(roster)
        if not failed or all(stops is trip for stops, trip in zip(failed, trips, strict=False)):
            break
        trips = failed + fitted
    return min(rosters, key=Roster.rank)


@kernel
def trip_cost(roster: Roster, kinds: Ints, price: float, stops: Ints) -> float:
    """On the kind of vehicle that does it cheapest. A fixed cost is shared by the trips that it may make."""
    state, least = roster.state, math.inf
    for number in kinds:
        vehicle = state.vehicles[number]
        course = run_of(roster, number, stops, vehicle.free_at)
        share = fixed_cost(roster, number) / vehicle.max_trips
        least = min(least, course.cost + price * course.busy + share)
    return least


@kernel
def _appraise(roster: Roster, kinds: Ints, price: float, costs: Floats, savings: Floats) -> None:
    """The cost of each order alone, and what each pair saves in the better of its two sequences."""
    orders, pair = roster.orders, roster.trial[:2]
    for one in range(len(orders)):
        costs[one] = trip_cost(roster, kinds, price, orders[one : one + 1])
        for other in range(one):
            pair[0], pair[1] = orders[one], orders[other]
            together = trip_cost(roster, kinds, price, pair)
            pair[0], pair[1] = orders[other], orders[one]
            together = min(together, trip_cost(roster, kinds, price, pair))
            if together < math.inf:
                savings[one * len(orders) + other] = costs[one] + costs[other] - together


@kernel
def _merge(
    roster: Roster,
    kinds: Ints,
    price: float,
    pairs: Ints,
    costs: Floats,
    members: Ints,
    sizes: Ints,
    trip_of: Ints,
) -> None:
    """Go down the pairs, and join two trips at them if both are ends. A trip is a row of `members`."""
    for pair in pairs:
        one, other = pair // len(sizes), pair % len(sizes)
        kept, gone = trip_of[one], trip_of[other]
        head, tail = members[kept, : sizes[kept]], members[gone, : sizes[gone]]
        if kept == gone or not (_is_end(head, one) and _is_end(tail, other)):
            continue
        size = len(head) + len(tail)
        joined, stops = roster.trial[:size], roster.trial[size : 2 * size]
        _copy(head, joined, head[-1] != one)
        _copy(tail, joined[len(head) :], tail[0] != other)
        least = costs[kept] + costs[gone] - TOLERANCE
        for backwards in (True, False):
            _copy(joined, stops, backwards)
            for place in range(size):
                stops[place] = roster.orders[stops[place]]
            cost = trip_cost(roster, kinds, price, stops)
            if cost < least:
                least = costs[kept] = cost
                sizes[kept], sizes[gone] = size, 0
                _copy(joined, members[kept], backwards)
                for row in joined:
                    trip_of[row] = kept


@kernel
def _is_end(trip: Ints, row: int) -> bool:
    return bool(trip[0] == row or trip[-1] == row)


@kernel
def _copy(source: Ints, target: Ints, backwards: bool) -> None:
    for place in range(len(source)):
        target[place] = source[len(source) - 1 - place if backwards else place]
