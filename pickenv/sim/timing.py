"""How long a batch or a trip takes. These kernels write only to the state's scratch space."""

import math
from typing import NamedTuple

from pickenv.compiled import Ints, Record, kernel
from pickenv.model.limits import TOLERANCE
from pickenv.routing import S_SHAPE, Router, route_length, s_shape_length
from pickenv.sim.state import State
from pickenv.sim.travel import has_cut_offs, latest_leaving, travel_time

LANE_BITS = 63  # the most lanes that a bit set tells apart; a lane is one aisle of one block


class Effort(NamedTuple):
    """The work in a batch, which is the same for every picker."""

    walk: float  # the length of the route
    searches: int  # one for each line or, with a shared search, for each SKU
    items: int
    handling: float  # minutes


class Progress(NamedTuple):
    """A trip up to one of its stops. All fields are in minutes."""

    time: float  # when the vehicle leaves the stop
    delivery: float  # when the service there begins
    lateness: float  # summed over the stops so far
    waited: float  # for time windows to open, summed likewise
    slack: float  # by how much the start could be put off without adding lateness (forward time slack)


class TripTiming(NamedTuple):
    """A whole trip that starts at a given time. All fields are in minutes."""

    end: float  # when the vehicle is back at the depot
    driving: float
    deliveries: float  # the sum of the delivery times
    lateness: float  # this and the next two are those of `Progress`, at the last stop
    waited: float
    slack: float
    delay: float  # see `useful_delay`


@kernel(short_loops=True)
def effort(state: State, batch: Ints) -> Effort:
    """Return the work in a batch of these orders."""
    searches = items = 0
    handling = 0.0
    for index in batch:
        order = state.orders[index]
        searches += order.end_line - order.first_line
        items += order.items
        handling += order.handling
    if state.shared_search:
        state.stamp += 1
        searches = 0
        for index in batch:
            searches += unseen_skus(state, state.orders[index], True)
    return Effort(walk(state, batch), searches, items, handling)


@kernel(short_loops=True)
def minutes(picker: Record, work: Effort) -> float:
    """Return the minutes that a picker needs for this work."""
    picking = picker.search * work.searches + picker.pick * work.items
    return float(picker.setup + work.walk / picker.speed + picking + work.handling)


@kernel(short_loops=True)
def unseen_skus(state: State, order: Record, mark: bool) -> int:
    """Count an order's SKUs that have not been marked since `state.stamp` changed, and mark them if asked."""
    count = 0
    for line in state.lines[order.first_line : order.end_line]:
        if state.searched[line.sku] != state.stamp:
            count += 1
            if mark:
                state.searched[line.sku] = state.stamp
    return count


@kernel(short_loops=True)
def walk(state: State, batch: Ints) -> float:
    """Return the length of a batch's route.

    An S-shape's length follows from the orders' summaries, which is quicker than going through their lines.
    """
    router = state.router
    if len(batch) and router.aisles and is_simple_s_shape(router):
        lanes = 0
        first, last = router.aisles, -1
        depth = 0.0
        for index in batch:
            order = state.orders[index]
            lanes |= order.lanes
            first = min(first, order.first_aisle)
            last, depth = farther(last, depth, order.last_aisle, order.last_depth)
        return s_shape_length(router, bits(lanes), first, last, depth)
    count = 0
    for index in batch:
        for line in range(state.orders[index].first_line, state.orders[index].end_line):
            state.picks[count] = line
            count += 1
    return route_length(router, state.lines, state.picks[:count])


@kernel(short_loops=True, inline=True)
def is_simple_s_shape(router: Router) -> bool:
    """Return whether routes are S-shapes in one block, with a bit of its own for each aisle."""
    return router.method == S_SHAPE and router.middle == math.inf and router.aisles <= LANE_BITS


@kernel(short_loops=True)
def farther(aisle: int, depth: float, other_aisle: int, other_depth: float) -> tuple[int, float]:
    """Return the aisle and the depth of the pick in the later aisle or, in the same aisle, the deeper one."""
    last = max(aisle, other_aisle)
    return last, max(depth if aisle == last else 0.0, other_depth if other_aisle == last else 0.0)


