"""What is left to pick and deliver, and how a tour is timed.

A tour that starts later never lasts longer, and leaves more time for picking. So all that matters about one
is its latest start, and its length from there. Both follow from a `DurationSegment`.
"""

import math
from typing import NamedTuple

import numpy as np

from pickenv.baselines.rolling_horizon.backlog import unfinished_orders
from pickenv.compiled import Bundle, Floats, Ints, Record, Table, array, kernel, table
from pickenv.model import Batch, Plan, Trip
from pickenv.sim.state import State, fields
from pickenv.sim.timing import effort, minutes
from pickenv.sim.travel import travel_time

DEPOT = -1
ROUNDING = 1e-7  # minutes of rounding; the checker allows more

# `ready` is the soonest that an order can be picked, and `least_wage` the least that this can cost.
ORDER = fields("items unpicked", "opens due service release ready least_wage")
PICKER = fields(real="free_at spare rate")  # spare: minutes of work
VEHICLE = fields("number max_items max_orders", "free_at loading limit fixed rate")


class DurationSegment(NamedTuple):
    """Stops in sequence. Reached at any time up to `latest`, it ends at max(time + `busy`, `finish`)."""

    latest: float
    busy: float
    finish: float


class Solution(NamedTuple):
    """A plan without its times. Orders and vehicles go by their rows in a `ProblemData`."""

    picks: tuple[tuple[int, int], ...] = ()  # picker and order, in sequence
    tours: tuple[tuple[int, tuple[int, ...]], ...] = ()  # vehicle and stops


class ProblemData(Bundle):
    """The known orders that have no vehicle yet, and the resources as they stand. Costs are weighted."""

    state: State
    indices: Ints = array(np.int64)  # of the orders, in the simulator
    orders: Table = array(ORDER)
    pickers: Table = array(PICKER)
    vehicles: Table = array(VEHICLE)
    minutes: Floats = array(np.float64, 2)  # for an order and a picker; infinite if she cannot take it
    closes: float  # finite, even where the depot never does
    prompt: bool  # whether a tour starts as soon as its vehicle is there: at the pickup

    def __init__(self, state: State, pickup: float | None = None) -> None:
        indices, weights = unfinished_orders(state), state.weights
        pickers = table(PICKER, len(state.pickers)).view(np.recarray)
        pickers.free_at = np.maximum(state.pickers.free_at, state.now)
        pickers.spare = state.pickers.work_limit - state.pickers.worked
        pickers.rate = weights.wages * state.pickers.wage + weights.work
        numbers = np.flatnonzero(state.vehicles.trips < state.vehicles.max_trips)
        vehicles, given = table(VEHICLE, len(numbers)).view(np.recarray), state.vehicles[numbers]
        vehicles.number, vehicles.max_items, vehicles.max_orders = numbers, given.max_items, given.max_orders
        vehicles.free_at = np.maximum(given.free_at, max(state.now, pickup or 0.0))
        vehicles.loading, vehicles.limit = given.loading, given.trip_limit
        vehicles.fixed = weights.vehicle_costs * given.fixed_cost * (given.trips == 0)
        vehicles.rate = weights.vehicle_costs * given.running_cost
        super().__init__(
            state=state,
            indices=indices,
            orders=table(ORDER, len(indices)),
            pickers=pickers,
            vehicles=vehicles,
            minutes=np.full((len(indices), len(pickers)), math.inf),
            prompt=pickup is not None,
        )
        _fill_tables(self)

    def cost(self, solution: Solution) -> float:
        """Infinite if it leaves an order out, or is too late for one."""
        if sum(len(stops) for _, stops in solution.tours) < len(self.indices):
            return math.inf
        ready = self.picked(solution)[1]
        for vehicle, stops in solution.tours:
            if ready[list(stops)].max() > self._timed(vehicle, stops)[0] + ROUNDING:
                return math.inf
        return self.wages(solution) + self.vehicle_costs(solution)

    def wages(self, solution: Solution) -> float:
        """Return the cost of a solution's picking."""
        rates = self.pickers.rate
        return float(sum(rates[picker] * self.minutes[order, picker] for picker, order in solution.picks))

    def vehicle_costs(self, solution: Solution) -> float:
        """Return the cost of a solution's tours."""
        fixed, rates = self.vehicles.fixed, self.vehicles.rate
        return float(sum(fixed[v] + rates[v] * self._timed(v, stops)[1] for v, stops in solution.tours))

    def plan(self, solution: Solution) -> Plan:
        """Each pick as soon as it can start, and each trip as soon as that makes it no longer."""
        batches, ready = self.picked(solution)
        trips = []
        for vehicle, stops in solution.tours:
            row, (latest, _, unhurried) = self.vehicles[vehicle], self._timed(vehicle, stops)
            start = max(row.free_at, ready[list(stops)].max(), min(latest, unhurried))
            trips.append(Trip(int(row.number), tuple(self.indices[list(stops)].tolist()), float(start)))
        return Plan(batches, tuple(trips))

    def _timed(self, vehicle: int, stops: tuple[int, ...]) -> tuple[float, float, float]:
        """A tour's latest start, its minutes, and the start from which it waits nowhere."""
        rest, first = return_to_depot(self), DEPOT
        for order in reversed(stops):
            rest, first = join(stop(self, order), drive(self, order, first), rest), order
        lead = self.vehicles[vehicle].loading + drive(self, DEPOT, first)
        return *depart(self, vehicle, first, rest), rest.finish - rest.busy - lead

    def picked(self, solution: Solution) -> tuple[tuple[Batch, ...], Floats]:
        """The batches, and when each order is ready."""
        free_at, release, batches = self.pickers.free_at.tolist(), self.orders.release.tolist(), []
        ready = np.where(self.orders.unpicked, math.inf, self.orders.ready)
        for picker, order in solution.picks:
            batches.append(Batch(picker, (int(self.indices[order]),), max(free_at[picker], release[order])))
            ready[order] = free_at[picker] = batches[-1].start + float(self.minutes[order, picker])
        return tuple(batches), ready


