"""The scores by which the distance greedy algorithm ranks orders, with lazy evaluation.

An order's *score* is the mean reach of the copies that it would get. A new item in the batch shortens the
reach of many copies, but only the few orders with the lowest scores matter. So an order that it may affect
is only marked as stale, and a lower bound on its score is kept up to date. The order is scored again when
somebody asks, and nobody asks while its bound is above a score that is already known.
"""

import numpy as np

from pickenv.compiled import Ints, Record, Table, kernel
from pickenv.compiled.intrinsics import nonzero
from pickenv.shelves.picklists import between, from_depot
from pickenv.shelves.state import NONE, OUT_OF_REACH, TAKEN, ShelfState

ZONE_BITS = 32  # the size of a bit set of zones. Some zones share a bit
BLOCK = 8  # copies that are compared in one vector instruction
ROUNDING = 1e-9  # the share by which each change of a bound is overstated, so that rounding never raises it


@kernel(short_loops=True, inline=True)
def positions_of(state: ShelfState, order: int) -> Table:
    """Return an order's positions, each of which needs one item."""
    row = state.pool.orders[order]
    return state.pool.positions[row.first_position : row.end_position]


@kernel(short_loops=True, inline=True)
def score(state: ShelfState, order: int) -> float:
    """Return the exact score of an order in the pool. Its positions then hold the copies that it gets."""
    if state.pool.orders[order].stale:
        allocate(state, order)
    return float(state.pool.orders[order].score)


@kernel(short_loops=True)
def allocate(state: ShelfState, order: int) -> None:
    """Choose a copy for each position of an order in the pool, and compute the order's score.

    Each position in turn gets the free copy of the least reach, for which the order's earlier copies count as
    items of the batch. The copies are not taken yet.
    """
    positions = positions_of(state, order)
    total = 0
    zones = 0  # a bit for the zone of each copy so far
    for at in range(len(positions)):
        article = state.articles[positions[at].article]
        best = OUT_OF_REACH << 32  # the least reach, and below it the first copy that has it
        for index in range(article.first_copy, article.end_copy):
            copy = state.copies[index]
            reach = state.reaches[copy.spot]
            for earlier in range(at if zones >> int(copy.zone) % ZONE_BITS & 1 else 0):
                other = state.copies[positions[earlier].copy]
                if other.zone == copy.zone:
                    nearer = min(reach, between(state, copy.aisle, copy.row, other.aisle, other.row))
                    reach = TAKEN if other.spot == copy.spot else nearer
            best = min(best, (int(reach) & OUT_OF_REACH) << 32 | index)
        positions[at].copy = best & OUT_OF_REACH
        positions[at].reach = best >> 32
        zones |= 1 << int(state.copies[positions[at].copy].zone) % ZONE_BITS
        total += best >> 32
    row = state.pool.orders[order]
    row.score = total / len(positions)
    row.stale = False
    row.priced_at = NONE


@kernel(short_loops=True)
def set_bound(state: ShelfState, order: int) -> None:
    """Compute the lower bound on an order's score, for an empty batch and a full stock.

    A position's copy is reached either from the depot, or from a copy of one of the order's earlier articles.
    In an order with very many copies, the later positions get the bound 0.
    """
    positions = positions_of(state, order)
    zones, aisles, rows = state.seen[0], state.seen[1], state.seen[2]  # of the copies of earlier articles
    seen = total = 0
    for position in positions:
        article = state.articles[position.article]
        copies = state.copies[article.first_copy : article.end_copy]
        has_room = seen + len(copies) <= len(zones)
        least = OUT_OF_REACH if has_room else 0
        for at in range(len(copies) if has_room else 0):
            copy = copies[at]
            least = min(least, int(from_depot(copy.aisle, copy.row)))
            for first in range(0, seen, BLOCK):
                least = min(least, _nearest_seen(state, copy, first, seen))
            zones[seen + at], aisles[seen + at], rows[seen + at] = copy.zone, copy.aisle, copy.row
        seen += len(copies)
        position.least_reach = least
        total += least
    state.pool.bounds[order] = (1 - ROUNDING) * total / len(positions)


