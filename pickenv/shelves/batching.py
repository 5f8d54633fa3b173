"""Building a plan for mixed shelves: add an order to the open batch, or close that batch and open the next.

These are the steps of the distance greedy algorithm (`baselines/dga.py`), and the environment's actions.

A copy's *reach* is its distance from the nearest of the depot and the open batch's items in its zone. An
order's *score* is the mean reach of the copies that it would get. The score of every order in the pool stays
exact without a full scan: a new item shortens reaches only in its own zone, and an order is scored again
only if one of its articles lost a copy or got a nearer one.
"""

import math

from pickenv.compiled import Record, kernel
from pickenv.shelves.model import ShelfInstance
from pickenv.shelves.state import NONE, TAKEN, ShelfState

OUT_OF_REACH = 2**31 - 1  # as a mask, it also turns TAKEN into itself
ZONE_BITS = 32  # the size of the bit set of zones in `allocate`


def begin(instance: ShelfInstance) -> ShelfState:
    """Return a new state for this instance, with an empty first batch."""
    state = ShelfState()
    state.load(instance)
    restart(state)
    return state


@kernel(short_loops=True)
def restart(state: ShelfState) -> None:
    """Put every item back on its shelf and every order in the pool, and open the first batch."""
    state.orders_taken = state.items_taken = state.open_orders = state.open_items = state.open_distance = 0
    state.batches = state.picklists = state.distance = state.stale_count = 0
    for zone in state.zones:
        zone.head = NONE
        zone.items = zone.distance = 0
    for copy in state.copies:
        copy.reach = _from_depot(copy)
    for article in range(len(state.articles)):
        _find_nearest(state, article)
    for order in range(len(state.scores)):
        state.scores[order] = allocate(state, order)
    _remember_opening(state)


@kernel(short_loops=True)
def order_size(state: ShelfState, order: int) -> int:
    """Return the number of an order's positions, each of which needs one item."""
    return int(state.starts[order + 1] - state.starts[order])


@kernel(short_loops=True)
def has_room(state: ShelfState) -> bool:
    """Return whether the open batch can take another order, and the pool has one."""
    return state.open_orders < state.batch_orders and state.orders_taken < len(state.scores)


@kernel(short_loops=True)
def allocate(state: ShelfState, order: int) -> float:
    """Choose a copy for each position of an order in the pool, and return the order's score.

    Each position in turn gets the free copy of the least reach, for which the order's earlier copies count as
    items of the batch. The copies are left in `state.allocation`, and are not taken yet.
    """
    copies, allocation = state.copies, state.allocation
    total = 0
    zones = 0  # a bit for the zone of each copy so far. Some zones share one
    for position in range(order_size(state, order)):
        article = state.articles[state.positions[state.starts[order] + position]]
        best = OUT_OF_REACH << 32  # the least reach, and below it the first place in `stock` that has it
        for place in range(article.first_copy, article.end_copy):
            copy = copies[state.stock[place]]
            reach = copy.reach
            for earlier in range(position if zones >> int(copy.zone) % ZONE_BITS & 1 else 0):
                other = copies[allocation[earlier]]
                if other.zone == copy.zone:
                    reach = TAKEN if other.source == copy.source else min(reach, _between(state, copy, other))
            best = min(best, (int(reach) & OUT_OF_REACH) << 32 | place)
        allocation[position] = state.stock[best & OUT_OF_REACH]
        zones |= 1 << int(copies[allocation[position]].zone) % ZONE_BITS
        total += best >> 32
    return total / order_size(state, order)


@kernel(short_loops=True)
def added_distance(state: ShelfState, order: int) -> int:
    """Return what an order would add to `open_distance`. Its copies are left in `state.allocation`."""
    allocate(state, order)
    allocation = state.allocation[: order_size(state, order)]
    added = 0
    for index in allocation:
        _link(state, state.zones[state.copies[index].zone], index)
    for position, index in enumerate(allocation):
        zone = state.zones[state.copies[index].zone]
        is_last = True
        for later in allocation[position + 1 :]:
            is_last &= state.copies[later].zone != state.copies[index].zone
        if is_last:
            added += _picklists_length(state, zone, False) - zone.distance
    for index in allocation:
        _unlink(state, state.zones[state.copies[index].zone], index)
    return added


@kernel(short_loops=True)
def add_order(state: ShelfState, order: int) -> None:
    """Move an order from the pool to the open batch, which must have room, and take its copies."""
    allocate(state, order)
    state.scores[order] = state.opening_scores[order] = math.inf
    choice = state.choices[state.orders_taken]
    choice.order, choice.batch = order, state.batches
    state.orders_taken += 1
    state.open_orders += 1
    for position in range(order_size(state, order)):
        _take(state, state.allocation[position])
    _rescore_stale(state)


@kernel(short_loops=True)
def close_batch(state: ShelfState) -> None:
    """Cut the open batch into picklists, and open another. An empty batch stays open."""
    if not state.open_orders:
        return
    for zone in state.zones:
        if zone.items:
            _picklists_length(state, zone, True)
            zone.head = NONE
            zone.items = zone.distance = 0
            for copy in state.copies[zone.first_copy : zone.end_copy]:
                copy.reach = TAKEN if copy.reach == TAKEN else _from_depot(copy)
    for order in range(len(state.scores)):
        state.scores[order] = state.opening_scores[order]
    for article in range(len(state.nearest)):
        state.nearest[article] = state.opening_nearest[article]
    for choice in state.choices[state.orders_taken - state.open_orders : state.orders_taken]:
        for wanted in state.positions[state.starts[choice.order] : state.starts[choice.order + 1]]:
            _find_nearest(state, wanted)
            _mark_stale(state, wanted)
    _rescore_stale(state)
    _remember_opening(state)
    state.batches += 1
    state.distance += state.open_distance
    state.open_orders = state.open_distance = 0


