"""The moves on a `ShelfState`: add an order to the open batch, or close the batch and open the next.

Every open order's price stays exact without a rescan. A new item shortens reaches only in its own zone, and
an order is quoted again only if one of its articles lost a copy or got a nearest one.
"""

import math

from pickenv.compiled import Record, kernel
from pickenv.shelves.model import ShelfInstance
from pickenv.shelves.state import NONE, TAKEN, ShelfState

OUT_OF_REACH = 2**31 - 1  # as a mask, it also turns TAKEN into itself
ZONE_BITS = 32


def begin(instance: ShelfInstance, state: ShelfState | None = None) -> ShelfState:
    """A state, new or reused, with an empty first batch."""
    state = state or ShelfState()
    state.load(instance)
    restart(state)
    return state


@kernel(short_loops=True)
def restart(state: ShelfState) -> None:
    """Put every item back."""
    state.orders_taken = state.items_taken = state.open_orders = state.open_items = state.open_distance = 0
    state.batches = state.picklists = state.distance = state.stale_count = 0
    for zone in state.zones:
        zone.head, zone.items, zone.distance = NONE, 0, 0
    for copy in state.copies:
        copy.reach = _from_depot(copy)
    for article in range(len(state.articles)):
        _find_nearest(state, article)
    for order in range(len(state.prices)):
        state.prices[order] = quote(state, order)
    _remember_opening(state)


@kernel(short_loops=True)
def size(state: ShelfState, order: int) -> int:
    """How many positions it has."""
    return int(state.starts[order + 1] - state.starts[order])


@kernel(short_loops=True)
def has_room(state: ShelfState) -> bool:
    """Whether the open batch can take an order, and one is left."""
    return state.open_orders < state.batch_orders and state.orders_taken < len(state.prices)


@kernel(short_loops=True)
def cheapest(state: ShelfState) -> int:
    """DGA's choice: the open order of the least price, and the earliest of several."""
    prices, best, least = state.prices, NONE, math.inf
    for order in range(len(prices)):
        if prices[order] < least:
            best, least = order, prices[order]
    return best


@kernel(short_loops=True)
def quote(state: ShelfState, order: int) -> float:
    """An open order's mean distance a position. The copies that it would get are left in `allocation`."""
    copies, allocation, total = state.copies, state.allocation, 0
    zones = 0  # a bit for the zone of each copy so far. Some zones share one
    for position in range(size(state, order)):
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
    return total / size(state, order)


@kernel(short_loops=True)
def detour(state: ShelfState, order: int) -> int:
    """What an open order would add to `open_distance`. Its copies are left in `allocation`."""
    quote(state, order)
    allocation, added = state.allocation[: size(state, order)], 0
    for index in allocation:
        _link(state, state.zones[state.copies[index].zone], index)
    for position, index in enumerate(allocation):
        zone, is_last = state.zones[state.copies[index].zone], True
        for later in allocation[position + 1 :]:
            is_last &= state.copies[later].zone != state.copies[index].zone
        if is_last:
            added += _walk(state, zone, False) - zone.distance
    for index in allocation:
        _unlink(state, state.zones[state.copies[index].zone], index)
    return added


@kernel(short_loops=True)
def add(state: ShelfState, order: int) -> None:
    """Put an open order in a batch that `has_room`."""
    quote(state, order)
    state.prices[order] = state.opening_prices[order] = math.inf
    choice = state.choices[state.orders_taken]
    choice.order, choice.batch = order, state.batches
    state.orders_taken += 1
    state.open_orders += 1
    for position in range(size(state, order)):
        _take(state, state.allocation[position])
    _requote(state)