@kernel(short_loops=True)
def lane_count(router: Router) -> int:
    """Return the number of lanes: the aisles times the blocks."""
    return router.aisles if router.middle == math.inf else 2 * router.aisles


@kernel(short_loops=True)
def lane_bit(router: Router, line: Record) -> int:
    """Return the bit of a line's lane. Where there are more lanes than bits, neighbours share one."""
    lane = line.aisle if router.middle == math.inf else 2 * line.aisle + (line.position > router.middle)
    count = lane_count(router)
    return 1 << int(lane if count <= LANE_BITS else lane * LANE_BITS // count)


@kernel(short_loops=True)
def bits(mask: int) -> int:
    """Return the number of bits that are set."""
    count = 0
    while mask:
        mask &= mask - 1
        count += 1
    return count


@kernel(short_loops=True)
def time_trip(state: State, vehicle: Record, stops: Ints, start: float) -> TripTiming:
    """Return the expected times of a trip that begins to load at `start`, and visits these orders in turn."""
    progress = depart(start + vehicle.loading)
    driving = deliveries = 0.0
    for place, index in enumerate(stops):
        order = state.orders[index]
        drive = leg_to(state, stops, place)
        progress = visit_stop(order, progress, drive)
        driving += drive
        deliveries = deliveries + progress.time - order.service
    drive = state.orders[stops[-1]].back if len(stops) else 0.0
    time, _, lateness, waited, slack = progress
    delay = useful_delay(state, vehicle, waited, slack)
    return TripTiming(time + drive, driving + drive, deliveries, lateness, waited, slack, delay)


@kernel(short_loops=True, inline=True)
def leg_to(state: State, stops: Ints, place: int) -> float:
    """Return the minutes of driving to the stop at this place in a trip, from the one before or the depot."""
    order = state.orders[stops[place]]
    return travel_time(state, state.orders[stops[place - 1]], order) if place else float(order.drive)


@kernel(short_loops=True, inline=True)
def depart(time: float) -> Progress:
    """Return the progress of a trip that leaves the depot at this time."""
    return Progress(time, 0.0, 0.0, 0.0, math.inf)


@kernel(short_loops=True, inline=True)
def visit_stop(stop: Record, before: Progress, drive: float) -> Progress:
    """Drive for some minutes to a stop, wait until its window opens, and deliver.

    `stop` is any record with the fields `opens`, `due` and `service`.
    """
    arrival = before.time + drive
    delivery = max(arrival, stop.opens)
    lateness = before.lateness + max(0.0, delivery - stop.due)
    waited = before.waited + (delivery - arrival)
    slack = min(before.slack, waited + max(0.0, stop.due - delivery))
    return Progress(delivery + stop.service, delivery, lateness, waited, slack)


@kernel(short_loops=True)
def useful_delay(state: State, vehicle: Record, waited: float, slack: float) -> float:
    """Return by how much to put off a trip, so that it waits less without ending later or adding lateness."""
    return min(waited, slack) if is_put_off(state, vehicle) else 0.0


@kernel(short_loops=True)
def is_put_off(state: State, vehicle: Record) -> bool:
    """Return whether a vehicle may leave at any time, and its minutes are paid for or limited."""
    return bool((vehicle.running_cost > 0 or vehicle.trip_limit < math.inf) and len(state.departures) == 0)


@kernel(short_loops=True)
def misses_cut_off(state: State, vehicle: Record, stops: Ints, start: float) -> bool:
    """Return whether a trip holds an order that had to go at an earlier departure."""
    for index in stops[: len(stops) if has_cut_offs(state) else 0]:
        if start + vehicle.loading > latest_leaving(state.fleet, state.orders[index]) + TOLERANCE:
            return True
    return False


@kernel(short_loops=True)
def is_allowed(fleet: Record, vehicle: Record, start: float, end: float, lateness: float) -> bool:
    """Return whether a trip keeps the depot's closing time, the trip limit and any hard time windows."""
    in_time = end <= fleet.closes + TOLERANCE and end - start <= vehicle.trip_limit + TOLERANCE
    return bool(in_time and (lateness <= TOLERANCE or not fleet.hard_windows))
