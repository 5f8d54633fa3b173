"""The state of the search: which orders are in which batch, and estimates of where an order would do best."""

import math

import numpy as np

from pickenv.baselines.anneal.shelves import linked_picklists as linked
from pickenv.baselines.anneal.shelves.linked_picklists import NONE, LinkedPicklists
from pickenv.compiled import Bundle, Floats, Ints, Table, array, kernel
from pickenv.compiled.random import Random, below
from pickenv.shelves.model import int_fields

WINDOW = 256  # the most batches that are compared for an order

# An order's span of positions, its batch if it is chosen, and `depth`: the way to its copies of least row.
ORDER = np.dtype([("first", np.int32), ("end", np.int32), ("batch", np.int32), ("depth", np.float32)])
# Of a batch's recently evaluated orders, removing the `weakest` loses least. That amount is its `loss`.
BATCH = np.dtype([("orders", np.int64), ("weakest", np.int64), ("loss", np.float64)])
TRANSFER = np.dtype([("order", np.int64), ("origin", np.int64)])
PICK = int_fields("item", "order", "batch", "picklist")


class SearchState(Bundle):
    """The current plan, the best plan so far, and the search's parameters and scratch space."""

    lists: LinkedPicklists
    random: Random
    batch_orders: int
    orders: Table = array(ORDER)
    batches: Table = array(BATCH)
    surplus: int  # items beyond the goal
    transfers: Table = array(TRANSFER)  # since the last `finish_move`
    transfer_count: int

    temperature: float
    item_value: float  # the distance that an item is worth
    base_value: float  # what it is while the surplus is at its target
    highest_value: float
    target_surplus: float

    penalties: Floats = array(np.float32)  # added to the estimates of a full batch
    jitter: Floats = array(np.float32)  # random numbers, read from a random start
    estimates: Floats = array(np.float32)  # scratch, one for each batch of the window
    nearest: Floats = array(np.float32)
    removed: Ints = array(np.int64)  # scratch: the positions or orders that a move takes out

    best_distance: int
    best: Table = array(PICK)  # the best plan, picklist by picklist
    best_count: int


@kernel
def size(search: SearchState, order: int) -> int:
    """Return the number of an order's items."""
    return int(search.orders[order].end - search.orders[order].first)


@kernel
def is_full(search: SearchState, batch: int) -> bool:
    """Return whether a batch has as many orders as it may have."""
    return bool(search.batches[batch].orders >= search.batch_orders)


@kernel
def best_batch(search: SearchState, order: int, limit: float, may_eject: bool) -> int:
    """Return the other batch with the least estimated cost for an order, or `NONE` if none is below `limit`.

    A copy's cost is estimated as the way into its aisle, plus the way along the middle cross-aisle that the
    batch does not go yet. That needs only two numbers a cell, so vector instructions compare many batches at
    once. Full batches count only if the move `may_eject` one of their orders.
    """
    lists = search.lists
    wanted = search.orders[order]
    estimates, nearest = search.estimates, search.nearest
    count = len(estimates)
    first = below(search.random, lists.batches - count + 1) if lists.batches > count else 0
    jitter = search.jitter[below(search.random, WINDOW) :]
    penalties = search.penalties[first:]
    temperature = np.float32(search.temperature)
    zero = np.float32(0)
    for at in range(count):
        estimates[at] = jitter[at] * temperature + penalties[at]
    for position in lists.positions[wanted.first : wanted.end]:
        nearest[:] = math.inf
        for node in lists.nodes[position.first_copy : position.end_copy]:
            if 2 * abs(node.row) < limit and (node.depot == NONE or wanted.batch != NONE):
                cell = node.zone * lists.batches + first
                aisle = np.float32(node.aisle)
                reached = lists.rightmost[cell:] if aisle > 0 else lists.leftmost[cell:]
                side = np.float32(2 if aisle > 0 else -2)
                inward = np.float32(2 * abs(node.row))
                for at in range(count):
                    beyond = side * (aisle - reached[at])
                    way = inward + (beyond if beyond > zero else zero)
                    nearest[at] = way if way < nearest[at] else nearest[at]
        for at in range(count):
            estimates[at] += nearest[at]
    best = NONE
    for at in range(count):
        batch = first + at
        if estimates[at] < limit and batch != wanted.batch and (may_eject or not is_full(search, batch)):
            best, limit = batch, estimates[at]
    return best


@kernel
def insert_order(search: SearchState, order: int, batch: int, limit: float) -> bool:
    """Add an order to a batch if the plan's distance stays within `limit`, and return whether it did."""
    changes = search.lists.changes
    count = size(search, order)
    start = below(search.random, count)
    for turn in range(start, start + count):
        position = search.orders[order].first + (turn if turn < count else turn - count)
        if not linked.insert_item(search.lists, position, batch, limit, NONE):
            linked.undo(search.lists, changes)
            return False
    _transfer(search, order, batch)
    return True


@kernel
def remove_order(search: SearchState, order: int) -> None:
    """Move an order from its batch back to the pool."""
    for position in range(search.orders[order].first, search.orders[order].end):
        linked.remove_item(search.lists, position)
    _transfer(search, order, NONE)


@kernel
def finish_move(search: SearchState, keep: bool) -> None:
    """Keep or undo all the changes since the last call."""
    if keep:
        linked.commit(search.lists)
        for transfer in search.transfers[: search.transfer_count]:
            if transfer.origin != NONE:
                _set_penalty(search, transfer.origin)
            if search.orders[transfer.order].batch != NONE:
                evaluate_order(search, transfer.order)
    else:
        linked.undo(search.lists, 0)
        for at in range(search.transfer_count - 1, -1, -1):
            _assign(search, search.transfers[at].order, search.transfers[at].origin)
    search.transfer_count = 0


@kernel
def evaluate_order(search: SearchState, order: int) -> float:
    """Return the sum of the detours to a chosen order's copies, and update its batch's `weakest`."""
    lists = search.lists
    saved = 0.0
    for position in range(search.orders[order].first, search.orders[order].end):
        node = lists.nodes[lists.positions[position].copy]
        saved += linked.detour(lists, lists.nodes[node.before], node, lists.nodes[node.after])
    index = int(search.orders[order].batch)
    batch = search.batches[index]
    loss = search.item_value * size(search, order) - saved
    if loss < batch.loss or batch.weakest == order or search.orders[batch.weakest].batch != index:
        batch.weakest, batch.loss = order, loss
    _set_penalty(search, index)
    return saved


@kernel
def _set_penalty(search: SearchState, batch: int) -> None:
    penalty = min(max(search.batches[batch].loss, 0.0), 4 * search.temperature)
    search.penalties[batch] = penalty if is_full(search, batch) else 0.0


@kernel
def _transfer(search: SearchState, order: int, batch: int) -> None:
    transfer = search.transfers[search.transfer_count]
    transfer.order, transfer.origin = order, search.orders[order].batch
    search.transfer_count += 1
    _assign(search, order, batch)


@kernel
def _assign(search: SearchState, order: int, batch: int) -> None:
    """Count an order as moved from the pool to a batch or, if that is `NONE`, back."""
    sign = -1 if batch == NONE else 1
    search.batches[max(batch, search.orders[order].batch)].orders += sign
    search.surplus += sign * size(search, order)
    search.orders[order].batch = batch