@kernel(short_loops=True)
def close(state: ShelfState) -> None:
    """Cut the open batch into picklists, and open another. An empty batch stays open."""
    if not state.open_orders:
        return
    for zone in state.zones:
        if zone.items:
            _walk(state, zone, True)
            zone.head, zone.items, zone.distance = NONE, 0, 0
            for copy in state.copies[zone.first_copy : zone.end_copy]:
                copy.reach = TAKEN if copy.reach == TAKEN else _from_depot(copy)
    for order in range(len(state.prices)):
        state.prices[order] = state.opening_prices[order]
    for article in range(len(state.nearest)):
        state.nearest[article] = state.opening_nearest[article]
    for choice in state.choices[state.orders_taken - state.open_orders : state.orders_taken]:
        for wanted in state.positions[state.starts[choice.order] : state.starts[choice.order + 1]]:
            _find_nearest(state, wanted)
            _unsettle(state, wanted)
    _requote(state)
    _remember_opening(state)
    state.batches += 1
    state.distance += state.open_distance
    state.open_orders = state.open_distance = 0


@kernel(short_loops=True, inline=True)
def _from_depot(copy: Record) -> int:
    return int(abs(copy.aisle) + abs(copy.row))


@kernel(short_loops=True, inline=True)
def _between(state: ShelfState, one: Record, other: Record) -> int:
    if state.corrected and one.aisle == other.aisle:
        return int(abs(one.row - other.row))
    inner = abs(one.row) + abs(other.row)
    outer = 2 * (state.last_row if other.row > 0 else -state.first_row) - inner
    return int(abs(one.aisle - other.aisle) + min(inner, outer if one.row * other.row > 0 else inner))


@kernel(short_loops=True, inline=True)
def _take(state: ShelfState, index: int) -> None:
    taken = state.copies[index]
    zone = state.zones[taken.zone]
    taken.reach = TAKEN
    _find_nearest(state, taken.article)
    _unsettle(state, taken.article)
    for copy in state.copies[zone.first_copy : zone.end_copy]:
        reach = _between(state, copy, taken)
        if reach < copy.reach:
            copy.reach = reach
            # An order that wants the article twice may also need a copy that is not the nearest.
            if reach <= state.nearest[copy.article] or state.articles[copy.article].repeated:
                state.nearest[copy.article] = min(reach, state.nearest[copy.article])
                _unsettle(state, copy.article)
    _link(state, zone, index)
    distance = _walk(state, zone, False)
    state.open_distance += distance - zone.distance
    zone.distance = distance
    zone.items += 1
    state.items_taken += 1
    state.open_items += 1


@kernel(short_loops=True, inline=True)
def _link(state: ShelfState, zone: Record, index: int) -> None:
    new, before, after = state.copies[index], NONE, zone.head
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
def _walk(state: ShelfState, zone: Record, closing: bool) -> int:
    """The length of the open batch's picklists in a zone. When `closing`, its items move to `picks`."""
    distance, volume, previous, index = 0, 0.0, NONE, zone.head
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
            pick.source, pick.picklist, pick.batch = copy.source, state.picklists - 1, state.batches
            state.open_items -= 1
        previous, index = index, copy.next
    return distance


@kernel(short_loops=True, inline=True)
def _find_nearest(state: ShelfState, wanted: int) -> None:
    article, least = state.articles[wanted], OUT_OF_REACH
    for place in range(article.first_copy, article.end_copy):
        least = min(least, state.copies[state.stock[place]].reach & OUT_OF_REACH)
    state.nearest[wanted] = least


@kernel(short_loops=True, inline=True)
def _unsettle(state: ShelfState, wanted: int) -> None:
    if state.unpriced:
        return
    article = state.articles[wanted]
    for place in range(article.first_buyer, article.end_buyer):
        order = state.buyers[place]
        state.stale[state.stale_count] = order  # without a branch, which would often be mispredicted
        joins = (state.is_stale[order] == 0) & (state.prices[order] < math.inf)
        state.is_stale[order] |= joins
        state.stale_count += joins


@kernel(short_loops=True, inline=True)
def _requote(state: ShelfState) -> None:
    for order in state.stale[: state.stale_count]:
        state.prices[order] = quote(state, order)
        state.is_stale[order] = False
    state.stale_count = 0


@kernel(short_loops=True, inline=True)
def _remember_opening(state: ShelfState) -> None:
    for order in range(len(state.prices)):
        state.opening_prices[order] = state.prices[order]
    for article in range(len(state.nearest)):
        state.opening_nearest[article] = state.nearest[article]
