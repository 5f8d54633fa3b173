"""Timing a vehicle's day, and finding an order's cheapest place in the trips."""

import math
from typing import NamedTuple

from pickenv.baselines.anneal.fleet.chains import NONE, link, unlink
from pickenv.baselines.anneal.fleet.tables import Work
from pickenv.compiled import Record, kernel
from pickenv.compiled.random import uniform
from pickenv.model.limits import TOLERANCE
from pickenv.sim.timing import useful_delay

BLINK = 0.02  # the chance of overlooking a place
MARGIN = TOLERANCE / 2


class Course(NamedTuple):
    """A trip from a given start."""

    end: float
    cost: float  # of driving and of the times of delivery
    lateness: float
    waited: float
    slack: float  # by which the start can be put off before a stop is later than it is due
    deliveries: float  # their times, summed
    last: float
    longest: float  # response


@kernel
def _drive(work: Work, vehicle: Record, first: int, start: float, settle: bool) -> Course:
    weights, depot = work.state.weights, len(work.orders)
    here, row, time = depot, first, start + vehicle.loading
    driving = lateness = earliness = waited = deliveries = responses = last = longest = 0.0
    slack = math.inf
    while here == depot or not work.stops[row].leads:
        order, drive = work.orders[row], work.legs[here, row]
        last = max(time + drive, order.opens)
        waited += last - (time + drive)
        slack = min(slack, waited + max(0.0, order.due - last))
        lateness += max(0.0, last - order.due)
        earliness += max(0.0, order.due - last) if order.due < math.inf else 0.0
        deliveries, responses = deliveries + last, responses + last - order.release
        time, driving, longest = last + order.service, driving + drive, max(longest, last - order.release)
        if settle:
            work.stops[row].leave, work.stops[row].along = time, time - start - waited
        here, row = row, work.stops[row].after
    cost = weights.driving * (driving + work.legs[here, depot]) + weights.tardiness * lateness
    cost += weights.earliness * earliness + weights.response * responses / len(work.state.orders)
    return Course(time + work.legs[here, depot], cost, lateness, waited, slack, deliveries, last, longest)


@kernel
def _delay(work: Work, vehicle: Record, course: Course, is_last: bool) -> float:
    """A trip is put off to wait less, and the last of a day also to be less early."""
    weights = work.state.weights
    if is_last and weights.earliness > work.haste + weights.response / len(work.state.orders):
        delay = min(course.slack, course.waited + work.state.fleet.closes - course.end)
        if course.slack < math.inf:
            return float(max(0.0, delay))
    return useful_delay(vehicle, course.waited, course.slack)


@kernel
def _follow(work: Work, head: int, first: int, past: Record, new: int) -> float:
    """The cost of a day, timed from the trip at `first` on, after what the stop `past` says went before.

    It is infinite if it breaks a rule. If there is a `new` row, it is only being tried, and the timing ends
    at the first trip that this leaves as it was. Otherwise all is noted in the stops.
    """
    state, stops, day, settle = work.state, work.stops, work.stops[head], new == NONE
    vehicle, fleet, weights = state.vehicles[head - len(work.orders)], state.fleet, state.weights
    trips, free, cost = past.trips, past.free, past.cost
    changed = True
    while first != head:
        earliest, items, count, after = free, 0, 0, first
        passed = not changed
        while count == 0 or not stops[after].leads:
            earliest = max(earliest, work.picks[after].ready)
            items, count = items + work.orders[after].items, count + 1
            if settle:
                stops[after].first, stops[after].items, stops[after].count = first, items, count
            changed = changed and after != new
            after = stops[after].after
        lead = stops[first]
        if passed and lead.first == first and lead.trips and lead.earliest == earliest:
            spare = trips - lead.trips + day.trips <= vehicle.max_trips
            return float(cost + day.cost - lead.cost) if spare else math.inf
        if items > vehicle.max_items or count > vehicle.max_orders or trips >= vehicle.max_trips:
            return math.inf
        course = _drive(work, vehicle, first, earliest, settle)
        start = earliest + _delay(work, vehicle, course, after == head)
        if start > earliest and (weights.earliness or weights.response or work.haste):
            course = _drive(work, vehicle, first, start, False)
        minutes = course.end - start
        in_time = course.end <= fleet.closes + MARGIN and minutes <= vehicle.trip_limit + MARGIN
        if not in_time or earliest == math.inf or (fleet.hard_windows and course.lateness > MARGIN):
            return math.inf
        if settle:
            lead.trips, lead.free, lead.cost, lead.earliest, lead.start = trips, free, cost, earliest, start
            day.deliveries += course.deliveries
            day.last, day.longest, day.trips = course.last, max(day.longest, course.longest), trips + 1
        cost += course.cost + work.haste * course.deliveries + work.vehicle_price * minutes
        cost += weights.vehicle_costs * (
            vehicle.running_cost * minutes + (0.0 if trips else vehicle.fixed_cost)
        )
        trips, free, first = trips + 1, course.end, after
    return float(cost)


