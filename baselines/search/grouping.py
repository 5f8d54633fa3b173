"""Batches that grow by merging, for the constructive heuristics `esd` and `savings`."""

import numpy as np

from pickenv.compiled import Bundle, Ints, Table, array, kernel, table
from pickenv.model import Batch, Plan
from pickenv.model.limits import TOLERANCE
from pickenv.sim.state import State, fields
from pickenv.sim.timing import effort, minutes

NONE = -1
# Row i begins as the batch of the i-th order. A batch's rows are a linked list, by `next`, up to `last`.
BATCH = fields("order next last count items picker", "release start")
# A picker's last batch, which may still grow, and its minutes. The other times are from before that batch.
PICKER = fields("batch", "minutes free_at worked")


class Grouping(Bundle):
    """Orders in batches, each of which starts as one order.

    It makes merging two batches a constant-time step. A merge cannot be undone, and no cost is kept.
    """

    state: State
    batches: Table = array(BATCH)  # one that was merged into another has a count of 0
    pickers: Table = array(PICKER)
    scratch: Ints = array(np.int64)

    def __init__(self, state: State, orders: Ints) -> None:
        batches, pickers = table(BATCH, len(orders)), table(PICKER, len(state.pickers))
        super().__init__(state=state, batches=batches, pickers=pickers, scratch=orders.copy())
        _initialize(self)

    def plan(self) -> Plan:
        """Return the batches that have a picker, as a plan."""
        rows = np.asarray(self.batches)
        planned = (
            Batch(
                int(rows["picker"][row]), tuple(joined(self, row, NONE).tolist()), float(rows["start"][row])
            )
            for row in np.flatnonzero(rows["picker"] != NONE).tolist()
        )
        return Plan(tuple(planned))


@kernel
def _initialize(grouping: Grouping) -> None:
    state = grouping.state
    for row, batch in enumerate(grouping.batches):
        batch.order = grouping.scratch[row]
        batch.next = batch.picker = NONE
        batch.last = row
        batch.count, batch.items = 1, state.orders[batch.order].items
        batch.release = state.orders[batch.order].release
    for number, picker in enumerate(grouping.pickers):
        picker.batch = NONE
        picker.free_at = max(state.now, state.pickers[number].free_at)
        picker.worked = state.pickers[number].worked


@kernel
def joined(grouping: Grouping, one: int, other: int) -> Ints:
    """Return the orders of two batches, either of which may be NONE. The next call overwrites them."""
    count = 0
    for row in (one, other):
        while row != NONE:
            grouping.scratch[count] = grouping.batches[row].order
            count += 1
            row = grouping.batches[row].next
    return grouping.scratch[:count]


@kernel
def merge(grouping: Grouping, into: int, other: int) -> None:
    """Move all orders of the `other` batch to the end of the batch `into`."""
    batch, absorbed = grouping.batches[into], grouping.batches[other]
    grouping.batches[batch.last].next = other
    batch.last = absorbed.last
    batch.release = max(batch.release, absorbed.release)
    batch.count += absorbed.count
    batch.items += absorbed.items
    absorbed.count = 0


@kernel
def duration(grouping: Grouping, picker: int, one: int, other: int) -> float:
    """Return the minutes that a picker needs for two batches as one. `other` may be NONE."""
    return minutes(grouping.state.pickers[picker], effort(grouping.state, joined(grouping, one, other)))


@kernel
def can_take(grouping: Grouping, number: int, one: int, other: int, worked: float) -> bool:
    """Say whether a picker who has `worked` this long can take two batches as one. `other` may be NONE."""
    picker, batches = grouping.state.pickers[number], grouping.batches
    count, items = batches[one].count, batches[one].items
    if other != NONE:
        count, items = count + batches[other].count, items + batches[other].items
    if count > picker.max_orders or items > picker.max_items:
        return False
    left = picker.work_limit - worked + TOLERANCE / 2
    return bool(left == np.inf or duration(grouping, number, one, other) <= left)
