"""Giving a load to a resource: the rules that it must keep, and what it changes."""

import math

from pickenv.compiled import Ints, Record, kernel
from pickenv.model.limits import TOLERANCE
from pickenv.sim.queues import drop, enter
from pickenv.sim.state import DONE, PICKING, READY, UNKNOWN, WAITING, State
from pickenv.sim.timing import effort, is_allowed, leg, minds_waiting, minutes, tour

FAULTS = (
    "",
    "it holds an order that is not known yet",
    "it holds an order that was already committed at this stage",
    "it holds an order that no picker has been given yet",
    "it is over the capacity",
    "it starts in the past, before the resource is free, or before its orders are there",
    "it is over the picker's working limit",
    "the vehicle has no trip left",
    "it misses a hard window, the trip limit or the depot's closing time",
)
FINE, NOT_KNOWN, TAKEN, NOT_PICKED, TOO_FULL, TOO_SOON, OVERWORKED, NO_TRIP_LEFT, TOO_LATE = range(
    len(FAULTS)
)


@kernel
def best_start(state: State, resource: int, load: Ints) -> float:
    """The earliest start of a load; later for a trip that would only be paid to wait."""
    start = earliest_start(state, resource, load)
    if resource < len(state.pickers) or start == math.inf:
        return start
    vehicle = state.vehicles[resource - len(state.pickers)]
    return start + tour(state, vehicle, load, start).delay if minds_waiting(vehicle) else start


@kernel
def earliest_start(state: State, resource: int, load: Ints) -> float:
    picking = resource < len(state.pickers)
    free_at = (
        state.pickers[resource].free_at if picking else state.vehicles[resource - len(state.pickers)].free_at
    )
    start = max(state.now, free_at)
    for index in load:
        start = max(start, state.orders[index].release if picking else state.orders[index].ready)
    return start


@kernel
def fault(state: State, resource: int, load: Ints, start: float) -> int:
    """Why a load of distinct orders cannot be committed, as an index of FAULTS."""
    picking, items = resource < len(state.pickers), 0
    for index in load:
        order = state.orders[index]
        if order.stage == UNKNOWN:
            return NOT_KNOWN
        if order.stage > (WAITING if picking else READY):
            return TAKEN
        if not picking and order.ready == math.inf:
            return NOT_PICKED
        items += order.items
    if not earliest_start(state, resource, load) - TOLERANCE <= start < math.inf:
        return TOO_SOON
    if picking:
        picker = state.pickers[resource]
        if items > picker.max_items or len(load) > picker.max_orders:
            return TOO_FULL
        return FINE if may_work(state, picker, load) else OVERWORKED
    vehicle = state.vehicles[resource - len(state.pickers)]
    if items > vehicle.max_items or len(load) > vehicle.max_orders:
        return TOO_FULL
    if vehicle.trips >= vehicle.max_trips:
        return NO_TRIP_LEFT
    course = tour(state, vehicle, load, start)
    return FINE if is_allowed(state.fleet, vehicle, start, course.end, course.lateness) else TOO_LATE


@kernel
def may_work(state: State, picker: Record, batch: Ints) -> bool:
    """Whether the batch stays within the picker's working limit."""
    if picker.work_limit == math.inf:
        return True
    return bool(picker.worked + minutes(picker, effort(state, batch)) <= picker.work_limit + TOLERANCE)


@kernel
def commit(state: State, resource: int, load: Ints, start: float) -> None:
    """Commit a load that has no fault. It must not be a view of a queue."""
    entry = state.loads[state.load_count]
    state.load_count += 1
    entry.resource, entry.start, entry.first = resource, start, state.loaded_count
    waiting, picking, ready = 0, 0, 0
    for index in load:
        state.loaded[state.loaded_count] = index
        state.loaded_count += 1
        stage = state.orders[index].stage
        waiting += stage == WAITING
        picking += stage == PICKING
        ready += stage == READY
    entry.end = state.loaded_count
    if resource < len(state.pickers):
        entry.finish = _pick(state, state.pickers[resource], load, start)
    else:
        entry.finish = _deliver(state, state.vehicles[resource - len(state.pickers)], load, start)
    drop(state.waiting, state.orders, WAITING, waiting)
    drop(state.picking, state.orders, PICKING, picking)
    drop(state.ready, state.orders, READY, ready)


@kernel
def _pick(state: State, picker: Record, batch: Ints, start: float) -> float:
    work = effort(state, batch)
    duration = minutes(picker, work)
    end = start + duration
    picker.free_at = end
    picker.worked += duration
    totals = state.totals
    totals.batches += 1
    totals.walk += work.walk
    totals.work += duration
    totals.wages += picker.wage * duration
    totals.completion += end
    for index in batch:
        order = state.orders[index]
        order.ready = end
        if len(state.vehicles) == 0:
            _serve(state, order, end)
        else:
            order.stage = PICKING if end > state.now else READY
            enter(state.picking if end > state.now else state.ready, state.orders, index)
    return end


@kernel
def _deliver(state: State, vehicle: Record, stops: Ints, start: float) -> float:
    fleet, totals = state.fleet, state.totals
    x, y, time = fleet.x, fleet.y, start + vehicle.loading
    for index in stops:
        order = state.orders[index]
        drive = leg(fleet, order.x - x, order.y - y)
        totals.driving += drive
        _serve(state, order, max(time + drive, order.opens))
        x, y, time = order.x, order.y, order.done + order.service
    drive = leg(fleet, fleet.x - x, fleet.y - y)
    vehicle.free_at = time + drive
    vehicle.trips += 1
    totals.trips += 1
    totals.driving += drive
    totals.vehicle_costs += vehicle.running_cost * (vehicle.free_at - start)
    totals.vehicle_costs += vehicle.fixed_cost if vehicle.trips == 1 else 0.0
    return float(vehicle.free_at)


@kernel
def _serve(state: State, order: Record, done: float) -> None:
    order.stage, order.done = DONE, done
    state.served += 1
    totals = state.totals
    totals.tardiness += max(0.0, done - order.due)
    totals.earliness += max(0.0, order.due - done) if order.due < math.inf else 0.0
    totals.late_orders += done > order.due + TOLERANCE
    totals.response += (done - order.release) / len(state.given)
    totals.max_response = max(totals.max_response, done - order.release)
    totals.makespan = max(totals.makespan, done)
