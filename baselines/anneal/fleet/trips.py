"""Timing a vehicle's route, and finding an order's cheapest position in the trips.

A position is given by three numbers: the node `before` it, whether the order then `leads` a new trip, and
whether the node after it does (`next_leads`).
"""

import math
from typing import NamedTuple

from pickenv.baselines.anneal.fleet.state import NONE, SearchState, link, unlink
from pickenv.baselines.anneal.fleet.values import trip_value
from pickenv.compiled import Record, kernel
from pickenv.compiled.random import uniform
from pickenv.model.limits import TOLERANCE
from pickenv.sim.offers import are_equal
from pickenv.sim.timing import depart, useful_delay, visit_stop
from pickenv.sim.travel import last_start, next_start

BLINK = 0.02  # the chance of skipping a position that would be the best so far
MOST_ALIKE = 8  # empty routes of equal vehicles that are tried, of which all but one stand in for blinks
MARGIN = TOLERANCE / 2  # minutes; less than the simulator's, so that it accepts every plan


class TripResult(NamedTuple):
    """The cost and the times of a trip with a given start. Times are in minutes."""

    end: float
    cost: float  # of driving and of the times of delivery
    lateness: float
    waited: float
    slack: float  # by which the start can be put off before a stop is later than it is due
    deliveries: float  # the sum of their times
    last: float  # delivery
    longest: float  # response time
    driving: float


@kernel(short_loops=True)
def _evaluate_trip(search: SearchState, vehicle: Record, first: int, start: float, store: bool) -> TripResult:
    """Evaluate the trip that begins with the stop `first`. With `store`, keep its times in its stops."""
    weights = search.state.weights
    depot = search.size
    here, row = depot, first
    progress = depart(start + vehicle.loading)
    driving = earliness = deliveries = responses = longest = 0.0
    while here == depot or not search.stops[row].leads:
        order = search.orders[row]
        driving += search.legs[here, row]
        progress = visit_stop(order, progress, search.legs[here, row])
        earliness += max(0.0, order.due - progress.delivery) if order.due < math.inf else 0.0
        deliveries += progress.delivery
        responses = responses + progress.delivery - order.release
        longest = max(longest, progress.delivery - order.release)
        if store:
            search.stops[row].leave = progress.time
            search.stops[row].along = progress.time - start - progress.waited
        here, row = row, search.stops[row].after
    home = search.legs[here, depot]
    time, last, lateness, waited, slack = progress
    cost = weights.driving * (driving + home) + weights.tardiness * lateness
    cost += weights.earliness * earliness + weights.response * responses / len(search.state.orders)
    return TripResult(time + home, cost, lateness, waited, slack, deliveries, last, longest, driving + home)


@kernel(short_loops=True)
def _delay(search: SearchState, vehicle: Record, trip: TripResult, is_last: bool) -> float:
    """Return by how much a trip is put off: to wait less and, if it is the route's last, to be less early."""
    weights = search.state.weights
    prefers_late = weights.earliness > search.time_cost + weights.response / len(search.state.orders)
    if is_last and prefers_late and trip.slack < math.inf and len(search.state.departures) == 0:
        return float(max(0.0, min(trip.slack, trip.waited + search.state.fleet.closes - trip.end)))
    return useful_delay(search.state, vehicle, trip.waited, trip.slack)


