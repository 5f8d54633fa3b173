"""Where an order fits best into the trip that is being drafted."""

import math

from pickenv.compiled import Record, kernel
from pickenv.sim.partial_load import PartialLoad
from pickenv.sim.timing import is_allowed, minds_waiting, visit_stop
from pickenv.sim.travel import travel_time

TIE = 1e-9


@kernel(short_loops=True, inline=True)
def survey_trip(draft: PartialLoad, vehicle: Record) -> float:
    """Fill in the stops, and return the least slack among them."""
    state, fleet, least = draft.state, draft.state.fleet, math.inf
    x, y, home, time = fleet.x, fleet.y, 0.0, state.now + vehicle.loading
    lateness, waited, slack = 0.0, 0.0, math.inf
    for place in range(draft.count + 1):
        stop = draft.stops[place]
        stop.leaves, stop.lateness, stop.waited, stop.slack = time, lateness, waited, slack
        if place == draft.count:
            stop.leg = home
            break
        order = state.orders[draft.orders[place]]
        stop.x, stop.y, home = order.x, order.y, order.drive
        stop.leg = travel_time(fleet, order.x - x, order.y - y) if place else home
        stop.opens, stop.due, stop.service = order.opens, order.due, order.service
        time, lateness, waited, slack = visit_stop(stop, time + stop.leg, lateness, waited, slack)
        x, y, least = order.x, order.y, min(least, order.due - time + order.service)
    return least


@kernel(short_loops=True, inline=True)
def find_place(draft: PartialLoad, candidate: Record, order: Record, vehicle: Record) -> bool:
    """Find the order's cheapest place, if it has any; of equal ones, the quickest, then the last."""
    if minds_waiting(vehicle):  # two copies of the loop, so that the usual one keeps no count of waiting
        return _find_place(draft, candidate, order, vehicle, True)
    return _find_place(draft, candidate, order, vehicle, False)


@kernel(short_loops=True, inline=True)
def _find_place(draft: PartialLoad, candidate: Record, order: Record, vehicle: Record, delays: bool) -> bool:
    state, fleet, weights, stops = draft.state, draft.state.fleet, draft.state.weights, draft.stops
    rate = weights.vehicle_costs * vehicle.running_cost + 1e-4
    best, chosen, before, count = math.inf, 0, order.drive, draft.count
    for place in range(count + 1):
        stop = stops[place]
        after = travel_time(fleet, stop.x - order.x, stop.y - order.y) if place < count else order.drive
        time, late, waited, slack = visit_stop(
            order, stop.leaves + before, stop.lateness, stop.waited, stop.slack
        )
        time += after
        for later in range(place, count):
            time, late, waited, slack = visit_stop(stops[later], time, late, waited, slack)
            time += stops[later + 1].leg
        start = state.now + min(waited, slack) if delays else state.now
        cost = (
            weights.driving * (before + after - stop.leg) + weights.tardiness * late + rate * (time - start)
        )
        if is_allowed(fleet, vehicle, start, time, late):
            stop.minutes, stop.late = time - start, late
            chosen, best = place if cost < best + TIE else chosen, min(best, cost)
        before = after
    candidate.place = chosen
    candidate.added = stops[chosen].minutes - draft.minutes
    candidate.lateness = stops[chosen].late - draft.lateness
    return best < math.inf
