"""The entity observation of picking and delivery. Nothing in it depends on an order that is not known yet.

Each field of the named tuples is one column, with its unit and its meaning. No value is scaled.
"""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

from pickenv.compiled import Ints, Record, kernel
from pickenv.envs.entities import (
    TOO_MANY,
    Entities,
    EntityTable,
    TableLayout,
    clear,
    columns_of,
    point_at_slots,
    write_row,
)
from pickenv.envs.features import Feature, Observation
from pickenv.envs.picking.transition import PickingEnvState
from pickenv.errors import InputError
from pickenv.model import Aisles, Instance
from pickenv.sim.events import is_idle
from pickenv.sim.partial_load import PartialLoad, fill, is_trip
from pickenv.sim.state import PICKING, READY, UPCOMING, WAITING, State, members, size

MOST_AISLE_COLUMNS = 64  # in a wider warehouse, neighbouring aisles share a column


class OrderRow(NamedTuple):
    """The facts of a known order that is not finished."""

    upcoming: Annotated[float, "flag", "it is known but not released, which happens only offline"]
    waiting: Annotated[float, "flag", "it waits for a picker"]
    picking: Annotated[float, "flag", "it is being picked"]
    ready: Annotated[float, "flag", "it waits for a vehicle"]
    in_load: Annotated[float, "flag", "it is in the load that is being built"]
    place: Annotated[float, "count", "its place in that load, from 1"]
    age: Annotated[float, "minutes", "since its release"]
    due_in: Annotated[float, "minutes", "until its due time"]
    opens_in: Annotated[float, "minutes", "until its delivery window opens"]
    ready_in: Annotated[float, "minutes", "until its batch ends, while it is being picked"]
    items: Annotated[float, "count", "its items"]
    lines: Annotated[float, "count", "its order lines"]
    walk: Annotated[float, "length", "its route, if it is picked alone"]
    pick_time: Annotated[float, "minutes", "what the quickest picker needs for it alone"]
    x: Annotated[float, "address units", "the first coordinate of its address, from the depot"]
    y: Annotated[float, "address units", "the second coordinate"]
    drive: Annotated[float, "minutes", "from the depot to its address"]
    service: Annotated[float, "minutes", "that a vehicle stays there"]


class SlotColumns(NamedTuple):
    """The further facts of an order in the window. They are 0 for every other order."""

    selectable: Annotated[float, "flag", "an action adds it to the load"]
    alone: Annotated[float, "minutes", "how long a load of only this order would take"]
    added: Annotated[float, "minutes", "what it would add to the load's duration"]
    added_lateness: Annotated[float, "minutes", "what it would add to the load's lateness"]
    gap: Annotated[float, "minutes", "the drive to the nearest address in the load"]


class PickerRow(NamedTuple):
    """The facts of a picker."""

    offered: Annotated[float, "flag", "the load is being built for it"]
    idle: Annotated[float, "flag", "it can take a load now"]
    free_in: Annotated[float, "minutes", "until its work ends"]
    max_items: Annotated[float, "count", "the most items in a load"]
    max_orders: Annotated[float, "count", "the most orders in a load"]
    speed: Annotated[float, "length a minute", "how fast it walks"]
    search: Annotated[float, "minutes", "for each line"]
    pick: Annotated[float, "minutes", "for each item"]
    setup: Annotated[float, "minutes", "for each batch"]
    wage: Annotated[float, "cost a minute", "while it works"]
    work_left: Annotated[float, "minutes", "of its limit on work"]


class VehicleRow(NamedTuple):
    """The facts of a vehicle."""

    offered: Annotated[float, "flag", "the load is being built for it"]
    idle: Annotated[float, "flag", "it can take a load now"]
    free_in: Annotated[float, "minutes", "until it is back"]
    max_items: Annotated[float, "count", "the most items in a load"]
    max_orders: Annotated[float, "count", "the most orders in a load"]
    loading: Annotated[float, "minutes", "before each trip"]
    trips_left: Annotated[float, "count", "the trips that it may still make"]
    trip_limit: Annotated[float, "minutes", "the longest that a trip may take"]
    fixed_cost: Annotated[float, "cost", "of its first trip; 0 once it has made one"]
    running_cost: Annotated[float, "cost a minute", "of a trip"]


