"""Giving a load to a resource: the rules that it must keep, and what it changes."""

import math

from pickenv.compiled import Ints, Record, kernel
from pickenv.model.limits import TOLERANCE
from pickenv.sim.booking import book_batch, book_trip
from pickenv.sim.noise import both_there, review
from pickenv.sim.queues import drop, enter
from pickenv.sim.state import DONE, PICKING, READY, UNKNOWN, WAITING, State
from pickenv.sim.timing import effort, is_allowed, minds_waiting, minutes, time_trip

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


@kernel(short_loops=True)
def best_start(state: State, resource: int, load: Ints) -> float:
    """The earliest start of a load; later for a trip that would only be paid to wait."""
    start = earliest_start(state, resource, load)
    if resource < len(state.pickers) or start == math.inf:
        return start
    vehicle = state.vehicles[resource - len(state.pickers)]
    return start + time_trip(state, vehicle, load, start).delay if minds_waiting(vehicle) else start


@kernel(short_loops=True)
def earliest_start(state: State, resource: int, load: Ints) -> float:
    return max(state.now, both_there(state, resource, load))


@kernel(short_loops=True)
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
    course = time_trip(state, vehicle, load, start)
    return FINE if is_allowed(state.fleet, vehicle, start, course.end, course.lateness) else TOO_LATE


@kernel(short_loops=True)
def may_work(state: State, picker: Record, batch: Ints) -> bool:
    """Whether the batch stays within the picker's working limit."""
    if picker.work_limit == math.inf:
        return True
    return bool(picker.worked + minutes(picker, effort(state, batch)) <= picker.work_limit + TOLERANCE)


@kernel(short_loops=True)
def commit(state: State, resource: int, load: Ints, start: float) -> None:
    """Commit a load that has no fault. It must not be a view of a queue.

    Under noise it starts no sooner than `start`, once its resource and its orders are really there.
    """
    if state.noisy:
        _open_job(state, resource, load, start)
        start = max(start, earliest_start(state, resource, load))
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
    if state.noisy:
        review(state)


@kernel(short_loops=True, inline=True)
def _pick(state: State, picker: Record, batch: Ints, start: float) -> float:
    work = effort(state, batch)
    end = book_batch(state, picker, batch, start, work.walk, minutes(picker, work))
    for index in batch:
        if len(state.vehicles) == 0:
            state.orders[index].stage = DONE
            state.served += 1
        else:
            state.orders[index].stage = PICKING if end > state.now else READY
            enter(state.picking if end > state.now else state.ready, state.orders, index)
    return end


@kernel(short_loops=True, inline=True)
def _deliver(state: State, vehicle: Record, stops: Ints, start: float) -> float:
    end = book_trip(state, vehicle, stops, start, _fee(vehicle), False)
    vehicle.trips += 1
    state.served += len(stops)
    for index in stops:
        state.orders[index].stage = DONE
    return end


@kernel(short_loops=True, inline=True)
def _fee(vehicle: Record) -> float:
    return 0.0 if vehicle.trips else float(vehicle.fixed_cost)


@kernel(short_loops=True, inline=True)
def _open_job(state: State, resource: int, load: Ints, start: float) -> None:
    """Note what each review needs, to book the load that is being committed again."""
    job = state.noise.open[state.noise.open_count]
    state.noise.open_count += 1
    job.load, job.not_before = state.load_count, max(start, state.now)
    if resource < len(state.pickers):
        work = effort(state, load)
        job.walk, job.minutes = work.walk, minutes(state.pickers[resource], work)
    else:
        job.fee = _fee(state.vehicles[resource - len(state.pickers)])