@kernel(inline=True)
def _nearest_seen(state: ShelfState, copy: Record, first: int, end: int) -> int:
    """Return a copy's distance from the nearest in its zone among one block of `seen`, up to `end`."""
    zones, aisles, rows = state.seen[0][first:], state.seen[1][first:], state.seen[2][first:]
    least = far = np.int32(OUT_OF_REACH)
    for at in range(BLOCK):
        distance = between(state, aisles[at], rows[at], copy.aisle, copy.row)
        counts = (zones[at] == copy.zone) & (np.int32(at) < np.int32(end - first))
        least = min(least, distance if counts else far)  # type: ignore[arg-type]
    return int(least)


@kernel
def reset_reaches(state: ShelfState, zone: Record, restock: bool) -> None:
    """Measure the reach of a zone's copies from the depot. With `restock`, the taken ones come back."""
    spots = slice(zone.first_spot, zone.end_spot)
    aisles, rows, reaches = state.spot_aisles[spots], state.spot_rows[spots], state.reaches[spots]
    for at in range(len(reaches)):
        reach = from_depot(aisles[at], rows[at])
        reaches[at] = reach if restock or reaches[at] != TAKEN else reaches[at]


@kernel(short_loops=True, inline=True)
def lose_copy(state: ShelfState, article: int) -> None:
    """Note that a copy of an article is taken. No score can fall by that, so the bounds still hold."""
    find_nearest(state, article)
    at = state.articles[article].first_position
    while at != NONE:
        state.pool.orders[state.pool.positions[at].order].stale = True
        at = state.pool.positions[at].next


@kernel(short_loops=True, inline=True)
def find_nearest(state: ShelfState, index: int) -> None:
    """Compute an article's `nearest`. An order that wants it twice may need any copy, not just that one."""
    article = state.articles[index]
    least = OUT_OF_REACH
    for copy in state.copies[article.first_copy : article.end_copy]:
        least = min(least, int(state.reaches[copy.spot]) & OUT_OF_REACH)
    state.pool.nearest[index] = OUT_OF_REACH if article.repeated else least


@kernel(short_loops=True)
def shorten_reaches(state: ShelfState, new: Record) -> None:
    """Update the reaches in the zone of a copy that has joined the batch, and the orders that they affect."""
    pool, zone = state.pool, state.zones[new.zone]
    _flag_nearer(state, zone, new.aisle, new.row)
    count = 0
    for at in _flagged(state, zone.end_spot - zone.first_spot):
        spot = zone.first_spot + at
        state.found[count] = spot  # without a branch, which would often be mispredicted
        count += int(state.reaches[spot] <= pool.nearest[state.spot_articles[spot]])
    for spot in state.found[:count]:
        reach, index = state.reaches[spot], state.spot_articles[spot]
        article = state.articles[index]
        pool.nearest[index] = OUT_OF_REACH if article.repeated else min(reach, pool.nearest[index])
        at = article.first_position
        while at != NONE:
            position = pool.positions[at]
            order = pool.orders[position.order]
            order.stale |= reach <= position.reach
            gain = max(0, position.least_reach - reach)
            position.least_reach -= gain
            size = order.end_position - order.first_position
            pool.bounds[position.order] -= (1 + ROUNDING) * gain / size
            at = position.next


@kernel
def _flag_nearer(state: ShelfState, zone: Record, aisle: int, row: int) -> None:
    """Shorten the reach of the zone's copies that are nearer to this place, and set a flag for each."""
    spots = slice(zone.first_spot, zone.end_spot)
    aisles, rows, reaches = state.spot_aisles[spots], state.spot_rows[spots], state.reaches[spots]
    flags = state.flags
    for at in range(len(reaches)):
        distance = between(state, aisles[at], rows[at], aisle, row)
        flags[at] = distance < reaches[at]
        reaches[at] = min(distance, reaches[at])


@kernel
def contenders(state: ShelfState, cutoff: float) -> Ints:
    """Return the orders in the pool whose score may be `cutoff` or less. The array is scratch space."""
    bounds, flags = state.pool.bounds, state.flags
    finite_cutoff = min(cutoff, OUT_OF_REACH)
    for order in range(len(bounds)):
        flags[order] = bounds[order] <= finite_cutoff
    return _flagged(state, len(bounds))


@kernel(short_loops=True, inline=True)
def _flagged(state: ShelfState, size: int) -> Ints:
    """Return the indices of the set flags among the first `size`."""
    return state.found[: nonzero(state.flags, size, state.found)]