class Globals(NamedTuple):
    """The facts of the clock, the load and the queues."""

    now: Annotated[float, "minutes", "since the episode began"]
    time_of_day: Annotated[float, "day", "with `clock`, the same; the last orders arrive at about 1"]
    vehicle: Annotated[float, "flag", "a vehicle is offered, and not a picker"]
    may_pass: Annotated[float, "flag", "the load is empty, and action 0 is legal"]
    fill: Annotated[float, "share", "how full the load is"]
    load_orders: Annotated[float, "count", "orders in the load"]
    load_items: Annotated[float, "count", "items in the load"]
    load_time: Annotated[float, "minutes", "how long the load takes"]
    load_slack: Annotated[float, "minutes", "the least slack in the load, if it left now"]
    load_lateness: Annotated[float, "minutes", "the lateness of its orders, summed, if it left now"]
    waiting: Annotated[float, "count", "orders that wait for a picker"]
    picking: Annotated[float, "count", "orders that are being picked and will need a vehicle"]
    ready: Annotated[float, "count", "orders that wait for a vehicle"]
    unlisted: Annotated[float, "count", "known unfinished orders for which the table has no room"]


GLOBALS = columns_of(Globals)
SLOT_AT = len(OrderRow._fields)
AISLES_AT = SLOT_AT + len(SlotColumns._fields)


class PickingEntities(Entities):
    """The tables of orders, pickers and vehicles."""

    pickers: EntityTable
    vehicles: EntityTable


def tables_for(instances: Sequence[Instance], order_rows: int) -> dict[str, TableLayout]:
    """Return the layout of tables that have room for each of these instances, and at least one row."""
    aisles = max(each.layout.count if isinstance(each.layout, Aisles) else 0 for each in instances)
    visits = tuple(
        Feature(f"aisle_{aisle}", "flag", "it has a line in this aisle")
        for aisle in range(min(aisles, MOST_AISLE_COLUMNS))
    )
    return {
        "orders": TableLayout(order_rows, columns_of(OrderRow) + columns_of(SlotColumns) + visits),
        "pickers": TableLayout(max(len(each.pickers) or 1 for each in instances), columns_of(PickerRow)),
        "vehicles": TableLayout(max(len(each.vehicles) or 1 for each in instances), columns_of(VehicleRow)),
    }


@kernel(short_loops=True)
def observe(env: PickingEnvState, out: PickingEntities, index: int) -> None:
    """Write the observation of one environment. It is empty once the episode is over."""
    load, state = env.load, env.load.state
    if (
        len(state.pickers) > out.pickers.present.shape[1]
        or len(state.vehicles) > out.vehicles.present.shape[1]
    ):
        raise InputError(TOO_MANY)
    known = size(state.waiting) + size(state.picking) + size(state.ready) + len(_upcoming(state))
    listed = 0 if env.over else min(known, out.orders.present.shape[1])
    clear(out.orders, index, listed)
    clear(out.pickers, index, 0 if env.over else len(state.pickers))
    clear(out.vehicles, index, 0 if env.over else len(state.vehicles))
    point_at_slots(out.action_rows[index], env.count)
    if env.over:
        for column in range(out.globals.shape[1]):
            out.globals[index, column] = 0
        return
    _write_orders(env, out.orders.values[index], listed)
    for number in range(len(state.pickers)):
        write_row(out.pickers.values[index, number], _picker_row(load, number))
    for number in range(len(state.vehicles)):
        write_row(out.vehicles.values[index, number], _vehicle_row(load, number))
    write_row(out.globals[index], _globals(env, known - listed))


@kernel(short_loops=True)
def _upcoming(state: State) -> Ints:
    """Return the orders that are known but not released, in the sequence of their release."""
    return state.arrivals[len(state.arrivals) if state.online else state.arrived :]


@kernel(short_loops=True, inline=True)
def _write_orders(env: PickingEnvState, rows: Observation, listed: int) -> None:
    """Write the window, the load, the other released orders by urgency, and then the upcoming ones."""
    load, state = env.load, env.load.state
    for slot in range(env.count):
        candidate = load.candidates[env.shown[slot]]
        _write_order(rows[slot], state, candidate.order, 0)
        write_row(rows[slot, SLOT_AT:], _slot_columns(candidate))
    row = env.count
    for place in range(min(load.count, listed - row)):
        _write_order(rows[row], state, load.orders[place], place + 1)
        row += 1

    waiting, picking, ready = members(state.waiting), members(state.picking), members(state.ready)
    while row < listed and len(waiting) + len(picking) + len(ready):  # merges the three sorted queues
        first_picking, first_ready = _first_deadline(state, picking), _first_deadline(state, ready)
        if len(waiting) and _first_deadline(state, waiting) <= min(first_picking, first_ready):
            order, waiting = waiting[0], waiting[1:]
        elif len(picking) and first_picking <= first_ready:
            order, picking = picking[0], picking[1:]
        else:
            order, ready = ready[0], ready[1:]
        if not _is_in_window_or_load(env, order):
            _write_order(rows[row], state, order, 0)
            row += 1
    for order in _upcoming(state)[: listed - row]:
        _write_order(rows[row], state, order, 0)
        row += 1


