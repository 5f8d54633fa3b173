"""Filling a schedule: order by order, batch by batch, from a plan or from a copy."""

import math

import numpy as np

from pickenv.baselines.search.schedule.edits import accept, compose, discard, gather, insert, put
from pickenv.baselines.search.schedule.tables import NONE, Schedule, clear, follow, rows_of
from pickenv.compiled import Ints, kernel
from pickenv.model import Plan

END_OF_BATCH, END_OF_PICKER = -1, -2  # in a code


def load(schedule: Schedule, plan: Plan) -> None:
    """Take the batches of a feasible plan for some of these orders. Any idling in it is dropped."""
    rows = {order: row for row, order in enumerate(np.asarray(schedule.orders)["order"].tolist())}
    clear(schedule)
    for batch in sorted(plan.batches, key=lambda batch: batch.start):
        append_batch(schedule, batch.picker, np.array([rows[order] for order in batch.orders], np.int64))


@kernel
def append(schedule: Schedule, picker: int, row: int, joins: bool) -> None:
    """Add an order to the picker's last batch if it `joins`, and otherwise in a new one."""
    length = schedule.shifts[picker].length
    if joins:
        put(schedule, picker, length - 1, compose(schedule, schedule.sequence[picker, length - 1], NONE, row))
    else:
        insert(schedule, picker, length, compose(schedule, NONE, NONE, row))
    accept(schedule)


@kernel
def append_batch(schedule: Schedule, picker: int, rows: Ints) -> bool:
    """Give the picker one more batch, if that is allowed. The rows must fit in somebody's cart."""
    insert(schedule, picker, schedule.shifts[picker].length, gather(schedule, rows))
    allowed = follow(schedule, picker, False).cost < math.inf
    if allowed:
        accept(schedule)
    else:
        discard(schedule)
    return allowed


@kernel
def encode(schedule: Schedule) -> Ints:
    """A compact copy: each picker's rows, batch by batch. Equal schedules have equal codes."""
    code, size = np.empty(2 * len(schedule.orders) + len(schedule.shifts), np.int64), 0
    for picker, shift in enumerate(schedule.shifts):
        for batch in schedule.sequence[picker, : shift.length]:
            for row in rows_of(schedule, batch):
                code[size], size = row, size + 1
            code[size], size = END_OF_BATCH, size + 1
        code[size], size = END_OF_PICKER, size + 1
    return code[:size]


@kernel
def decode(schedule: Schedule, code: Ints) -> None:
    clear(schedule)
    picker, first = 0, 0
    for at, mark in enumerate(code):
        if mark == END_OF_BATCH:
            append_batch(schedule, picker, code[first:at])
        if mark < 0:
            picker, first = picker + (mark == END_OF_PICKER), at + 1
