"""The event loop: orders are released, batches end, and vehicles return.

A *decision point* is an event at which an idle resource has orders in its queue. `advance` goes from one to
the next.
"""

import math

import numpy as np

from pickenv.compiled import Ints, kernel
from pickenv.model.limits import TOLERANCE
from pickenv.sim.noise import reset, review
from pickenv.sim.parts import other_parts
from pickenv.sim.state import PICKING, READY, UNKNOWN, UPCOMING, WAITING, State, drop, enter, members, size
from pickenv.sim.timing import effort, farther, lane_bit, minutes
from pickenv.sim.travel import last_start, latest_leaving, next_start, reverse_time, travel_time


@kernel(short_loops=True)
def begin(state: State) -> None:
    """Start an episode with the state's `instance_orders` at minute 0, and go to its first decision point."""
    state.now = 0.0
    state.over = False
    state.arrived = state.served = state.load_count = state.loaded_count = 0
    for queue in (state.waiting, state.picking, state.ready):
        queue.head = queue.tail = 0
    for picker in state.pickers:
        picker.free_at = picker.worked = 0.0
    for vehicle in state.vehicles:
        vehicle.free_at = next_start(state, vehicle.loading, state.fleet.opens)
        vehicle.trips = 0
    totals = state.totals
    totals.walk = totals.work = totals.wages = totals.batches = totals.completion = totals.makespan = 0.0
    totals.tardiness = totals.earliness = totals.late_orders = totals.response = totals.max_response = 0.0
    totals.driving = totals.vehicle_costs = totals.trips = totals.overrun = totals.unserved = 0.0
    if state.noisy:
        reset(state)
    for index in range(len(state.instance_orders)):
        state.orders[index].stage = UNKNOWN
        state.orders[index].done = math.inf
        if not state.online:
            reveal(state, index)
    _release(state)
    if not _is_decision_point(state):
        advance(state)


@kernel(short_loops=True)
def advance(state: State) -> None:
    """Go to the next decision point, or to the end of the episode."""
    state.version += 1
    while not state.over:
        for vehicle in state.vehicles[: len(state.vehicles) if len(state.departures) else 0]:
            if vehicle.free_at <= state.now:  # it has let this departure pass
                vehicle.free_at = next_start(state, vehicle.loading, state.now + TOLERANCE)
        time = _next_realized_event(state)
        if time == math.inf or state.served == len(state.instance_orders):
            _finish(state)
            return
        state.now = time
        _release(state)
        if state.noisy:
            review(state)
        picked = 0
        for index in members(state.picking):
            if state.orders[index].ready <= time:
                state.orders[index].stage = READY
                enter(state.ready, state.orders, index)
                picked += 1
        drop(state.picking, state.orders, PICKING, picked)
        if _is_decision_point(state):
            return


@kernel(short_loops=True)
def reveal(state: State, index: int) -> None:
    """Make an order known: copy it into `state.orders`, and compute the fields that summarize it."""
    order, given = state.orders[index], state.instance_orders[index]
    order.release, order.due, order.opens = given.release, given.due, given.opens
    order.x, order.y, order.address = given.x, given.y, given.address
    order.service, order.handling = given.service, given.handling
    order.first_line, order.end_line = given.first_line, given.end_line
    order.stage = UPCOMING
    order.ready = math.inf if len(state.pickers) else order.release
    order.done = math.inf

    items = lanes = last = 0
    first = state.router.aisles
    depth = 0.0
    for line in state.lines[order.first_line : order.end_line]:
        items += line.quantity
        if state.router.aisles:
            lanes |= lane_bit(state.router, line)
            first = min(first, line.aisle)
            last, depth = farther(last, depth, line.aisle, line.position)
    order.items, order.lanes = items, lanes
    order.first_aisle, order.last_aisle, order.last_depth = first, last, depth

    alone = state.loaded[state.loaded_count : state.loaded_count + 1]  # a free slot, as a batch of one
    alone[0] = index
    work = effort(state, alone)
    order.walk = work.walk
    order.quickest = math.inf if len(state.pickers) else 0.0
    for picker in state.pickers:
        order.quickest = min(order.quickest, minutes(picker, work))
    fleet = state.fleet
    order.drive = travel_time(state, fleet, order)
    order.back = reverse_time(state, fleet, order, order.drive)
    order.deadline = order.due - fleet.loading - order.drive
    if len(state.departures):
        order.deadline = last_start(state, fleet.loading, latest_leaving(fleet, order) - fleet.loading)


