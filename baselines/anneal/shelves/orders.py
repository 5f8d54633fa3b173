"""Which orders are in which batch, and where another would do best."""

import math

import numpy as np

from pickenv.baselines.anneal.shelves.linked_picklists import (
    NONE,
    Rings,
    commit,
    detour,
    release,
    serve,
    undo,
)
from pickenv.compiled import Bundle, Floats, Ints, Table, array, kernel
from pickenv.compiled.random import Random, below

WINDOW = 256  # the most batches that are compared for an order

# An order's span of positions, its batch if it is chosen, and `depth`: the way to its copies of least row.
ORDER = np.dtype([("first", np.int32), ("end", np.int32), ("batch", np.int32), ("depth", np.float32)])
# Of the orders that were appraised lately, a batch would miss its `weakest` least: by `loss`.
BATCH = np.dtype([("orders", np.int64), ("weakest", np.int64), ("loss", np.float64)])
TRANSFER = np.dtype([("order", np.int64), ("origin", np.int64)])
PICK = np.dtype([(name, np.int32) for name in ("item", "order", "batch", "picklist")])


class Selection(Bundle):
    rings: Rings
    random: Random
    batch_orders: int
    orders: Table = array(ORDER)
    batches: Table = array(BATCH)
    surplus: int  # items beyond the goal
    transfers: Table = array(TRANSFER)  # since the last `settle`
    transfer_count: int

    temperature: float
    price: float  # the distance that an item is worth
    fair_price: float  # what it is while the surplus is as wanted
    highest_price: float
    wanted_surplus: float

    tolls: Floats = array(np.float32)  # what room in each batch costs
    jitter: Floats = array(np.float32)  # random numbers, read from a random start
    estimates: Floats = array(np.float32)  # scratch, one for each batch of the window
    nearest: Floats = array(np.float32)
    ruined: Ints = array(np.int64)

    best_distance: int
    best: Table = array(PICK)  # the best plan, picklist by picklist
    best_count: int


@kernel
def size(selection: Selection, order: int) -> int:
    return int(selection.orders[order].end - selection.orders[order].first)


@kernel
def is_full(selection: Selection, batch: int) -> bool:
    return bool(selection.batches[batch].orders >= selection.batch_orders)


@kernel
def saving(selection: Selection, order: int) -> float:
    """The detours to a chosen order's copies, each taken alone."""
    rings, total = selection.rings, 0.0
    for position in range(selection.orders[order].first, selection.orders[order].end):
        node = rings.nodes[rings.positions[position].copy]
        total += detour(rings, rings.nodes[node.before], node, rings.nodes[node.after])
    return total


@kernel
def best_batch(selection: Selection, order: int, limit: float, may_eject: bool) -> int:
    """Another batch that seems to take the order for less than a limit, if there is one.

    A copy is estimated at the way into its aisle, and along the middle cross-aisle as far as the batch does
    not go yet. That takes two numbers a cell, so the processor compares many batches at once.
    """
    rings, wanted = selection.rings, selection.orders[order]
    estimates, nearest, count = selection.estimates, selection.nearest, len(selection.estimates)
    first = below(selection.random, rings.batches - count + 1) if rings.batches > count else 0
    jitter, tolls = selection.jitter[below(selection.random, WINDOW) :], selection.tolls[first:]
    heat, zero = np.float32(selection.temperature), np.float32(0)
    for at in range(count):
        estimates[at] = jitter[at] * heat + tolls[at]
    for position in rings.positions[wanted.first : wanted.end]:
        nearest[:] = math.inf
        for node in rings.nodes[position.first_copy : position.end_copy]:
            if 2 * abs(node.row) < limit and (node.depot == NONE or wanted.batch != NONE):
                cell, aisle, row = node.zone * rings.batches + first, np.float32(node.aisle), abs(node.row)
                reached = rings.rightmost[cell:] if aisle > 0 else rings.leftmost[cell:]
                side, inward = np.float32(2 if aisle > 0 else -2), np.float32(2 * row)
                for at in range(count):
                    beyond = side * (aisle - reached[at])
                    way = inward + (beyond if beyond > zero else zero)
                    nearest[at] = way if way < nearest[at] else nearest[at]
        for at in range(count):
            estimates[at] += nearest[at]
    best = NONE
    for at in range(count):
        batch = first + at
        if estimates[at] < limit and batch != wanted.batch and (may_eject or not is_full(selection, batch)):
            best, limit = batch, estimates[at]
    return best


@kernel
def enter(selection: Selection, order: int, batch: int, limit: float) -> bool:
    """Add an order to a batch, unless the plan's distance would pass a limit."""
    rings, changes, count = selection.rings, selection.rings.changes, size(selection, order)
    start = below(selection.random, count)
    for turn in range(start, start + count):
        position = selection.orders[order].first + (turn if turn < count else turn - count)
        if not serve(rings, position, batch, limit, NONE):
            undo(rings, changes)
            return False
    _transfer(selection, order, batch)
    return True


@kernel
def leave(selection: Selection, order: int) -> None:
    for position in range(selection.orders[order].first, selection.orders[order].end):
        release(selection.rings, position)
    _transfer(selection, order, NONE)


@kernel
def settle(selection: Selection, keep: bool) -> None:
    """Keep or undo all that was done since the last time."""
    if keep:
        commit(selection.rings)
        for transfer in selection.transfers[: selection.transfer_count]:
            if transfer.origin != NONE:
                _set_toll(selection, transfer.origin)
            if selection.orders[transfer.order].batch != NONE:
                appraise(selection, transfer.order)
    else:
        undo(selection.rings, 0)
        for at in range(selection.transfer_count - 1, -1, -1):
            _assign(selection, selection.transfers[at].order, selection.transfers[at].origin)
    selection.transfer_count = 0


@kernel
def appraise(selection: Selection, order: int) -> float:
    """A chosen order's `saving`. If its batch would miss it least, it becomes the `weakest`."""
    saved, index = saving(selection, order), int(selection.orders[order].batch)
    batch, loss = selection.batches[index], selection.price * size(selection, order) - saved
    if loss < batch.loss or batch.weakest == order or selection.orders[batch.weakest].batch != index:
        batch.weakest, batch.loss = order, loss
    _set_toll(selection, index)
    return saved


@kernel
def _set_toll(selection: Selection, batch: int) -> None:
    toll = min(max(selection.batches[batch].loss, 0.0), 4 * selection.temperature)
    selection.tolls[batch] = toll if is_full(selection, batch) else 0.0


@kernel
def _transfer(selection: Selection, order: int, batch: int) -> None:
    transfer = selection.transfers[selection.transfer_count]
    transfer.order, transfer.origin = order, selection.orders[order].batch
    selection.transfer_count += 1
    _assign(selection, order, batch)


@kernel
def _assign(selection: Selection, order: int, batch: int) -> None:
    """From the pool to a batch, or back."""
    sign = -1 if batch == NONE else 1
    selection.batches[max(batch, selection.orders[order].batch)].orders += sign
    selection.surplus += sign * size(selection, order)
    selection.orders[order].batch = batch
