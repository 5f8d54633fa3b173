"""Batches that grow by merging, for constructive planners. Each order starts as a batch of its own."""

import numpy as np

from pickenv.compiled import Bundle, Ints, Table, array, kernel, table
from pickenv.model import Batch, Plan
from pickenv.model.limits import TOLERANCE
from pickenv.sim.state import State, fields
from pickenv.sim.timing import effort, minutes

NONE = -1
# Row i begins as the batch of the i-th order. `following` chains the rows of a batch's orders, up to `last`.
BATCH = fields("order following last count items picker", "release start")
# A picker's batch that may still grow, its minutes, and how the picker stands before it.
SHIFT = fields("batch", "minutes free_at worked")


class Grouping(Bundle):
    state: State
    batches: Table = array(BATCH)  # one that was merged into another has a count of 0
    shifts: Table = array(SHIFT)
    listed: Ints = array(np.int64)  # scratch

    def __init__(self, state: State, orders: Ints) -> None:
        super().__init__(
            state=state,
            batches=table(BATCH, len(orders)),
            shifts=table(SHIFT, len(state.pickers)),
            listed=orders.copy(),
        )
        _begin(self)

    def plan(self) -> Plan:
        """The batches that have a picker."""
        rows = np.asarray(self.batches)
        return Plan(
            tuple(
                Batch(
                    int(rows["picker"][row]),
                    tuple(joined(self, row, NONE).tolist()),
                    float(rows["start"][row]),
                )
                for row in np.flatnonzero(rows["picker"] != NONE).tolist()
            )
        )


@kernel
def _begin(grouping: Grouping) -> None:
    state = grouping.state
    for row, batch in enumerate(grouping.batches):
        batch.order = grouping.listed[row]
        batch.following, batch.last, batch.count, batch.picker = NONE, row, 1, NONE
        batch.items, batch.release = state.orders[batch.order].items, state.orders[batch.order].release
    for number, shift in enumerate(grouping.shifts):
        picker = state.pickers[number]
        shift.batch, shift.free_at, shift.worked = NONE, max(state.now, picker.free_at), picker.worked


@kernel
def joined(grouping: Grouping, one: int, other: int) -> Ints:
    """The orders of two batches, either of which may be NONE. The next call overwrites them."""
    count = 0
    for row in (one, other):
        while row != NONE:
            grouping.listed[count] = grouping.batches[row].order
            count, row = count + 1, grouping.batches[row].following
    return grouping.listed[:count]


@kernel
def merge(grouping: Grouping, into: int, other: int) -> None:
    batch, absorbed = grouping.batches[into], grouping.batches[other]
    grouping.batches[batch.last].following = other
    batch.last, batch.release = absorbed.last, max(batch.release, absorbed.release)
    batch.count, batch.items = batch.count + absorbed.count, batch.items + absorbed.items
    absorbed.count = 0


@kernel
def duration(grouping: Grouping, picker: int, one: int, other: int) -> float:
    return minutes(grouping.state.pickers[picker], effort(grouping.state, joined(grouping, one, other)))


@kernel
def can_take(grouping: Grouping, number: int, one: int, other: int, worked: float) -> bool:
    """Whether a picker who has worked so long can take a batch, together with another unless that is NONE."""
    picker, batches = grouping.state.pickers[number], grouping.batches
    count, items = batches[one].count, batches[one].items
    if other != NONE:
        count, items = count + batches[other].count, items + batches[other].items
    if count > picker.max_orders or items > picker.max_items:
        return False
    left = picker.work_limit - worked + TOLERANCE / 2
    return bool(left == np.inf or duration(grouping, number, one, other) <= left)
