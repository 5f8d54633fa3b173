"""How long a batch or a trip takes. Nothing here changes the course of an episode."""

import math
from typing import NamedTuple

from pickenv.compiled import Ints, Record, kernel
from pickenv.model.limits import TOLERANCE
from pickenv.routing import S_SHAPE, Router, route_length, s_shape_length
from pickenv.sim.state import State
from pickenv.sim.travel import travel_time

LANE_BITS = 63


class Effort(NamedTuple):
    """What a batch asks of whoever picks it."""

    walk: float
    searches: int
    items: int
    handling: float


class Tour(NamedTuple):
    """The course of a trip that starts at a given time."""

    end: float
    driving: float
    lateness: float  # summed over its stops
    delay: float  # by which the start can be put off, to wait less, without ending later or being late


@kernel(short_loops=True)
def effort(state: State, batch: Ints) -> Effort:
    searches, items, handling = 0, 0, 0.0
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
    picking = picker.search * work.searches + picker.pick * work.items
    return float(picker.setup + work.walk / picker.speed + picking + work.handling)


@kernel(short_loops=True)
def unseen_skus(state: State, order: Record, mark: bool) -> int:
    """How many of the order's SKUs have not been marked since `state.stamp` last changed."""
    count = 0
    for line in state.lines[order.first_line : order.end_line]:
        if state.searched[line.sku] != state.stamp:
            count += 1
            if mark:
                state.searched[line.sku] = state.stamp
    return count


@kernel(short_loops=True)
def walk(state: State, batch: Ints) -> float:
    """The length of a batch's route. An S-shape follows from the orders' summaries, without their lines."""
    router = state.router
    if (
        len(batch)
        and router.method == S_SHAPE
        and router.middle == math.inf
        and 0 < router.aisles <= LANE_BITS
    ):
        lanes, first, last, depth = 0, router.aisles, -1, 0.0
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


@kernel(short_loops=True)
def farther(aisle: int, depth: float, other_aisle: int, other_depth: float) -> tuple[int, float]:
    """Of two picks, the one in the later aisle, or the deeper one in the same."""
    last = max(aisle, other_aisle)
    return last, max(depth if aisle == last else 0.0, other_depth if other_aisle == last else 0.0)


@kernel(short_loops=True)
def lane_count(router: Router) -> int:
    return router.aisles if router.middle == math.inf else 2 * router.aisles


@kernel(short_loops=True)
def lane_bit(router: Router, line: Record) -> int:
    """The bit of a line's aisle and block. Where there are more lanes than bits, neighbours share one."""
    lane = line.aisle if router.middle == math.inf else 2 * line.aisle + (line.position > router.middle)
    count = lane_count(router)
    return 1 << int(lane if count <= LANE_BITS else lane * LANE_BITS // count)


@kernel(short_loops=True)
def bits(mask: int) -> int:
    count = 0
    while mask:
        mask &= mask - 1
        count += 1
    return count


@kernel(short_loops=True)
def time_trip(state: State, vehicle: Record, stops: Ints, start: float) -> Tour:
    fleet = state.fleet
    x, y, time = fleet.x, fleet.y, start + vehicle.loading
    driving, lateness, waited, slack = 0.0, 0.0, 0.0, math.inf
    for index in stops:
        order = state.orders[index]
        drive = travel_time(fleet, order.x - x, order.y - y)
        time, lateness, waited, slack = visit_stop(order, time + drive, lateness, waited, slack)
        x, y, driving = order.x, order.y, driving + drive
    drive = travel_time(fleet, fleet.x - x, fleet.y - y)
    return Tour(time + drive, driving + drive, lateness, useful_delay(vehicle, waited, slack))


@kernel(short_loops=True)
def visit_stop(
    stop: Record, arrival: float, lateness: float, waited: float, slack: float
) -> tuple[float, float, float, float]:
    """Deliver at one stop. Returns when the vehicle leaves, and the three running figures of its trip."""
    delivery = max(arrival, stop.opens)
    waited += delivery - arrival
    slack = min(slack, waited + max(0.0, stop.due - delivery))
    return delivery + stop.service, lateness + max(0.0, delivery - stop.due), waited, slack


@kernel(short_loops=True)
def useful_delay(vehicle: Record, waited: float, slack: float) -> float:
    return min(waited, slack) if minds_waiting(vehicle) else 0.0


@kernel(short_loops=True)
def minds_waiting(vehicle: Record) -> bool:
    """Putting a trip off only helps a vehicle whose minutes are paid for, or limited."""
    return bool(vehicle.running_cost > 0 or vehicle.trip_limit < math.inf)


@kernel(short_loops=True)
def is_allowed(fleet: Record, vehicle: Record, start: float, end: float, lateness: float) -> bool:
    """Whether a trip keeps the hard rules on time."""
    in_time = end <= fleet.closes + TOLERANCE and end - start <= vehicle.trip_limit + TOLERANCE
    return bool(in_time and (lateness <= TOLERANCE or not fleet.hard_windows))
