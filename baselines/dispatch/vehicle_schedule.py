"""The trips that each vehicle is yet to make, and their exact cost."""

import math
from typing import NamedTuple

import numpy as np

from pickenv.compiled import Bundle, Floats, Ints, array, kernel
from pickenv.model import Plan, Trip
from pickenv.sim.state import State
from pickenv.sim.timing import is_allowed, useful_delay, visit_stop
from pickenv.sim.travel import travel_time

DEPOT = -1  # ends each trip of a vehicle's day
HASTE = 1e-7  # the cost of a minute until a delivery: of equal plans, the earlier wins


class Run(NamedTuple):
    """The course of a trip. Its cost is infinite if it breaks a rule."""

    cost: float
    start: float
    end: float
    busy: float  # its minutes, if it left late enough to wait least
    latest: float  # the last start that makes nothing late


class Roster(Bundle):
    """Every vehicle's day keeps the rules. Orders that fit nowhere are in none."""

    state: State
    orders: Ints = array(np.int64)  # those to plan
    slots: Ints = array(np.int64)  # the days, each with room for a trip for every order
    lengths: Ints = array(np.int64)
    costs: Floats = array(np.float64)
    placed: int
    trial: Ints = array(np.int64)  # scratch: a day

    def __init__(self, state: State, orders: Ints) -> None:
        vehicles, room = len(state.vehicles), 2 * len(orders) + 2
        super().__init__(
            state=state,
            orders=orders,
            slots=np.zeros(vehicles * room, np.int64),
            lengths=np.zeros(vehicles, np.int64),
            costs=np.zeros(vehicles),
            trial=np.zeros(room, np.int64),
        )

    def rank(self) -> tuple[int, float]:
        """Lower is better: the orders left out, then the cost."""
        return len(self.orders) - self.placed, float(self.costs.sum())

    def trips(self, number: int) -> list[Ints]:
        stops = day(self, number)
        ends = np.flatnonzero(stops == DEPOT).tolist()
        return [stops[after + 1 : end] for after, end in zip([-1, *ends], ends, strict=False)]

    def plan(self, *, more_to_come: bool) -> Plan:
        """While more orders are to come, a vehicle puts off the last trip that it may make, to fill it."""
        state, trips = self.state, []
        for number in np.flatnonzero(self.lengths).tolist():
            vehicle = state.vehicles[number]
            free = vehicle.free_at
            for made, stops in enumerate(self.trips(number), vehicle.trips + 1):
                course = run_of(self, number, stops, free)
                start = course.latest if more_to_come and made == vehicle.max_trips else course.start
                if start < math.inf:
                    trips.append(Trip(number, tuple(stops.tolist()), start))
                free = course.end
        return Plan(trips=tuple(trips))


@kernel
def day(roster: Roster, number: int) -> Ints:
    first = number * len(roster.trial)
    return roster.slots[first : first + roster.lengths[number]]


@kernel
def run_of(roster: Roster, number: int, stops: Ints, free: float) -> Run:
    """A trip of this vehicle, as soon after `free` as its orders are ready. Fixed costs are left out."""
    state = roster.state
    fleet, weights, vehicle = state.fleet, state.weights, state.vehicles[number]
    ready, items = max(free, state.now), 0
    for index in stops:
        ready, items = max(ready, state.orders[index].ready), items + state.orders[index].items
    if items > vehicle.max_items or len(stops) > vehicle.max_orders:
        return Run(math.inf, ready, ready, 0.0, ready)
    x, y, time = fleet.x, fleet.y, ready + vehicle.loading
    driving, deliveries, lateness, waited, slack = 0.0, 0.0, 0.0, 0.0, math.inf
    for index in stops:
        order = state.orders[index]
        drive = travel_time(fleet, order.x - x, order.y - y)
        time, lateness, waited, slack = visit_stop(order, time + drive, lateness, waited, slack)
        x, y, driving, deliveries = order.x, order.y, driving + drive, deliveries + time - order.service
    drive = travel_time(fleet, fleet.x - x, fleet.y - y)
    start, end = ready + useful_delay(vehicle, waited, slack), time + drive
    busy = end - ready - min(waited, slack)
    cost = weights.driving * (driving + drive) + weights.tardiness * lateness + _haste(state) * deliveries
    cost += weights.vehicle_costs * vehicle.running_cost * (end - start)
    latest = max(start, ready + min(slack, waited + fleet.closes - end))
    return Run(
        cost if is_allowed(fleet, vehicle, start, end, lateness) else math.inf, start, end, busy, latest
    )


