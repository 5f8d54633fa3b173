"""The parallel savings algorithm of Clarke and Wright (1964), for trips.

1. Give each order a trip of its own.
2. For each pair of orders, compute what serving both in one trip saves.
3. Go down the pairs by their saving, and join two trips at a pair if both orders are ends of their trips.

The paper saves distance. Here a saving is in the instance's own cost, on the vehicle that suits a trip best,
so that lateness counts and a merge that breaks a rule saves nothing. The paper has as many vehicles as it
needs. Here the trips go to the fleet, the most urgent first, and one that fits nowhere is broken up.
"""

import math

import numpy as np

from pickenv.baselines.dispatch.vehicle_schedule import (
    VehicleSchedule,
    evaluate_trip,
    fixed_cost,
    insert,
    insert_each,
)
from pickenv.compiled import Bundle, Floats, Ints, array, kernel
from pickenv.model.limits import TOLERANCE
from pickenv.sim.state import State

# Penalties on a vehicle's busy minute, as multiples of `largest_minute_cost`. Each gives one schedule. A high
# penalty makes trips that wait little, which a small fleet needs.
PENALTIES = (0.0, 0.1, 0.3, 1.0, 3.0)
ATTEMPTS = 10  # at fitting one set of trips to the fleet


def savings_schedule(state: State, orders: Ints) -> VehicleSchedule:
    """Plan trips for these orders. If times matter, try each of the PENALTIES, and return the best."""
    rows = np.asarray(state.orders)[orders]
    timed = rows["opens"].any() or np.isfinite(rows["due"]).any() or np.ptp(rows["ready"]) > 0
    penalties = [share * largest_minute_cost(state) for share in (PENALTIES if timed else PENALTIES[:1])]
    schedules = (_fit_to_fleet(state, orders, _form_trips(state, orders, penalty)) for penalty in penalties)
    return min(schedules, key=VehicleSchedule.rank)


def largest_minute_cost(state: State) -> float:
    """Return the largest cost of a minute of driving, of tardiness or of running a vehicle, or else 1."""
    running = state.weights.vehicle_costs * np.asarray(state.vehicles)["running_cost"].max()
    return float(max(state.weights.driving, state.weights.tardiness, running)) or 1.0


def first_of_each_kind(state: State) -> Ints:
    """Return, of the vehicles that may make another trip, the one of each kind that is free first."""
    rows = np.asarray(state.vehicles)
    numbers = np.argsort(rows["free_at"], kind="stable")
    numbers = numbers[(rows["trips"] < rows["max_trips"])[numbers]]
    return numbers[np.unique(rows["kind"][numbers], return_index=True)[1]]


def _form_trips(state: State, orders: Ints, penalty: float) -> list[Ints]:
    """Run the savings algorithm, and return the orders of each trip, the most urgent trip first."""
    trips = _Trips(state, orders, penalty)
    savings = np.zeros(len(orders) ** 2)
    _compute_savings(trips, savings)
    pairs = np.flatnonzero(savings > TOLERANCE)
    _merge(trips, pairs[np.argsort(-savings[pairs], kind="stable")])
    formed = [orders[trips.members[trip, : trips.sizes[trip]]] for trip in np.flatnonzero(trips.sizes)]
    deadlines = np.asarray(state.orders)["deadline"]
    return sorted(formed, key=lambda stops: (deadlines[stops].min(), -len(stops)))


def _fit_to_fleet(state: State, orders: Ints, trips: list[Ints]) -> VehicleSchedule:
    """Give the trips to the vehicles. If orders are left out, try again with their trips first."""
    schedules = []
    for _ in range(ATTEMPTS):
        schedule = VehicleSchedule(state, orders)
        failed: list[Ints] = []
        fitted: list[Ints] = []
        for stops in trips:
            placed = schedule.placed
            if not insert(schedule, stops) and len(stops) > 1:
                insert_each(schedule, stops)
            (fitted if schedule.placed == placed + len(stops) else failed).append(stops)
        schedules.append(schedule)
        if all(stops is trip for stops, trip in zip(failed, trips, strict=False)):
            break  # none failed, or those that did were first already
        trips = failed + fitted
    return min(schedules, key=VehicleSchedule.rank)


