"""The passing of time: orders arrive, batches end, vehicles return."""

import math

from pickenv.compiled import Ints, kernel
from pickenv.sim.noise import reset, review
from pickenv.sim.queues import drop, enter, members, size
from pickenv.sim.state import PICKING, READY, UNKNOWN, UPCOMING, WAITING, State
from pickenv.sim.timing import effort, farther, lane_bit, minutes
from pickenv.sim.travel import travel_time


@kernel(short_loops=True)
def begin(state: State) -> None:
    """Start the episode of the given orders at minute 0, and go on to the first work."""
    state.now, state.over = 0.0, False
    state.arrived = state.served = state.load_count = state.loaded_count = 0
    for queue in (state.waiting, state.picking, state.ready):
        queue.head = queue.tail = 0
    for picker in state.pickers:
        picker.free_at = picker.worked = 0.0
    for vehicle in state.vehicles:
        vehicle.free_at, vehicle.trips = state.fleet.opens, 0
    totals = state.totals
    totals.walk = totals.work = totals.tardiness = totals.earliness = totals.completion = 0.0
    totals.response = totals.max_response = totals.makespan = totals.overrun = totals.wages = (
        totals.driving
    ) = 0.0
    totals.vehicle_costs = totals.unserved = totals.late_orders = totals.batches = totals.trips = 0.0
    if state.noisy:
        reset(state)
    for index in range(len(state.instance_orders)):
        state.orders[index].stage = UNKNOWN
        if not state.online:
            reveal(state, index)
    release(state)
    if not has_work(state):
        advance(state)


@kernel(short_loops=True)
def reveal(state: State, index: int) -> None:
    """Make an order known, with what is often asked about it."""
    order, given = state.orders[index], state.instance_orders[index]
    order.release, order.due, order.opens = given.release, given.due, given.opens
    order.x, order.y, order.service, order.handling = given.x, given.y, given.service, given.handling
    order.first_line, order.end_line = given.first_line, given.end_line
    order.stage, order.done = UPCOMING, math.inf
    order.ready = math.inf if len(state.pickers) else order.release

    items, lanes, first, last, depth = 0, 0, state.router.aisles, 0, 0.0
    for line in state.lines[order.first_line : order.end_line]:
        items += line.quantity
        if state.router.aisles:
            lanes |= lane_bit(state.router, line)
            first = min(first, line.aisle)
            last, depth = farther(last, depth, line.aisle, line.position)
    order.items, order.lanes = items, lanes
    order.first_aisle, order.last_aisle, order.last_depth = first, last, depth

    alone = state.loaded[state.loaded_count : state.loaded_count + 1]
    alone[0] = index
    work = effort(state, alone)
    order.walk, order.quickest = work.walk, math.inf if len(state.pickers) else 0.0
    for picker in state.pickers:
        order.quickest = min(order.quickest, minutes(picker, work))
    order.drive = travel_time(state.fleet, order.x - state.fleet.x, order.y - state.fleet.y)
    order.deadline = order.due - state.fleet.loading - order.drive


@kernel(short_loops=True)
def release(state: State) -> None:
    """Queue the orders whose time has come. An offline order may have been committed already."""
    while next_release(state) <= state.now:
        index = state.arrivals[state.arrived]
        state.arrived += 1
        order = state.orders[index]
        if order.stage == UNKNOWN:
            reveal(state, index)
        if order.stage == UPCOMING:
            order.stage = WAITING if len(state.pickers) else READY
            enter(state.waiting if len(state.pickers) else state.ready, state.orders, index)


@kernel(short_loops=True)
def more_to_come(state: State) -> bool:
    return state.arrived < len(state.arrivals)


@kernel(short_loops=True)
def next_release(state: State) -> float:
    return state.instance_orders[state.arrivals[state.arrived]].release if more_to_come(state) else math.inf


@kernel(short_loops=True)
def next_event(state: State) -> float:
    """When something happens next, or under noise is expected to; infinite if nothing will."""
    now, time = state.now, next_release(state)
    for picker in state.pickers:
        time = min(time, picker.free_at if picker.free_at > now else math.inf)
    for vehicle in state.vehicles:
        time = min(time, vehicle.free_at if vehicle.free_at > now else math.inf)
    for index in members(state.picking):
        time = min(time, state.orders[index].ready)
    return time


@kernel(short_loops=True, inline=True)
def _true_next_event(state: State) -> float:
    if not state.noisy or state.noise.revealed:
        return next_event(state)
    opens = state.fleet.opens if state.fleet.opens > state.now else math.inf
    return float(min(next_release(state), state.noise.next_end, opens))


@kernel(short_loops=True)
def advance(state: State) -> None:
    """Go on to the next event at which an idle resource has orders before it, or to the end."""
    while not state.over:
        time = _true_next_event(state)
        if time == math.inf or state.served == len(state.instance_orders):
            finish(state)
            return
        state.now = time
        release(state)
        if state.noisy:
            review(state)
        picked = 0
        for index in members(state.picking):
            if state.orders[index].ready <= time:
                state.orders[index].stage = READY
                enter(state.ready, state.orders, index)
                picked += 1
        drop(state.picking, state.orders, PICKING, picked)
        if has_work(state):
            return


@kernel(short_loops=True)
def finish(state: State) -> None:
    state.over = True
    if state.noisy:
        state.noise.revealed = True
        review(state)
    state.totals.unserved = len(state.instance_orders) - state.served
    last_release = state.instance_orders[state.arrivals[-1]].release
    state.totals.overrun = max(0.0, state.totals.makespan - last_release)


@kernel(short_loops=True)
def has_work(state: State) -> bool:
    """Whether an idle resource has orders before it. Looking at all is quicker than stopping at the first."""
    pickers = vehicles = 0
    for picker in state.pickers:
        pickers += picker.free_at <= state.now
    for vehicle in state.vehicles:
        vehicles += (vehicle.free_at <= state.now) & (vehicle.trips < vehicle.max_trips)
    return pickers * size(state.waiting) + vehicles * size(state.ready) > 0


@kernel(short_loops=True)
def is_idle(state: State, resource: int) -> bool:
    """Whether it is here, and may go out again."""
    if resource < len(state.pickers):
        return bool(state.pickers[resource].free_at <= state.now)
    vehicle = state.vehicles[resource - len(state.pickers)]
    return bool(vehicle.free_at <= state.now and vehicle.trips < vehicle.max_trips)


@kernel(short_loops=True)
def backlog(state: State, resource: int) -> Ints:
    """The orders that stand before a resource, the most urgent first."""
    return members(state.waiting if resource < len(state.pickers) else state.ready)
