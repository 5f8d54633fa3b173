"""Distances within a zone, and the picklists of the open batch."""

import numpy as np

from pickenv.compiled import Record, kernel
from pickenv.shelves.state import NONE, ShelfState


@kernel(inline=True)
def from_depot(aisle: int, row: int) -> int:
    """Return the distance from a zone's depot to a place."""
    return _int32(_int32(abs(aisle)) + _int32(abs(row)))


@kernel(inline=True)
def between(state: ShelfState, aisle: int, row: int, other_aisle: int, other_row: int) -> int:
    """Return the distance between two places in one zone, by the middle or an outer cross-aisle."""
    by_middle = from_depot(row, other_row)
    by_outer = _int32(2 * (state.last_row if other_row > 0 else -state.first_row) - by_middle)
    along = min(by_middle, by_outer) if (row > 0) == (other_row > 0) else by_middle
    if state.corrected & (aisle == other_aisle):
        along = abs(_int32(row - other_row))
    return _int32(abs(_int32(aisle - other_aisle)) + along)


@kernel(inline=True)
def _int32(number: int) -> int:
    """numba computes in 64 bits. A vector instruction takes twice as many numbers of 32."""
    return np.int32(number)  # type: ignore[return-value]


@kernel(short_loops=True, inline=True)
def link(state: ShelfState, index: int, position: Record) -> None:
    """Make a position's copy the stop with this index, and insert it in the linked list of its zone."""
    copy = state.copies[position.copy]
    zone = state.zones[copy.zone]
    new = state.stops[index]
    new.source, new.aisle, new.row = copy.source, copy.aisle, copy.row
    new.volume = state.articles[position.article].volume
    before, new.next = _neighbours(state, copy)
    if before == NONE:
        zone.head = index
    else:
        state.stops[before].next = index


@kernel(short_loops=True, inline=True)
def detour(state: ShelfState, copy: Record) -> int:
    """Return the distance that a copy adds to its zone, if one picklist holds it and all the others there."""
    own = int(from_depot(copy.aisle, copy.row))
    before, after = _neighbours(state, copy)
    if before == NONE and after == NONE:
        return 2 * own
    first = state.stops[before if before != NONE else after]
    second = state.stops[after if after != NONE else before]
    from_before = between(state, first.aisle, first.row, copy.aisle, copy.row) if before != NONE else own
    to_after = between(state, copy.aisle, copy.row, second.aisle, second.row) if after != NONE else own
    direct = between(state, first.aisle, first.row, second.aisle, second.row)
    if before == NONE or after == NONE:
        direct = from_depot(first.aisle, first.row)
    return int(from_before) + int(to_after) - int(direct)


@kernel(short_loops=True, inline=True)
def _neighbours(state: ShelfState, copy: Record) -> tuple[int, int]:
    """Return the stops between which a copy belongs in the linked list of its zone. Either may be NONE."""
    before, after = NONE, state.zones[copy.zone].head
    while after != NONE:
        stop = state.stops[after]
        if (copy.aisle, copy.row, copy.source) < (stop.aisle, stop.row, stop.source):
            break
        before, after = after, stop.next
    return before, after


@kernel(short_loops=True, inline=True)
def unlink(state: ShelfState, index: int, zone: Record) -> None:
    """Take a stop out of the linked list of its zone."""
    if zone.head == index:
        zone.head = state.stops[index].next
        return
    before = state.stops[zone.head]
    while before.next != index:
        before = state.stops[before.next]
    before.next = state.stops[index].next


@kernel(short_loops=True, inline=True)
def picklists_length(state: ShelfState, zone: Record, closing: bool) -> int:
    """Return the length of the open batch's picklists in a zone.

    A new picklist starts wherever the container would overflow. When `closing`, the items move to `picks`.
    """
    distance = 0
    volume = 0.0
    previous, index = NONE, zone.head
    while index != NONE:
        stop = state.stops[index]
        volume += stop.volume
        if previous == NONE or volume > state.container:
            volume = stop.volume
            distance += 2 * int(from_depot(stop.aisle, stop.row))
            state.picklists += closing
        else:
            last = state.stops[previous]
            distance += int(between(state, last.aisle, last.row, stop.aisle, stop.row))
            distance += int(from_depot(stop.aisle, stop.row) - from_depot(last.aisle, last.row))
        if closing:
            pick = state.picks[state.items_taken - state.open_items]
            pick.source = stop.source
            pick.picklist, pick.batch = state.picklists - 1, state.batches
            state.open_items -= 1
        previous, index = index, stop.next
    return distance