@kernel
def _fill_tables(data: ProblemData) -> None:
    state = data.state
    begun, longest = state.now, 0.0  # all could start by then, and take so long one after another
    for vehicle in data.vehicles:
        begun, longest = max(begun, vehicle.free_at), max(longest, vehicle.loading)
    for picker in data.pickers:
        begun = max(begun, picker.free_at)
    for row, order in enumerate(data.orders):
        known = state.orders[data.indices[row]]
        order.opens, order.due = known.opens, known.due
        order.items, order.service, order.release = known.items, known.service, known.release
        order.ready, order.unpicked = known.ready, known.ready == math.inf
        begun = max(begun, order.opens, order.release if order.unpicked else order.ready)
        longest += order.service + (known.drive + known.back) + 2 + _longest_road(state, known)
        if order.unpicked:
            order.least_wage = math.inf
            work, slowest = effort(state, data.indices[row : row + 1]), 0.0
            for number, picker in enumerate(data.pickers):
                needed = minutes(state.pickers[number], work)
                if order.items <= state.pickers[number].max_items and needed <= picker.spare + ROUNDING:
                    data.minutes[row, number], slowest = needed, max(slowest, needed)
                    order.ready = min(order.ready, max(picker.free_at, order.release) + needed)
                    order.least_wage = min(order.least_wage, picker.rate * needed)
            longest += slowest
    data.closes = min(state.fleet.closes, begun + longest)


@kernel
def drive(data: ProblemData, one: int, other: int) -> float:
    """Return the minutes of driving between two orders, either of which may be DEPOT."""
    orders, indices = data.state.orders, data.indices
    if one == DEPOT:
        return 0.0 if other == DEPOT else float(orders[indices[other]].drive)
    if other == DEPOT:
        return float(orders[indices[one]].back)
    return travel_time(data.state, orders[indices[one]], orders[indices[other]])


@kernel
def _longest_road(state: State, order: Record) -> float:
    """Return the longest road from an order's address, which may take longer than a way past the depot."""
    longest = 0.0
    for address in range(len(state.roads)):
        longest = max(longest, state.roads[order.address, address])
    return longest


@kernel
def stop(data: ProblemData, order: int) -> DurationSegment:
    """Return the segment that serves one order."""
    row = data.orders[order]
    return DurationSegment(
        row.due if row.opens <= row.due else -math.inf, row.service, row.opens + row.service
    )


@kernel
def return_to_depot(data: ProblemData) -> DurationSegment:
    """Return the segment that ends a tour."""
    return DurationSegment(data.closes, 0.0, 0.0)


@kernel
def join(first: DurationSegment, gap: float, then: DurationSegment) -> DurationSegment:
    """One after the other, `gap` minutes apart. If a window must be missed, `latest` is minus infinity."""
    in_time = first.finish + gap <= then.latest + ROUNDING
    latest = min(first.latest, then.latest - gap - first.busy) if in_time else -math.inf
    return DurationSegment(
        latest, first.busy + gap + then.busy, max(first.finish + gap + then.busy, then.finish)
    )


@kernel
def depart(data: ProblemData, vehicle: int, first: int, tour: DurationSegment) -> tuple[float, float]:
    """The latest start of loading, which is minus infinity if there is none, and the minutes from there."""
    row = data.vehicles[vehicle]
    lead = row.loading + drive(data, DEPOT, first)
    latest = tour.latest - lead
    start = row.free_at if data.prompt else latest
    length = max(lead + tour.busy, tour.finish - start)
    return start if latest >= row.free_at - ROUNDING and length <= row.limit + ROUNDING else -math.inf, length
