"""Building a plan for mixed shelves: add an order to the open batch, or close that batch and open the next.

These are the steps of the distance greedy algorithm (`baselines/dga.py`), and the environment's actions.
"""

import math

from pickenv.compiled import Record, Table, kernel
from pickenv.compiled.intrinsics import copy_rows
from pickenv.shelves import scores
from pickenv.shelves.loading import load
from pickenv.shelves.model import ShelfInstance
from pickenv.shelves.picklists import detour, link, picklists_length, unlink
from pickenv.shelves.scores import positions_of, score
from pickenv.shelves.state import NONE, TAKEN, Pool, ShelfState


def begin(instance: ShelfInstance) -> ShelfState:
    """Return a new state for this instance, with an empty first batch."""
    state = ShelfState()
    load(state, instance)
    restart(state)
    return state


@kernel(short_loops=True)
def restart(state: ShelfState) -> None:
    """Put every item back on its shelf and every order in the pool, and open the first batch."""
    state.orders_taken = state.items_taken = state.open_orders = state.open_items = state.open_distance = 0
    state.batches = state.picklists = state.distance = 0
    for zone in state.zones:
        _empty(state, zone, True)
    for article in range(state.article_count):
        scores.find_nearest(state, article)
    for order in range(len(state.pool.orders)):
        scores.set_bound(state, order)
        scores.allocate(state, order)
    _copy_pool(state, state.pool, state.opening_pool)


@kernel(short_loops=True, inline=True)
def order_size(state: ShelfState, order: int) -> int:
    """Return the number of an order's positions."""
    return len(positions_of(state, order))


@kernel(short_loops=True)
def has_room(state: ShelfState) -> bool:
    """Return whether the open batch can take another order, and the pool has one."""
    return state.open_orders < state.batch_orders and state.orders_taken < len(state.pool.orders)


@kernel(short_loops=True, inline=True)
def added_distance(state: ShelfState, order: int) -> int:
    """Return what an order in the pool would add to `open_distance`.

    The answer is kept until the order gets other copies, or the batch gets an item in one of their zones.
    """
    score(state, order)
    row = state.pool.orders[order]
    changed_at = 0
    for position in positions_of(state, order):
        changed_at = max(changed_at, _zone_of(state, position).changed_at)
    if row.priced_at < changed_at:
        row.added = _price(state, order)
        row.priced_at = state.items_taken
    return int(row.added)


@kernel(short_loops=True)
def add_order(state: ShelfState, order: int) -> None:
    """Move an order from the pool to the open batch, which must have room, and take its copies."""
    score(state, order)
    state.pool.bounds[order] = state.opening_pool.bounds[order] = math.inf
    choice = state.choices[state.orders_taken]
    choice.order, choice.batch = order, state.batches
    state.orders_taken += 1
    state.open_orders += 1
    for position in positions_of(state, order):
        _take(state, position)


@kernel(short_loops=True)
def close_batch(state: ShelfState) -> None:
    """Cut the open batch into picklists, and open another. An empty batch stays open."""
    if not state.open_orders:
        return
    for zone in state.zones:
        if zone.items:
            picklists_length(state, zone, True)
            _empty(state, zone, False)

    # The scores are those of the last opening again, unless one of an order's articles has lost a copy.
    _copy_pool(state, state.opening_pool, state.pool)
    for choice in state.choices[state.orders_taken - state.open_orders : state.orders_taken]:
        for position in positions_of(state, choice.order):
            scores.lose_copy(state, position.article)
    for order in range(len(state.pool.orders)):
        if state.pool.bounds[order] < math.inf:
            score(state, order)
    _copy_pool(state, state.pool, state.opening_pool)
    state.batches += 1
    state.distance += state.open_distance
    state.open_orders = state.open_distance = 0


@kernel(short_loops=True, inline=True)
def _zone_of(state: ShelfState, position: Record) -> Record:
    return state.zones[state.copies[position.copy].zone]


@kernel(short_loops=True, inline=True)
def _empty(state: ShelfState, zone: Record, restock: bool) -> None:
    zone.head = NONE
    zone.volume = 0.0
    zone.items = zone.distance = zone.changed_at = 0
    scores.reset_reaches(state, zone, restock)


@kernel(short_loops=True)
def _price(state: ShelfState, order: int) -> int:
    """Return how much longer an order's copies make the picklists."""
    positions = positions_of(state, order)
    added = zones = 0
    for position in positions:
        copy = state.copies[position.copy]
        bit = 1 << int(copy.zone) % scores.ZONE_BITS
        volume = state.zones[copy.zone].volume + state.articles[position.article].volume
        if zones & bit or volume > (1 - scores.ROUNDING) * state.container:
            return _price_by_trial(state, positions)
        zones |= bit
        added += detour(state, copy)
    return added


@kernel(short_loops=True)
def _price_by_trial(state: ShelfState, positions: Table) -> int:
    """Put the copies in the picklists and take them out. It allows for full containers and shared zones."""
    for at in range(len(positions)):
        link(state, state.open_items + at, positions[at])
    added = 0
    for at in range(len(positions)):
        is_first_in_zone = True
        for earlier in positions[:at]:
            is_first_in_zone &= state.copies[earlier.copy].zone != state.copies[positions[at].copy].zone
        zone = _zone_of(state, positions[at])
        if is_first_in_zone:
            added += picklists_length(state, zone, False) - zone.distance
        unlink(state, state.open_items + at, zone)
    return added


@kernel(short_loops=True, inline=True)
def _take(state: ShelfState, position: Record) -> None:
    """Put a position's copy in the open batch, and update the reaches and the distance of its zone."""
    copy = state.copies[position.copy]
    zone = state.zones[copy.zone]
    state.reaches[copy.spot] = TAKEN
    scores.lose_copy(state, position.article)
    scores.shorten_reaches(state, copy)
    link(state, state.open_items, position)
    distance = picklists_length(state, zone, False)
    state.open_distance += distance - zone.distance
    state.items_taken += 1
    state.open_items += 1
    zone.distance = distance
    zone.items += 1
    zone.volume += state.articles[position.article].volume
    zone.changed_at = state.items_taken


@kernel
def _copy_pool(state: ShelfState, source: Pool, target: Pool) -> None:
    copy_rows(source.orders, target.orders, len(source.orders))
    copy_rows(source.bounds, target.bounds, len(source.bounds))
    copy_rows(source.positions, target.positions, state.position_count)
    copy_rows(source.nearest, target.nearest, state.article_count)
