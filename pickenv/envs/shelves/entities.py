"""The entity observation of mixed shelves.

Each field of the named tuples is one column, with its unit and its meaning. No value is scaled.
"""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

from pickenv.compiled import kernel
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
from pickenv.envs.features import Observation
from pickenv.envs.shelves.transition import ShelfEnvState
from pickenv.errors import InputError
from pickenv.shelves import ShelfInstance
from pickenv.shelves.batching import added_distance
from pickenv.shelves.scores import positions_of
from pickenv.shelves.state import ShelfState

ITEM_ROWS = 3  # for each row of orders


class OrderRow(NamedTuple):
    """The facts of an order that is in no closed batch."""

    in_load: Annotated[float, "flag", "it is in the open batch"]
    items: Annotated[float, "count", "its items"]
    volume: Annotated[float, "volume", "of its items together"]


class SlotColumns(NamedTuple):
    """The further facts of an order in the window. They are 0 for every other order."""

    selectable: Annotated[float, "flag", "an action adds it to the batch"]
    price: Annotated[float, "length", "the mean way to its copies from the batch or a depot"]
    added: Annotated[float, "length", "what it would add to the batch's picklists"]
    aisle: Annotated[float, "length", "the mean aisle of the copies that it would get"]
    row: Annotated[float, "length", "their mean row"]
    new_zones: Annotated[float, "count", "those of them in a zone where the batch has no item"]


class ItemRow(NamedTuple):
    """The facts of an item in the open batch."""

    zone: Annotated[float, "index", "its row in the table of zones"]
    aisle: Annotated[float, "length", "its aisle"]
    row: Annotated[float, "length", "its row"]
    volume: Annotated[float, "volume", "its volume"]


class ZoneRow(NamedTuple):
    """The facts of a zone."""

    items: Annotated[float, "count", "the open batch's items in it"]
    volume: Annotated[float, "volume", "of those items together"]
    distance: Annotated[float, "length", "of the open batch's picklists in it"]


class Globals(NamedTuple):
    """The facts of the open batch, the item goal and the pool."""

    load_orders: Annotated[float, "count", "orders in the open batch"]
    load_items: Annotated[float, "count", "items in the open batch"]
    load_distance: Annotated[float, "length", "of the open batch's picklists"]
    max_orders: Annotated[float, "count", "the most orders in a batch"]
    container: Annotated[float, "volume", "the most that a picklist holds"]
    missing_items: Annotated[float, "count", "of the goal, the items that are still to be chosen"]
    unlisted: Annotated[float, "count", "orders for which the table has no room"]


GLOBALS = columns_of(Globals)
SLOT_AT = len(OrderRow._fields)


class ShelfEntities(Entities):
    """The tables of orders, of the open batch's items, and of zones."""

    items: EntityTable
    zones: EntityTable


def tables_for(instances: Sequence[ShelfInstance], order_rows: int) -> dict[str, TableLayout]:
    """Return the layout of tables that have room for each of these instances."""
    return {
        "orders": TableLayout(order_rows, columns_of(OrderRow) + columns_of(SlotColumns)),
        "items": TableLayout(ITEM_ROWS * order_rows, columns_of(ItemRow)),
        "zones": TableLayout(max(len(each.zone_ids) for each in instances), columns_of(ZoneRow)),
    }


@kernel
def observe(env: ShelfEnvState, out: ShelfEntities, index: int) -> None:
    """Write the observation of one environment. It is empty once the episode is over."""
    state = env.state
    if len(state.zones) > out.zones.present.shape[1]:
        raise InputError(TOO_MANY)
    unfinished = len(state.pool.orders) - state.orders_taken + state.open_orders
    listed = 0 if env.over else min(unfinished, out.orders.present.shape[1])
    clear(out.orders, index, listed)
    clear(out.items, index, state.open_items)
    clear(out.zones, index, 0 if env.over else len(state.zones))
    point_at_slots(out.action_rows[index], env.count)
    if env.over:
        for column in range(out.globals.shape[1]):
            out.globals[index, column] = 0
        return
    _write_orders(env, out.orders.values[index], listed)
    _write_zones(state, out.zones.values[index], out.items.values[index])
    facts = Globals(
        load_orders=1.0 * state.open_orders,
        load_items=1.0 * state.open_items,
        load_distance=1.0 * state.open_distance,
        max_orders=1.0 * state.batch_orders,
        container=state.container,
        missing_items=1.0 * max(0, state.goal - state.items_taken),
        unlisted=1.0 * (unfinished - listed),
    )
    write_row(out.globals[index], facts)


@kernel
def _write_orders(env: ShelfEnvState, rows: Observation, listed: int) -> None:
    """Write the window, the open batch, and then the rest of the pool by index."""
    state = env.state
    for slot in range(env.count):
        write_row(rows[slot], _order_row(state, env.shown[slot], 0.0))
        write_row(rows[slot, SLOT_AT:], _slot_columns(state, env.shown[slot], env.scores[slot]))
    row = env.count
    first_open = state.orders_taken - state.open_orders
    for place in range(min(state.open_orders, listed - row)):
        write_row(rows[row], _order_row(state, int(state.choices[first_open + place].order), 1.0))
        row += 1
    for order in range(len(state.pool.orders)):
        if row == listed:
            break
        if state.pool.bounds[order] < math.inf and not env.is_shown[order]:
            write_row(rows[row], _order_row(state, order, 0.0))
            row += 1


@kernel
def _order_row(state: ShelfState, order: int, in_load: float) -> OrderRow:
    positions = positions_of(state, order)
    volume = 0.0
    for position in positions:
        volume += state.articles[position.article].volume
    return OrderRow(in_load=in_load, items=1.0 * len(positions), volume=volume)


@kernel
def _slot_columns(state: ShelfState, order: int, price: float) -> SlotColumns:
    added = added_distance(state, order)
    positions = positions_of(state, order)
    aisles = rows = new_zones = 0.0
    for position in positions:
        copy = state.copies[position.copy]
        aisles += copy.aisle
        rows += copy.row
        new_zones += state.zones[copy.zone].items == 0
    return SlotColumns(
        selectable=1.0,
        price=price,
        added=1.0 * added,
        aisle=aisles / len(positions),
        row=rows / len(positions),
        new_zones=new_zones,
    )


@kernel
def _write_zones(state: ShelfState, zones: Observation, items: Observation) -> None:
    """Write each zone, and as many of the open batch's items as there is room for."""
    row = 0
    for number in range(len(state.zones)):
        zone = state.zones[number]
        write_row(zones[number], ZoneRow(1.0 * zone.items, zone.volume, 1.0 * zone.distance))
        link = zone.head
        for _ in range(min(zone.items, len(items) - row)):
            stop = state.stops[link]
            write_row(items[row], ItemRow(1.0 * number, 1.0 * stop.aisle, 1.0 * stop.row, stop.volume))
            link = stop.next
            row += 1