class _Trips(Bundle):
    """The trips while they are merged. They identify an order by its position in `orders`."""

    state: State
    orders: Ints = array(np.int64)
    vehicles: Ints = array(np.int64)  # one of each kind
    penalty: float
    members: Ints = array(np.int64, 2)  # a row for each trip, of which the first `sizes[trip]` are its stops
    sizes: Ints = array(np.int64)
    costs: Floats = array(np.float64)
    trip_of: Ints = array(np.int64)  # for each order
    scratch: Ints = array(np.int64)

    def __init__(self, state: State, orders: Ints, penalty: float) -> None:
        super().__init__(state=state, orders=orders, vehicles=first_of_each_kind(state), penalty=penalty)
        self.members = np.zeros((len(orders), len(orders)), np.int64)
        self.members[:, 0] = self.trip_of = np.arange(len(orders))
        self.sizes = np.ones(len(orders), np.int64)
        self.costs = np.empty(len(orders))
        self.scratch = np.zeros(2 * len(orders), np.int64)


@kernel
def trip_cost(state: State, vehicles: Ints, penalty: float, stops: Ints) -> float:
    """Return a trip's least cost on these vehicles. A fixed cost is spread over the vehicle's trips."""
    least = math.inf
    for number in vehicles:
        vehicle = state.vehicles[number]
        trip = evaluate_trip(state, number, stops, vehicle.free_at)
        least = min(least, trip.cost + penalty * trip.busy + fixed_cost(state, number) / vehicle.max_trips)
    return least


@kernel
def _compute_savings(trips: _Trips, savings: Floats) -> None:
    """Compute the cost of each order alone, and what each pair saves in the better of its two sequences."""
    state, orders = trips.state, trips.orders
    pair = trips.scratch[:2]
    for one in range(len(orders)):
        trips.costs[one] = trip_cost(state, trips.vehicles, trips.penalty, orders[one : one + 1])
        for other in range(one):
            together = math.inf
            for first, second in ((one, other), (other, one)):
                pair[0], pair[1] = orders[first], orders[second]
                together = min(together, trip_cost(state, trips.vehicles, trips.penalty, pair))
            if together < math.inf:
                savings[one * len(orders) + other] = trips.costs[one] + trips.costs[other] - together


@kernel
def _merge(trips: _Trips, pairs: Ints) -> None:
    """Go down the pairs, and join two trips at a pair if both orders are ends and the cost falls."""
    members, sizes = trips.members, trips.sizes
    for pair in pairs:
        one, other = divmod(pair, len(sizes))
        kept, gone = trips.trip_of[one], trips.trip_of[other]
        head, tail = members[kept, : sizes[kept]], members[gone, : sizes[gone]]
        if kept == gone or one not in (head[0], head[-1]) or other not in (tail[0], tail[-1]):
            continue
        size = len(head) + len(tail)
        joined, stops = trips.scratch[:size], trips.scratch[size : 2 * size]
        _copy(head, joined, head[-1] != one)
        _copy(tail, joined[len(head) :], tail[0] != other)
        least = trips.costs[kept] + trips.costs[gone] - TOLERANCE
        for backwards in (True, False):
            _copy(joined, stops, backwards)
            for position in range(size):
                stops[position] = trips.orders[stops[position]]
            cost = trip_cost(trips.state, trips.vehicles, trips.penalty, stops)
            if cost < least:
                least = trips.costs[kept] = cost
                sizes[kept], sizes[gone] = size, 0
                _copy(joined, members[kept], backwards)
                for member in joined:
                    trips.trip_of[member] = kept


@kernel
def _copy(source: Ints, target: Ints, backwards: bool) -> None:
    for position in range(len(source)):
        target[position] = source[len(source) - 1 - position if backwards else position]
