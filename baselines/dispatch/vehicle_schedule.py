"""The trips that each vehicle is yet to make, and their exact cost.

A vehicle's *route* is all its trips in one array: the orders of each trip, followed by `DEPOT`.
"""

import math
from typing import NamedTuple

import numpy as np

from pickenv.compiled import Bundle, Floats, Ints, array, kernel
from pickenv.model import Plan, Trip
from pickenv.sim.commits import unpaid_fixed_cost
from pickenv.sim.state import State
from pickenv.sim.timing import is_allowed, misses_cut_off, time_trip
from pickenv.sim.travel import last_start, next_start

DEPOT = -1  # ends each trip of a route
TIE_BREAK = 1e-7  # a cost for each minute until a delivery, so that the earlier of equal plans wins


class TripEvaluation(NamedTuple):
    """The cost and the times of a trip."""

    cost: float  # infinite if it breaks a rule
    start: float
    end: float
    busy: float  # its minutes, if it left late enough to wait least
    latest: float  # the last start that adds no lateness


class VehicleSchedule(Bundle):
    """A feasible route for each vehicle. An order that fits nowhere is in no route.

    A route is a flat array, so it is cheap to splice in a run of stops or a whole trip, and to exchange
    routes with PyVRP. Each change is evaluated exactly, by timing that vehicle's route from its start.
    """

    state: State
    orders: Ints = array(np.int64)  # those to plan
    slots: Ints = array(np.int64)  # the routes, each with room for a trip for every order
    lengths: Ints = array(np.int64)  # of each route
    costs: Floats = array(np.float64)  # of each route
    placed: int  # how many orders are in a route
    trial: Ints = array(np.int64)  # scratch: room for one route

    def __init__(self, state: State, orders: Ints) -> None:
        room = 2 * len(orders) + 2
        super().__init__(state=state, orders=orders, trial=np.zeros(room, np.int64))
        self.slots = np.zeros(len(state.vehicles) * room, np.int64)
        self.lengths = np.zeros(len(state.vehicles), np.int64)
        self.costs = np.zeros(len(state.vehicles))

    def rank(self) -> tuple[int, float]:
        """Return the key by which the best schedule is the least: the orders left out, and then the cost."""
        return len(self.orders) - self.placed, float(self.costs.sum())

    def trips(self, number: int) -> list[Ints]:
        """Return the orders of each trip of the vehicle with this number."""
        stops = _route(self, number)
        ends = np.flatnonzero(stops == DEPOT).tolist()
        return [stops[after + 1 : end] for after, end in zip([-1, *ends], ends, strict=False)]

    def plan(self, *, more_to_come: bool) -> Plan:
        """Return the trips. While more orders are to come, a vehicle puts off its last allowed trip."""
        trips = []
        for number in np.flatnonzero(self.lengths).tolist():
            vehicle = self.state.vehicles[number]
            free_at = vehicle.free_at
            for made, stops in enumerate(self.trips(number), vehicle.trips + 1):
                trip = evaluate_trip(self.state, number, stops, free_at)
                start = trip.latest if more_to_come and made == vehicle.max_trips else trip.start
                if start < math.inf:
                    trips.append(Trip(number, tuple(stops.tolist()), start))
                free_at = trip.end
        return Plan(trips=tuple(trips))


@kernel
def evaluate_trip(state: State, number: int, stops: Ints, free_at: float) -> TripEvaluation:
    """Evaluate a trip that starts once the vehicle is free and its orders are ready, without fixed costs."""
    weights = state.weights
    vehicle = state.vehicles[number]
    ready = max(free_at, state.now)
    items = 0
    for index in stops:
        ready = max(ready, state.orders[index].ready)
        items += state.orders[index].items
    ready = next_start(state, vehicle.loading, ready)
    too_late = ready == math.inf or misses_cut_off(state, vehicle, stops, ready)
    if items > vehicle.max_items or len(stops) > vehicle.max_orders or too_late:
        return TripEvaluation(math.inf, ready, ready, 0.0, ready)
    trip = time_trip(state, vehicle, stops, ready)
    start = ready + trip.delay
    # This is exact for the response time. The metrics that take a maximum are spread over the orders.
    on_time = weights.response + weights.max_response + weights.makespan + weights.overrun
    time_weight = TIE_BREAK + on_time / len(state.orders)
    cost = weights.driving * trip.driving + weights.tardiness * trip.lateness + time_weight * trip.deliveries
    cost += weights.vehicle_costs * vehicle.running_cost * (trip.end - start)
    cost = cost if is_allowed(state.fleet, vehicle, start, trip.end, trip.lateness) else math.inf
    busy = trip.end - ready - min(trip.waited, trip.slack)
    latest = max(start, ready + min(trip.slack, trip.waited + state.fleet.closes - trip.end))
    return TripEvaluation(cost, start, trip.end, busy, last_start(state, vehicle.loading, latest))