@kernel(short_loops=True)
def _first_deadline(state: State, orders: Ints) -> float:
    return float(state.orders[orders[0]].deadline) if len(orders) else math.inf


@kernel(short_loops=True, inline=True)
def _is_in_window_or_load(env: PickingEnvState, order: int) -> bool:
    load = env.load
    if load.state.orders[order].stage != (READY if is_trip(load) else WAITING):
        return False
    found = False
    for slot in range(env.count):
        found |= load.candidates[env.shown[slot]].order == order
    for place in range(load.count):
        found |= load.orders[place] == order
    return found


@kernel(short_loops=True)
def _write_order(row: Observation, state: State, index: int, place: int) -> None:
    order = state.orders[index]
    ready_in = order.ready - state.now if order.stage == PICKING else 0.0
    drive = order.drive if len(state.vehicles) else 0.0
    facts = OrderRow(
        upcoming=1.0 * (order.stage == UPCOMING),
        waiting=1.0 * (order.stage == WAITING),
        picking=1.0 * (order.stage == PICKING),
        ready=1.0 * (order.stage == READY),
        in_load=1.0 * (place > 0),
        place=1.0 * place,
        age=state.now - order.release,
        due_in=order.due - state.now,
        opens_in=max(0.0, order.opens - state.now),
        ready_in=ready_in,
        items=1.0 * order.items,
        lines=1.0 * (order.end_line - order.first_line),
        walk=order.walk,
        pick_time=order.quickest,
        x=order.x - state.fleet.x,
        y=order.y - state.fleet.y,
        drive=drive,
        service=order.service,
    )
    write_row(row, facts)
    aisles, columns = state.router.aisles, len(row) - AISLES_AT
    if aisles and columns:
        for line in state.lines[order.first_line : order.end_line]:
            row[AISLES_AT + (line.aisle if aisles <= columns else line.aisle * columns // aisles)] = 1


@kernel(short_loops=True, inline=True)
def _slot_columns(candidate: Record) -> SlotColumns:
    return SlotColumns(
        selectable=1.0,
        alone=candidate.alone,
        added=candidate.added,
        added_lateness=candidate.lateness,
        gap=candidate.gap,
    )


@kernel(short_loops=True, inline=True)
def _picker_row(load: PartialLoad, number: int) -> PickerRow:
    state = load.state
    picker = state.pickers[number]
    return PickerRow(
        offered=1.0 * (load.resource == number),
        idle=1.0 * is_idle(state, number),
        free_in=max(0.0, picker.free_at - state.now),
        max_items=1.0 * picker.max_items,
        max_orders=1.0 * picker.max_orders,
        speed=picker.speed,
        search=picker.search,
        pick=picker.pick,
        setup=picker.setup,
        wage=picker.wage,
        work_left=picker.work_limit - picker.worked,
    )


@kernel(short_loops=True, inline=True)
def _vehicle_row(load: PartialLoad, number: int) -> VehicleRow:
    state = load.state
    vehicle = state.vehicles[number]
    resource = len(state.pickers) + number
    return VehicleRow(
        offered=1.0 * (load.resource == resource),
        idle=1.0 * is_idle(state, resource),
        free_in=max(0.0, vehicle.free_at - state.now),
        max_items=1.0 * vehicle.max_items,
        max_orders=1.0 * vehicle.max_orders,
        loading=vehicle.loading,
        trips_left=1.0 * (vehicle.max_trips - vehicle.trips),
        trip_limit=vehicle.trip_limit,
        fixed_cost=0.0 if vehicle.trips else vehicle.fixed_cost,
        running_cost=vehicle.running_cost,
    )


@kernel(short_loops=True, inline=True)
def _globals(env: PickingEnvState, unlisted: int) -> Globals:
    load, state = env.load, env.load.state
    return Globals(
        now=state.now,
        time_of_day=state.now / env.day if env.day else 0.0,
        vehicle=1.0 * is_trip(load),
        may_pass=1.0 * (env.may_pass and load.count == 0),
        fill=fill(load),
        load_orders=1.0 * load.count,
        load_items=1.0 * load.items,
        load_time=load.minutes,
        load_slack=load.slack,
        load_lateness=load.lateness,
        waiting=1.0 * size(state.waiting),
        picking=1.0 * size(state.picking),
        ready=1.0 * size(state.ready),
        unlisted=1.0 * unlisted,
    )
