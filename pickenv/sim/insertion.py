"""Cheapest insertion of an order into the trip that is being built.

The evaluation is exact and incremental: the progress before each stop is stored, so trying a position times
only the stops behind it.
"""

import math

from pickenv.compiled import Record, kernel
from pickenv.sim.partial_load import PartialLoad
from pickenv.sim.timing import Progress, depart, is_allowed, is_put_off, visit_stop
from pickenv.sim.travel import reverse_time, travel_time

TIE = 1e-9  # costs that differ by less are equal
MINUTE_COST = 1e-4  # added for each minute of the trip, so that the quickest of equal positions wins


@kernel(short_loops=True, inline=True)
def update_stops(load: PartialLoad, vehicle: Record) -> float:
    """Time the trip from now into `load.stops`. Return the fewest minutes that a stop has to spare."""
    state = load.state
    progress = depart(state.now + vehicle.loading)
    home = 0.0  # the drive from the last address to the depot
    least = math.inf
    for position in range(load.count + 1):
        stop = load.stops[position]
        stop.leaves, _, stop.lateness, stop.waited, stop.slack = progress
        if position == load.count:
            stop.leg = home
            break
        order = state.orders[load.orders[position]]
        home = order.back
        stop.leg = travel_time(state, load.stops[position - 1], order) if position else order.drive
        stop.x, stop.y, stop.address = order.x, order.y, order.address
        stop.opens, stop.due, stop.service = order.opens, order.due, order.service
        progress = visit_stop(stop, progress, stop.leg)
        least = min(least, order.due - progress.time + order.service)
    return least


@kernel(short_loops=True, inline=True)
def find_place(load: PartialLoad, candidate: Record, order: Record, vehicle: Record) -> bool:
    """Write an order's cheapest position, and what it adds, into `candidate`. Return whether there is one.

    Of equally cheap positions it takes the quickest, and then the last.
    """
    if is_put_off(load.state, vehicle):  # two copies of the loop: the usual one keeps no count of waiting
        return _find_place(load, candidate, order, vehicle, True)
    return _find_place(load, candidate, order, vehicle, False)


@kernel(short_loops=True, inline=True)
def _find_place(load: PartialLoad, candidate: Record, order: Record, vehicle: Record, delays: bool) -> bool:
    state = load.state
    fleet, weights = state.fleet, state.weights
    stops, count = load.stops, load.count
    rate = weights.vehicle_costs * vehicle.running_cost + MINUTE_COST
    best = math.inf
    chosen = 0
    leg_in = order.drive
    for position in range(count + 1):
        stop = stops[position]
        leg_out = travel_time(state, order, stop) if position < count else order.back
        trip = visit_stop(order, Progress(stop.leaves, 0.0, stop.lateness, stop.waited, stop.slack), leg_in)
        leg = leg_out
        for later in range(position, count):
            trip = visit_stop(stops[later], trip, leg)
            leg = stops[later + 1].leg
        start = state.now + min(trip.waited, trip.slack) if delays else state.now
        end = trip.time + leg
        detour = leg_in + leg_out - stop.leg
        cost = weights.driving * detour + weights.tardiness * trip.lateness + rate * (end - start)
        if is_allowed(fleet, vehicle, start, end, trip.lateness):
            stop.minutes = end - start
            stop.late = trip.lateness
            chosen = position if cost < best + TIE else chosen
            best = min(best, cost)
        leg_in = reverse_time(state, order, stop, leg_out) if position < count else 0.0
    candidate.place = chosen
    candidate.added = stops[chosen].minutes - load.minutes
    candidate.lateness = stops[chosen].late - load.lateness
    return best < math.inf