@kernel(short_loops=True)
def _route_cost(search: SearchState, head: int, first: int, past: Record, new: int) -> float:
    """Return the cost of a route, or infinity if it breaks a rule.

    It is timed from the trip at `first` on, and the node `past` says what came before. If there is a `new`
    row, it is only being tried, and the timing ends at the first later trip that it leaves unchanged.
    Otherwise all figures are stored in the stops.
    """
    fleet, weights = search.state.fleet, search.state.weights
    vehicle = search.state.vehicles[head - search.size]
    stops = search.stops
    route = stops[head]
    store = new == NONE
    trips, free, cost = past.trips, past.free, past.cost
    passed_new = False
    while first != head:
        unchanged = passed_new
        earliest, cut_off = free, math.inf
        items = count = 0
        own_prices = 0.0
        after = first
        while count == 0 or not stops[after].leads:
            earliest = max(earliest, search.picks[after].ready)
            items += search.orders[after].items
            own_prices += search.orders[after].price
            cut_off = min(cut_off, search.orders[after].cut_off)
            count += 1
            if store:
                stops[after].first, stops[after].items, stops[after].count = first, items, count
            passed_new = passed_new or after == new
            after = stops[after].after
        lead = stops[first]
        earliest = next_start(search.state, vehicle.loading, earliest)
        if unchanged and lead.first == first and lead.trips and lead.earliest == earliest:
            spare = trips - lead.trips + route.trips <= vehicle.max_trips
            return float(cost + route.cost - lead.cost) if spare else math.inf
        if items > vehicle.max_items or count > vehicle.max_orders or trips >= vehicle.max_trips:
            return math.inf
        if earliest + vehicle.loading > cut_off + MARGIN:
            return math.inf
        trip = _evaluate_trip(search, vehicle, first, earliest, store)
        start = earliest + _delay(search, vehicle, trip, after == head)
        if start > earliest and (weights.earliness or weights.response or search.time_cost):
            trip = _evaluate_trip(search, vehicle, first, start, False)
        minutes = trip.end - start
        in_time = trip.end <= fleet.closes + MARGIN and minutes <= vehicle.trip_limit + MARGIN
        if not in_time or earliest == math.inf or (fleet.hard_windows and trip.lateness > MARGIN):
            return math.inf
        if store:
            lead.trips, lead.free, lead.cost = trips, free, cost
            lead.earliest, lead.start = earliest, start
            route.deliveries += trip.deliveries
            route.last = trip.last
            route.longest = max(route.longest, trip.longest)
            route.trips = trips + 1
        cost += trip.cost + search.time_cost * trip.deliveries + search.vehicle_cost * minutes
        fixed_cost = 0.0 if trips else vehicle.fixed_cost
        cost += weights.vehicle_costs * (vehicle.running_cost * minutes + fixed_cost)
        if search.steered:
            fill = max(items / vehicle.max_items, count / vehicle.max_orders)
            cost += trip_value(search, trip, start, count, fill, own_prices)
        trips += 1
        free = trip.end
        first = after
    return float(cost)


@kernel(short_loops=True)
def time_route(search: SearchState, head: int) -> None:
    """Bring a route's figures up to date: its times and cost forwards, and its latest times backwards."""
    route = search.stops[head]
    depot = search.size
    vehicle = search.state.vehicles[head - depot]
    route.stale = 0
    route.first = head
    route.trips = vehicle.trips
    route.free = route.leave = max(search.state.now, vehicle.free_at)
    route.cost = route.deliveries = route.last = route.longest = 0.0
    route.latest = route.wanted = search.state.fleet.closes
    route.cost = _route_cost(search, head, route.after, route, NONE)
    row = route.before
    while row != head and route.cost < math.inf:
        stop, order = search.stops[row], search.orders[row]
        following = search.stops[stop.after]
        if following.leads:
            stop.rest_items, stop.rest_count = order.items, 1
            leave = following.wanted - search.legs[row, depot]
        else:
            stop.rest_items, stop.rest_count = following.rest_items + order.items, following.rest_count + 1
            leave = following.latest - search.legs[row, stop.after]
        stop.latest = max(stop.leave - order.service, min(order.promise, leave - order.service))
        if stop.leads:
            stop.wanted = stop.latest - search.legs[depot, row] - vehicle.loading
            stop.wanted = last_start(search.state, vehicle.loading, stop.wanted)
        row = stop.before


@kernel(short_loops=True)
def _estimate(
    search: SearchState, vehicle: Record, row: int, before: int, leads: int, next_leads: int
) -> float:
    """Estimate in constant time the least that a position adds: the detour, and the lateness it causes."""
    order = search.orders[row]
    legs = search.legs
    depot = search.size
    previous = search.stops[before]
    following = search.stops[previous.after]
    here, there = min(before, depot), min(previous.after, depot)  # a head stands for the depot
    items = order.items + (0 if leads else previous.items) + (0 if next_leads else following.rest_items)
    count = 1 + (0 if leads else previous.count) + (0 if next_leads else following.rest_count)
    if items > vehicle.max_items or count > vehicle.max_orders:
        return math.inf
    ready = search.picks[row].ready
    if leads:
        inward = legs[here, depot] + legs[depot, row]
        arrival = max(previous.leave + legs[here, depot], ready) + vehicle.loading + legs[depot, row]
    else:
        inward = legs[here, row]
        arrival = max(previous.leave, ready + previous.along) + inward
    delivery = max(arrival, order.opens)
    if next_leads:
        outward = legs[row, depot] + legs[depot, there]
        behind = delivery + order.service + legs[row, depot] - following.wanted
        if not following.leads:
            behind = delivery + order.service + outward + vehicle.loading - following.latest
    else:
        outward = legs[row, there]
        behind = delivery + order.service + outward - following.latest
    if not leads and (following.leads or not next_leads):
        behind = max(behind, ready - search.stops[previous.first].wanted)
    direct = legs[here, depot] + legs[depot, there] if following.leads else legs[here, there]
    late = max(0.0, delivery - order.promise - MARGIN) + max(0.0, behind - MARGIN)
    return float(_minute_cost(search) * (inward + outward - direct) + search.late_cost * late)