@kernel
def fixed_cost(state: State, number: int) -> float:
    """Return the weighted fixed cost of using a vehicle, which is 0 if it has made a trip already."""
    return float(state.weights.vehicle_costs * unpaid_fixed_cost(state.vehicles[number]))


@kernel
def assign(schedule: VehicleSchedule, number: int, stops: Ints) -> bool:
    """Make these stops a vehicle's route, if that is feasible. Return whether it is."""
    cost = _route_cost(schedule, number, stops)
    if cost == math.inf:
        return False
    for stop in _route(schedule, number):
        schedule.placed -= stop != DEPOT
    schedule.lengths[number] = len(stops)
    schedule.costs[number] = cost
    route = _route(schedule, number)
    for position, stop in enumerate(stops):
        route[position] = stop
        schedule.placed += stop != DEPOT
    return True


@kernel
def insert(schedule: VehicleSchedule, stops: Ints) -> bool:
    """Insert these stops in one piece where they add least: into a trip, or as a trip of their own.

    Return whether they fit anywhere.
    """
    vehicles = schedule.state.vehicles
    least = math.inf
    best = (0, 0, False)  # the vehicle, the position, and whether the stops are a trip of their own
    for number in range(len(vehicles)):
        route = _route(schedule, number)
        if number and len(route) == schedule.lengths[number - 1] == 0:
            one, other = vehicles[number], vehicles[number - 1]
            if one.kind == other.kind and one.free_at == other.free_at and one.trips == other.trips:
                continue  # an equal, unused vehicle has just been tried
        for position in range(len(route) + 1):
            for alone in (True, False):
                if (position == 0 or route[position - 1] == DEPOT) if alone else position < len(route):
                    trial = _spliced(schedule, stops, number, position, alone)
                    added = _route_cost(schedule, number, trial) - schedule.costs[number]
                    if added < least:
                        least = added
                        best = (number, position, alone)
    return least < math.inf and assign(schedule, best[0], _spliced(schedule, stops, *best))


@kernel
def insert_each(schedule: VehicleSchedule, orders: Ints) -> None:
    """Insert these orders one by one, each where it adds least. One that fits nowhere is left out."""
    for position in range(len(orders)):
        insert(schedule, orders[position : position + 1])


@kernel
def _route(schedule: VehicleSchedule, number: int) -> Ints:
    first = number * len(schedule.trial)
    return schedule.slots[first : first + schedule.lengths[number]]


@kernel
def _route_cost(schedule: VehicleSchedule, number: int, stops: Ints) -> float:
    """Return the cost of a route that is not empty, or infinity if it breaks a rule."""
    vehicle = schedule.state.vehicles[number]
    cost = fixed_cost(schedule.state, number)
    free_at, trips_made = vehicle.free_at, vehicle.trips
    first_stop = 0
    for position in range(len(stops)):
        if stops[position] == DEPOT:
            trip = evaluate_trip(schedule.state, number, stops[first_stop:position], free_at)
            cost += trip.cost
            free_at = trip.end
            trips_made += 1
            first_stop = position + 1
            if cost == math.inf or trips_made > vehicle.max_trips:
                return math.inf
    return cost


@kernel
def _spliced(schedule: VehicleSchedule, stops: Ints, number: int, position: int, alone: bool) -> Ints:
    """Return a vehicle's route with these stops at a position, in `schedule.trial`."""
    added = len(stops) + alone
    for at, stop in enumerate(_route(schedule, number)):
        schedule.trial[at if at < position else at + added] = stop
    for at in range(added):
        schedule.trial[position + at] = stops[at] if at < len(stops) else DEPOT
    return schedule.trial[: schedule.lengths[number] + added]
