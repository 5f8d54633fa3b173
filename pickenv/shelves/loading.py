"""Filling a `ShelfState` with the tables of an instance."""

import numpy as np

from pickenv.compiled import Floats, Ints, Table, kernel, table
from pickenv.compiled.intrinsics import FLAGS
from pickenv.shelves.model import ShelfInstance
from pickenv.shelves.state import ARTICLE, CHOICE, COPY, NONE, ORDER, PICK, POSITION, STOP, ZONE, ShelfState

SPARE = 1.1  # tables are this much longer than they must be, so that a similar instance fits too


def load(state: ShelfState, instance: ShelfInstance) -> None:
    """Take on an instance of any size. The state keeps its address, and its tables if they fit."""
    state.goal, state.batch_orders = instance.goal, instance.batch_orders
    state.container = instance.container
    state.corrected = instance.metric == "corrected"
    state.first_row, state.last_row = instance.rows
    numbers = np.empty(len(instance.volumes), np.int32)
    wanted = np.empty(len(instance.items) + 1, np.int32)
    copies = _find_copies(instance.items, instance.positions, numbers, wanted)
    sizes = len(instance.order_ids), len(instance.zone_ids), len(instance.positions), copies
    if not _has_room(state, *sizes):
        _allocate(state, *sizes)
    _index_positions(state, instance.positions, instance.starts, instance.volumes, numbers)
    _index_copies(state, instance.items, wanted[:copies], numbers)


@kernel
def _has_room(state: ShelfState, orders: int, zones: int, positions: int, copies: int) -> bool:
    same_counts = orders == len(state.pool.orders) and zones == len(state.zones)
    return same_counts and positions <= len(state.picks) and copies <= len(state.copies)


def _allocate(state: ShelfState, orders: int, zones: int, positions: int, copies: int) -> None:
    positions, copies = int(SPARE * positions), int(SPARE * copies)
    state.articles = table(ARTICLE, positions)
    state.copies = table(COPY, copies)
    state.spot_aisles, state.spot_rows, state.spot_articles, state.reaches = np.zeros((4, copies), np.int32)
    state.zones = table(ZONE, zones)
    state.stops = table(STOP, positions)
    for pool in (state.pool, state.opening_pool):
        pool.orders = table(ORDER, orders)
        pool.bounds = np.zeros(orders)
        pool.positions = table(POSITION, positions)
        pool.nearest = np.zeros(positions, np.int32)
    state.flags = np.zeros(copies + FLAGS, np.int8)  # there are no fewer copies than orders
    state.found = np.zeros(copies, np.int32)
    state.choices = table(CHOICE, orders)
    state.picks = table(PICK, positions)


@kernel(short_loops=True)
def _find_copies(items: Table, positions: Ints, numbers: Ints, wanted: Ints) -> int:
    """Number the ordered articles, list their items in `wanted`, and return how many items those are.

    The numbers follow the orders, so that the data of one order's articles lies close together.
    """
    numbers[:] = NONE
    articles = 0
    for article in positions:
        is_new = numbers[article] == NONE
        numbers[article] = articles if is_new else numbers[article]
        articles += int(is_new)
    count = 0
    for index in range(len(items)):
        wanted[count] = index
        count += int(numbers[items[index]["article"]] != NONE)
    return count


@kernel(short_loops=True)
def _index_positions(state: ShelfState, wanted: Ints, starts: Ints, volumes: Floats, numbers: Ints) -> None:
    """Fill the tables of orders and positions, and link the positions that want the same article."""
    pool = state.pool
    state.position_count = len(wanted)
    state.article_count = 0
    for given in wanted:
        article = state.articles[numbers[given]]
        article.volume = volumes[given]
        article.first_position = NONE
        article.repeated = article.end_copy = 0
        state.article_count = max(state.article_count, numbers[given] + 1)
    for index in range(len(pool.orders)):
        order = pool.orders[index]
        order.first_position, order.end_position = starts[index], starts[index + 1]
        for at in range(starts[index], starts[index + 1]):
            position = pool.positions[at]
            position.order = index
            position.article = numbers[wanted[at]]
            article = state.articles[position.article]
            article.repeated |= article.first_position >= starts[index]
            position.next = article.first_position
            article.first_position = at


@kernel(short_loops=True)
def _index_copies(state: ShelfState, items: Table, wanted: Ints, numbers: Ints) -> None:
    """Sort the copies by article and by zone, with two counting sorts."""
    for zone in state.zones:
        zone.end_spot = 0
    for index in wanted:
        state.zones[items[index]["zone"]].end_spot += 1
        state.articles[numbers[items[index]["article"]]].end_copy += 1

    total = 0  # the counts become empty spans with room for that many
    for zone in state.zones:
        zone.first_spot = total
        total += zone.end_spot
        zone.end_spot = zone.first_spot
    total = 0
    for article in state.articles[: state.article_count]:
        article.first_copy = total
        total += article.end_copy
        article.end_copy = article.first_copy

    for index in wanted:
        item = items[index]
        number = numbers[item["article"]]
        spot = state.zones[item["zone"]].end_spot
        state.zones[item["zone"]].end_spot += 1
        copy = state.copies[state.articles[number].end_copy]
        state.articles[number].end_copy += 1
        copy.source, copy.spot, copy.zone = index, spot, item["zone"]
        copy.aisle = state.spot_aisles[spot] = item["aisle"]
        copy.row = state.spot_rows[spot] = item["row"]
        state.spot_articles[spot] = number