@kernel(short_loops=True, inline=True)
def _is_too_far(search: SearchState, row: int, before: int, most: float) -> bool:
    """Return whether a position inside a trip adds `most` or more, by its detour alone.

    Splitting the trip there is no shorter, by the triangle inequality, which roads and rounding may break.
    """
    after = search.stops[before].after
    if search.stops[after].leads or not search.state.fleet.exact_lines:
        return False
    detour = search.legs[row, before] + search.legs[row, after] - search.legs[before, after]
    return bool(_minute_cost(search) * detour >= most)


@kernel(short_loops=True, inline=True)
def _minute_cost(search: SearchState) -> float:
    """Return about the least that a minute of a detour costs."""
    return float(search.least_share * search.state.weights.driving + search.vehicle_cost)


@kernel(short_loops=True)
def _added_cost(search: SearchState, row: int, before: int, leads: int, next_leads: int) -> float:
    """Return exactly what a position adds to the cost. The plan is left as it was."""
    stops = search.stops
    head, first = stops[before].owner, stops[before].first
    next_led = stops[stops[before].after].leads
    link(stops, row, before, leads, next_leads)
    if before == head:
        first = row
        stops[row].trips = search.state.vehicles[head - search.size].trips
        stops[row].free = stops[head].free
        stops[row].cost = 0.0
    cost = _route_cost(search, head, first, stops[first], row)
    unlink(stops, row, next_led)
    return float(cost - stops[head].cost)


@kernel(short_loops=True, inline=True)
def _is_spare(search: SearchState, head: int) -> bool:
    """Return whether a route is empty, and its vehicle is like the one before it, whose route is too."""
    route, previous = search.stops[head], search.stops[head - 1]
    if route.after != head or previous.after != head - 1 or route.free != previous.free:
        return False
    pickers = len(search.state.pickers)
    return are_equal(search.state, pickers + head - search.size - 1, pickers + head - search.size)


@kernel(short_loops=True)
def insert_into_trips(search: SearchState, row: int, only: int) -> None:
    """Insert an order where it adds least, if it fits: in any route, or `only` in that of one head.

    At each position a trip may also begin or end, so trips are split and joined as well.
    """
    stops = search.stops
    depot = search.size
    # A detour can make other stops less early, and then the estimate bounds nothing.
    rebate = search.state.weights.earliness * search.state.time_scale * depot
    least = search.state.weights.unserved + 1e8
    best = (NONE, 0, 0)  # `before`, `leads` and `next_leads`
    promise, ready = search.orders[row].promise, search.picks[row].ready
    if ready == math.inf:
        return
    alike = 0  # how many empty routes of equal vehicles have come in a row
    for head in range(depot, search.stops_end):
        alike = alike + 1 if head > depot and _is_spare(search, head) else 0
        if alike > MOST_ALIKE and only == NONE:
            continue
        if (only != NONE and head != only) or stops[head].cost == math.inf:
            continue
        vehicle = search.state.vehicles[head - depot]
        spare = vehicle.max_trips - stops[head].trips
        before = head
        while search.late_cost * (stops[before].leave - promise - MARGIN) < least + rebate:
            after = stops[before].after
            too_soon = search.late_cost * (ready - stops[after].latest - MARGIN) >= least + rebate
            fewest_leads = (
                2 if too_soon or _is_too_far(search, row, before, least + rebate) else int(before == head)
            )
            for leads in range(fewest_leads, 2):
                for next_leads in range(int(after == head), 2):
                    if leads + next_leads - stops[after].leads > spare:
                        continue
                    if _estimate(search, vehicle, row, before, leads, next_leads) < least + rebate:
                        added = _added_cost(search, row, before, leads, next_leads)
                        if added < least and (best[0] == NONE or uniform(search.random) >= BLINK):
                            least = added
                            best = (before, leads, next_leads)
            if after == head:
                break
            before = after
    if best[0] != NONE:
        link(stops, row, *best)
        time_route(search, stops[row].owner)