@kernel
def time_day(work: Work, head: int) -> None:
    stops, day, depot = work.stops, work.stops[head], len(work.orders)
    vehicle = work.state.vehicles[head - depot]
    day.trips, day.free, day.first = vehicle.trips, max(work.state.now, vehicle.free_at), head
    day.cost = day.deliveries = day.last = day.longest = 0.0
    day.stale, day.leave = 0, day.free
    day.latest = day.wanted = work.state.fleet.closes
    day.cost = _follow(work, head, day.after, day, NONE)
    row = day.before
    while row != head and day.cost < math.inf:
        stop, order = stops[row], work.orders[row]
        following = stops[stop.after]
        if following.leads:
            stop.rest_items, stop.rest_count = order.items, 1
            leave = following.wanted - work.legs[row, depot]
        else:
            stop.rest_items, stop.rest_count = following.rest_items + order.items, following.rest_count + 1
            leave = following.latest - work.legs[row, stop.after]
        stop.latest = max(stop.leave - order.service, min(order.promise, leave - order.service))
        if stop.leads:
            stop.wanted = stop.latest - work.legs[depot, row] - vehicle.loading
        row = stop.before


@kernel
def _estimate(work: Work, vehicle: Record, row: int, before: int, leads: int, next_leads: int) -> float:
    """In constant time, about the least that a place can add: the detour, and the lateness that it causes."""
    depot, order, previous = len(work.orders), work.orders[row], work.stops[before]
    after, legs = previous.after, work.legs
    following, here, there = work.stops[after], min(before, depot), min(after, depot)
    items = order.items + (0 if leads else previous.items) + (0 if next_leads else following.rest_items)
    count = 1 + (0 if leads else previous.count) + (0 if next_leads else following.rest_count)
    if items > vehicle.max_items or count > vehicle.max_orders:
        return math.inf
    ready = work.picks[row].ready
    if leads:
        inward = legs[depot, here] + legs[row, depot]
        arrival = max(previous.leave + legs[depot, here], ready) + vehicle.loading + legs[row, depot]
    else:
        inward = legs[row, here]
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
        behind = max(behind, ready - work.stops[previous.first].wanted)
    direct = legs[depot, here] + legs[depot, there] if following.leads else legs[here, there]
    late = max(0.0, delivery - order.promise - MARGIN) + max(0.0, behind - MARGIN)
    minute = work.state.weights.driving + work.vehicle_price
    return float(minute * (inward + outward - direct) + work.late_price * late)


@kernel
def _added(work: Work, row: int, before: int, leads: int, next_leads: int) -> float:
    """Exactly what a place adds to the cost."""
    stops = work.stops
    head, after = stops[before].owner, stops[before].after
    led, day, first = stops[after].leads, stops[head], stops[before].first
    link(stops, row, before, leads, next_leads)
    if before == head:
        trial = stops[row]
        trial.trips, trial.free = work.state.vehicles[head - len(work.orders)].trips, day.free
        first, trial.cost = row, 0.0
    cost = _follow(work, head, first, stops[first], row)
    unlink(stops, row, led)
    return float(cost - day.cost)


@kernel
def place_in_trips(work: Work, row: int, only: int) -> None:
    """Put an order where it adds least, if anywhere: with any vehicle, or `only` with that of one head.

    At each place a trip may also begin or end, so trips are split and joined as well.
    """
    stops, depot, order = work.stops, len(work.orders), work.orders[row]
    # A detour can make other stops less early, and then the estimate bounds nothing.
    rebate = work.state.weights.earliness * work.state.time_scale * depot
    least, chosen, chosen_leads, chosen_next = work.state.weights.unserved + 1e8, NONE, 0, 0
    ready = work.picks[row].ready
    if ready == math.inf:
        return
    for head in range(depot, len(stops)):
        vehicle, before = work.state.vehicles[head - depot], head
        if (only != NONE and head != only) or stops[head].cost == math.inf:
            continue
        spare = vehicle.max_trips - stops[head].trips
        while work.late_price * (stops[before].leave - order.promise - MARGIN) < least + rebate:
            after = stops[before].after
            too_soon = work.late_price * (ready - stops[after].latest - MARGIN) >= least + rebate
            for leads in range(2 if too_soon else int(before == head), 2):
                for next_leads in range(int(after == head), 2):
                    if leads + next_leads - stops[after].leads > spare:
                        continue
                    if _estimate(work, vehicle, row, before, leads, next_leads) < least + rebate:
                        added = _added(work, row, before, leads, next_leads)
                        if added < least and (chosen == NONE or uniform(work.random) >= BLINK):
                            least, chosen, chosen_leads, chosen_next = added, before, leads, next_leads
            if after == head:
                break
            before = after
    if chosen != NONE:
        link(stops, row, chosen, chosen_leads, chosen_next)
        time_day(work, stops[row].owner)