@kernel
def _haste(state: State) -> float:
    """Exact for the response time. The metrics that take a maximum are spread over the orders."""
    weights = state.weights
    on_time = weights.response + weights.max_response + weights.makespan + weights.overrun
    return float(HASTE + on_time / len(state.orders))


@kernel
def fixed_cost(roster: Roster, number: int) -> float:
    state, vehicle = roster.state, roster.state.vehicles[number]
    return float(0.0 if vehicle.trips else state.weights.vehicle_costs * vehicle.fixed_cost)


@kernel
def day_cost(roster: Roster, number: int, stops: Ints) -> float:
    """Of a day that is not empty."""
    vehicle = roster.state.vehicles[number]
    cost, free, trips, first = fixed_cost(roster, number), vehicle.free_at, vehicle.trips, 0
    for end in range(len(stops)):
        if stops[end] == DEPOT:
            course = run_of(roster, number, stops[first:end], free)
            cost, free, trips, first = cost + course.cost, course.end, trips + 1, end + 1
            if cost == math.inf or trips > vehicle.max_trips:
                return math.inf
    return cost


@kernel
def assign(roster: Roster, number: int, stops: Ints) -> bool:
    """Make this the vehicle's day, if it keeps the rules."""
    cost = day_cost(roster, number, stops)
    if cost == math.inf:
        return False
    for stop in day(roster, number):
        roster.placed -= stop != DEPOT
    roster.lengths[number], roster.costs[number] = len(stops), cost
    slots = day(roster, number)
    for place, stop in enumerate(stops):
        slots[place] = stop
        roster.placed += stop != DEPOT
    return True


@kernel
def insert(roster: Roster, stops: Ints) -> bool:
    """Put these stops, in one piece, where they add least: into a trip, or as a trip of their own."""
    vehicles = roster.state.vehicles
    least, chosen, best_place, best_alone = math.inf, 0, 0, False
    for number in range(len(vehicles)):
        current = day(roster, number)
        if number and len(current) == roster.lengths[number - 1] == 0:
            one, other = vehicles[number], vehicles[number - 1]
            if one.kind == other.kind and one.free_at == other.free_at and one.trips == other.trips:
                continue
        for place in range(len(current) + 1):
            for alone in (True, False):
                if (place == 0 or current[place - 1] == DEPOT) if alone else place < len(current):
                    trial = _spliced(roster, current, place, stops, alone)
                    added = day_cost(roster, number, trial) - roster.costs[number]
                    if added < least:
                        least, chosen, best_place, best_alone = added, number, place, alone
    if least == math.inf:
        return False
    return assign(roster, chosen, _spliced(roster, day(roster, chosen), best_place, stops, best_alone))


@kernel
def _spliced(roster: Roster, current: Ints, place: int, stops: Ints, alone: bool) -> Ints:
    trial, added = roster.trial, len(stops) + alone
    for at, stop in enumerate(current):
        trial[at if at < place else at + added] = stop
    for at in range(added):
        trial[place + at] = stops[at] if at < len(stops) else DEPOT
    return trial[: len(current) + added]


@kernel
def insert_each(roster: Roster, orders: Ints) -> None:
    for place in range(len(orders)):
        insert(roster, orders[place : place + 1])
