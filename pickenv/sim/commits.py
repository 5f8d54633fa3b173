"""Committing a load to a resource: the rules that the load must keep, and what it changes in the state."""

import math

from pickenv.compiled import Ints, Record, kernel
from pickenv.model.limits import TOLERANCE
from pickenv.sim.booking import book_batch, book_trip
from pickenv.sim.noise import available_at, review
from pickenv.sim.state import DONE, PICKING, READY, UNKNOWN, WAITING, State, drop, enter
from pickenv.sim.timing import effort, is_allowed, is_put_off, minutes, misses_cut_off, time_trip
from pickenv.sim.travel import next_start

FEASIBLE, NOT_KNOWN, TAKEN, NOT_PICKED, TOO_FULL, TOO_SOON, OVERWORKED, NO_TRIP_LEFT, TOO_LATE = range(9)
NO_DEPARTURE = 9
VIOLATIONS = {
    NOT_KNOWN: "it holds an order that is not known yet",
    TAKEN: "it holds an order that was already committed at this stage",
    NOT_PICKED: "it holds an order that no picker has been given yet",
    TOO_FULL: "it is over the capacity",
    TOO_SOON: "it starts in the past, before the resource is free, or before its orders are there",
    OVERWORKED: "it is over the picker's working limit",
    NO_TRIP_LEFT: "the vehicle has no trip left",
    TOO_LATE: "it misses a hard window, the trip limit or the depot's closing time",
    NO_DEPARTURE: "its loading would not end at one of the departure times",
}


@kernel(short_loops=True)
def earliest_start(state: State, resource: int, load: Ints) -> float:
    """Return the first time, from now on, at which the resource is free and the orders are there."""
    time = max(state.now, available_at(state, resource, load))
    if resource < len(state.pickers):
        return time
    return next_start(state, state.vehicles[resource - len(state.pickers)].loading, time)


@kernel(short_loops=True)
def best_start(state: State, resource: int, load: Ints) -> float:
    """Return a load's default start: the earliest, or later if that saves a vehicle a costly wait."""
    start = earliest_start(state, resource, load)
    if resource < len(state.pickers) or start == math.inf:
        return start
    vehicle = state.vehicles[resource - len(state.pickers)]
    return start + time_trip(state, vehicle, load, start).delay if is_put_off(state, vehicle) else start


@kernel(short_loops=True)
def find_violation(state: State, resource: int, load: Ints, start: float) -> int:
    """Return the first rule that a load of distinct orders breaks, as a key of VIOLATIONS, or FEASIBLE."""
    is_batch = resource < len(state.pickers)
    items = 0
    for index in load:
        order = state.orders[index]
        if order.stage == UNKNOWN:
            return NOT_KNOWN
        if order.stage > (WAITING if is_batch else READY):
            return TAKEN
        if not is_batch and order.ready == math.inf:
            return NOT_PICKED
        items += order.items
    earliest = earliest_start(state, resource, load)
    if earliest == math.inf:
        return NO_DEPARTURE
    if not earliest - TOLERANCE <= start < math.inf:
        return TOO_SOON
    if is_batch:
        picker = state.pickers[resource]
        if items > picker.max_items or len(load) > picker.max_orders:
            return TOO_FULL
        return FEASIBLE if may_work(state, picker, load) else OVERWORKED
    vehicle = state.vehicles[resource - len(state.pickers)]
    if items > vehicle.max_items or len(load) > vehicle.max_orders:
        return TOO_FULL
    if vehicle.trips >= vehicle.max_trips:
        return NO_TRIP_LEFT
    if next_start(state, vehicle.loading, start - TOLERANCE / 2) > start + TOLERANCE:
        return NO_DEPARTURE
    if misses_cut_off(state, vehicle, load, start):
        return TOO_LATE
    trip = time_trip(state, vehicle, load, start)
    return FEASIBLE if is_allowed(state.fleet, vehicle, start, trip.end, trip.lateness) else TOO_LATE


@kernel(short_loops=True)
def may_work(state: State, picker: Record, batch: Ints) -> bool:
    """Return whether a batch stays within the picker's working limit."""
    if picker.work_limit == math.inf:
        return True
    return bool(picker.worked + minutes(picker, effort(state, batch)) <= picker.work_limit + TOLERANCE)


@kernel(short_loops=True)
def commit(state: State, resource: int, load: Ints, start: float) -> None:
    """Commit a feasible load. The array must not be a view of a queue, because the queues change.

    Under noise the load starts no sooner than `start`, once its resource and its orders are really there.
    """
    if state.noisy:
        _note_open_load(state, resource, load, start)
        start = max(start, earliest_start(state, resource, load))
    state.version += 1
    entry = state.loads[state.load_count]
    state.load_count += 1
    entry.resource = resource
    entry.start = start
    entry.first = state.loaded_count
    waiting = picking = ready = 0  # how many orders leave each queue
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
def unpaid_fixed_cost(vehicle: Record) -> float:
    """Return the fixed cost that a vehicle's next trip incurs, which is 0 after its first."""
    return 0.0 if vehicle.trips else float(vehicle.fixed_cost)


@kernel(short_loops=True, inline=True)
def _pick(state: State, picker: Record, batch: Ints, start: float) -> float:
    """Book a batch, move its orders to their next stage, and return its end."""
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
    """Book a trip, mark its orders as done, and return its end."""
    end = book_trip(state, vehicle, stops, start, unpaid_fixed_cost(vehicle), False)
    vehicle.free_at = next_start(state, vehicle.loading, end)
    vehicle.trips += 1
    state.served += len(stops)
    for index in stops:
        state.orders[index].stage = DONE
    return end


@kernel(short_loops=True, inline=True)
def _note_open_load(state: State, resource: int, load: Ints, start: float) -> None:
    """Keep what `review` needs to book the load again."""
    opened = state.noise.open_loads[state.noise.open_count]
    state.noise.open_count += 1
    opened.load = state.load_count
    opened.not_before = max(start, state.now)
    if resource < len(state.pickers):
        work = effort(state, load)
        opened.walk = work.walk
        opened.minutes = minutes(state.pickers[resource], work)
    else:
        opened.fixed_cost = unpaid_fixed_cost(state.vehicles[resource - len(state.pickers)])