@kernel(short_loops=True, inline=True)
def _from_depot(copy: Record) -> int:
    return int(abs(copy.aisle) + abs(copy.row))


@kernel(short_loops=True, inline=True)
def _between(state: ShelfState, one: Record, other: Record) -> int:
    """Return the distance between two copies in one zone, by the middle or an outer cross-aisle."""
    if state.corrected and one.aisle == other.aisle:
        return int(abs(one.row - other.row))
    inner = abs(one.row) + abs(other.row)
    outer = 2 * (state.last_row if other.row > 0 else -state.first_row) - inner
    return int(abs(one.aisle - other.aisle) + min(inner, outer if one.row * other.row > 0 else inner))


@kernel(short_loops=True, inline=True)
def _take(state: ShelfState, index: int) -> None:
    """Put a copy in the open batch, and update the reaches and the distance of its zone."""
    taken = state.copies[index]
    zone = state.zones[taken.zone]
    taken.reach = TAKEN
    _find_nearest(state, taken.article)
    _mark_stale(state, taken.article)
    for copy in state.copies[zone.first_copy : zone.end_copy]:
        reach = _between(state, copy, taken)
        if reach < copy.reach:
            copy.reach = reach
            # An order that wants the article twice may also need a copy that is not the nearest.
            if reach <= state.nearest[copy.article] or state.articles[copy.article].repeated:
                state.nearest[copy.article] = min(reach, state.nearest[copy.article])
                _mark_stale(state, copy.article)
    _link(state, zone, index)
    distance = _picklists_length(state, zone, False)
    state.open_distance += distance - zone.distance
    zone.distance = distance
    zone.items += 1
    state.items_taken += 1
    state.open_items += 1


@kernel(short_loops=True, inline=True)
def _link(state: ShelfState, zone: Record, index: int) -> None:
    """Insert a copy in the zone's linked list, which is sorted by aisle, row and item."""
    new = state.copies[index]
    before, after = NONE, zone.head
    while after != NONE:
        copy = state.copies[after]
        if (new.aisle, new.row, new.source) < (copy.aisle, copy.row, copy.source):
            break
        before, after = after, copy.next
    new.next = after
    if before == NONE:
        zone.head = index
    else:
        state.copies[before].next = index


@kernel(short_loops=True, inline=True)
def _unlink(state: ShelfState, zone: Record, index: int) -> None:
    if zone.head == index:
        zone.head = state.copies[index].next
        return
    before = state.copies[zone.head]
    while before.next != index:
        before = state.copies[before.next]
    before.next = state.copies[index].next


@kernel(short_loops=True, inline=True)
def _picklists_length(state: ShelfState, zone: Record, closing: bool) -> int:
    """Return the length of the open batch's picklists in a zone.

    A new picklist starts wherever the container would overflow. When `closing`, the items move to `picks`.
    """
    distance = 0
    volume = 0.0
    previous, index = NONE, zone.head
    while index != NONE:
        copy = state.copies[index]
        volume += state.volumes[copy.article]
        if previous == NONE or volume > state.container:
            volume = state.volumes[copy.article]
            distance += 2 * _from_depot(copy)
            state.picklists += closing
        else:
            last = state.copies[previous]
            distance += _between(state, last, copy) + _from_depot(copy) - _from_depot(last)
        if closing:
            pick = state.picks[state.items_taken - state.open_items]
            pick.source = copy.source
            pick.picklist, pick.batch = state.picklists - 1, state.batches
            state.open_items -= 1
        previous, index = index, copy.next
    return distance


@kernel(short_loops=True, inline=True)
def _find_nearest(state: ShelfState, wanted: int) -> None:
    article = state.articles[wanted]
    least = OUT_OF_REACH
    for place in range(article.first_copy, article.end_copy):
        least = min(least, state.copies[state.stock[place]].reach & OUT_OF_REACH)
    state.nearest[wanted] = least


@kernel(short_loops=True, inline=True)
def _mark_stale(state: ShelfState, wanted: int) -> None:
    """Note that the orders in the pool that want this article must be scored again."""
    if state.skips_scores:
        return
    article = state.articles[wanted]
    for place in range(article.first_buyer, article.end_buyer):
        order = state.buyers[place]
        state.stale[state.stale_count] = order  # without a branch, which would often be mispredicted
        joins = (state.is_stale[order] == 0) & (state.scores[order] < math.inf)
        state.is_stale[order] |= joins
        state.stale_count += joins


@kernel(short_loops=True, inline=True)
def _rescore_stale(state: ShelfState) -> None:
    for order in state.stale[: state.stale_count]:
        state.scores[order] = allocate(state, order)
        state.is_stale[order] = False
    state.stale_count = 0


@kernel(short_loops=True, inline=True)
def _remember_opening(state: ShelfState) -> None:
    """Keep the scores of an empty batch, from which `close_batch` starts the next."""
    for order in range(len(state.scores)):
        state.opening_scores[order] = state.scores[order]
    for article in range(len(state.nearest)):
        state.opening_nearest[article] = state.nearest[article]