def reveal_all(state: State) -> None:
    """Make every order known, for a replay or for a method that is allowed to see the future."""
    for index in np.flatnonzero(state.orders.stage == UNKNOWN).tolist():
        reveal(state, index)


@kernel(short_loops=True)
def more_to_come(state: State) -> bool:
    """Return whether any order is still to be released."""
    return state.arrived < len(state.arrivals)


@kernel(short_loops=True)
def next_release(state: State) -> float:
    """Return when the next order is released, or infinity if none is left."""
    return state.instance_orders[state.arrivals[state.arrived]].release if more_to_come(state) else math.inf


@kernel(short_loops=True)
def next_event(state: State) -> float:
    """Return the time of the next event, or infinity if there is none. Under noise it is the expected one."""
    time = next_release(state)
    for picker in state.pickers:
        time = min(time, picker.free_at if picker.free_at > state.now else math.inf)
    for vehicle in state.vehicles:
        if vehicle.free_at > state.now:
            time = min(time, vehicle.free_at)
        elif len(state.departures):
            time = min(time, next_start(state, vehicle.loading, state.now + TOLERANCE))
    for index in members(state.picking):
        time = min(time, state.orders[index].ready)
    return time


@kernel(short_loops=True)
def must_leave(state: State, resource: int, index: int) -> bool:
    """Return whether a resource is a vehicle for which this is the order's last departure."""
    if len(state.departures) == 0 or resource < len(state.pickers):
        return False
    loading = state.vehicles[resource - len(state.pickers)].loading
    later = next_start(state, loading, state.now + TOLERANCE) + loading
    too_late = later > latest_leaving(state.fleet, state.orders[index]) + TOLERANCE
    return bool(later == math.inf or (too_late and state.fleet.hard_windows))


@kernel(short_loops=True)
def is_idle(state: State, resource: int) -> bool:
    """Return whether a resource has finished its loads, and may take another."""
    if resource < len(state.pickers):
        return bool(state.pickers[resource].free_at <= state.now)
    vehicle = state.vehicles[resource - len(state.pickers)]
    return bool(vehicle.free_at <= state.now and vehicle.trips < vehicle.max_trips)


@kernel(short_loops=True)
def backlog(state: State, resource: int) -> Ints:
    """Return the orders in a resource's queue, the most urgent first."""
    return members(state.waiting if resource < len(state.pickers) else state.ready)


@kernel(short_loops=True)
def _release(state: State) -> None:
    """Queue the orders whose release has come. An offline order may have been committed already."""
    while next_release(state) <= state.now:
        index = state.arrivals[state.arrived]
        state.arrived += 1
        order = state.orders[index]
        if order.stage == UNKNOWN:
            reveal(state, index)
        if order.stage == UPCOMING:
            order.stage = WAITING if len(state.pickers) else READY
            enter(state.waiting if len(state.pickers) else state.ready, state.orders, index)


@kernel(short_loops=True, inline=True)
def _next_realized_event(state: State) -> float:
    if not state.noisy or state.noise.revealed:
        return next_event(state)
    opens = state.fleet.opens if state.fleet.opens > state.now else math.inf
    return float(min(next_release(state), state.noise.next_end, opens))


@kernel(short_loops=True)
def _is_decision_point(state: State) -> bool:
    """Counting all idle resources is quicker than stopping at the first."""
    pickers = vehicles = 0
    for picker in state.pickers:
        pickers += picker.free_at <= state.now
    for vehicle in state.vehicles:
        vehicles += (vehicle.free_at <= state.now) & (vehicle.trips < vehicle.max_trips)
    return pickers * size(state.waiting) + vehicles * size(state.ready) > 0


@kernel(short_loops=True)
def _finish(state: State) -> None:
    """End the episode, and complete its metrics."""
    state.over = True
    if state.noisy:
        state.noise.revealed = True
        review(state)
    state.totals.unserved = len(state.instance_orders) - state.served
    for index in range(len(state.next_part)):  # of a split order, only the first open part counts
        state.totals.unserved -= state.orders[index].done == math.inf and other_parts(state, index)[1] < index
    last_release = state.instance_orders[state.arrivals[-1]].release
    state.totals.overrun = max(0.0, state.totals.makespan - last_release)
