"""A schedule's tables, and what its batches cost."""

import math
from typing import NamedTuple

import numpy as np

from pickenv.baselines.core.costs import minute_price, plus_maxima
from pickenv.compiled import Bundle, Ints, Record, Table, array, kernel, table
from pickenv.model import Batch, Plan
from pickenv.model.limits import TOLERANCE
from pickenv.sim.state import State, fields
from pickenv.sim.timing import Effort, minutes

NONE = -1

# `due` is for picking: the deadline less the buffer.
ORDER = fields("order items batch", "release due")
# `stamp` is new whenever the batch gets other orders or another picker. The last four fields are its
# picker's `Progress` once it has ended.
BATCH = fields(
    "count items searches picker position stamp",
    "walk handling release minutes start end worked cost longest",
)
# `edited` is the first position at which the proposal differs, or NONE. The times are those before any batch.
SHIFT = fields("length proposed_length edited", "free_at worked")


class Progress(NamedTuple):
    """Where a picker stands after some batches."""

    end: float
    worked: float
    cost: float  # of the metrics that are sums; infinite if a cart or the working limit is exceeded
    longest: float  # response


class Schedule(Bundle):
    state: State
    orders: Table = array(ORDER)
    batches: Table = array(BATCH)  # a pool; `sequence` says which are in use
    members: Ints = array(np.int64, 2)  # [batch, :count] are its rows, ascending
    shifts: Table = array(SHIFT)  # one for each picker
    sequence: Ints = array(np.int64, 2)  # [picker, :length] are its batches
    proposed: Ints = array(np.int64, 2)  # likewise, with the edits that are not accepted yet
    spare: Ints = array(np.int64)  # [:spares] are the unused batches
    spares: int
    composed: int  # how many of the last spares the proposal has taken
    placed: int  # orders; each of the others costs as one unserved
    stamp: int
    last_release: float
    listed: Ints = array(np.int64)  # scratch

    def __init__(self, state: State, orders: Ints, buffer: float = 0.0) -> None:
        """An empty schedule for these open orders."""
        known, count, pickers = np.asarray(state.orders), len(orders), np.asarray(state.pickers)
        rows, shifts = np.zeros(count, ORDER), np.zeros(len(pickers), SHIFT)
        rows["order"], rows["due"] = orders, known["deadline"][orders] - buffer
        rows["items"], rows["release"] = known["items"][orders], known["release"][orders]
        shifts["free_at"], shifts["worked"] = np.maximum(state.now, pickers["free_at"]), pickers["worked"]
        fitting = int((np.sort(rows["items"]).cumsum() <= pickers["max_items"].max(initial=0)).sum())
        width = min(fitting, int(pickers["max_orders"].max(initial=0))) + 1  # a proposal may be one too full
        room = count + 2
        super().__init__(
            state=state,
            orders=rows,
            batches=table(BATCH, room),
            members=np.zeros((room, width), np.int64),
            shifts=shifts,
            sequence=np.zeros((len(pickers), room), np.int64),
            proposed=np.zeros((len(pickers), room), np.int64),
            spare=np.zeros(room, np.int64),
            last_release=state.now if state.online else known["release"].max(),
            listed=np.zeros(width, np.int64),
        )
        clear(self)

    def plan(self) -> Plan:
        orders, batches = np.asarray(self.orders)["order"], np.asarray(self.batches)
        counts, starts = batches["count"].tolist(), batches["start"].tolist()
        return Plan(
            tuple(
                Batch(picker, tuple(orders[self.members[batch, : counts[batch]]].tolist()), starts[batch])
                for picker, length in enumerate(np.asarray(self.shifts)["length"].tolist())
                for batch in self.sequence[picker, :length].tolist()
            )
        )


@kernel
def clear(schedule: Schedule) -> None:
    for order in schedule.orders:
        order.batch = NONE
    for shift in schedule.shifts:
        shift.length, shift.proposed_length, shift.edited = 0, 0, NONE
    for batch in range(len(schedule.spare)):
        schedule.spare[batch] = batch
    schedule.spares, schedule.composed, schedule.placed = len(schedule.spare), 0, 0


@kernel
def rows_of(schedule: Schedule, batch: int) -> Ints:
    return schedule.members[batch, : schedule.batches[batch].count]


@kernel
def cost(schedule: Schedule) -> float:
    """The objective, with any proposed edits. Of what is committed, only the two maxima enter."""
    weights, totals = schedule.state.weights, schedule.state.totals
    total = weights.unserved * (len(schedule.orders) - schedule.placed)
    makespan, longest = totals.makespan, totals.max_response
    for picker, shift in enumerate(schedule.shifts):
        if shift.proposed_length:
            if shift.edited == NONE:
                progress = before(schedule, picker, shift.length)
            else:
                progress = follow(schedule, picker, False)
            total += progress.cost
            makespan, longest = max(makespan, progress.end), max(longest, progress.longest)
    return plus_maxima(weights, total, makespan, schedule.last_release, longest)


@kernel
def before(schedule: Schedule, picker: int, position: int) -> Progress:
    """Where the picker stands before the batch at this position of its accepted sequence."""
    if position == 0:
        return Progress(schedule.shifts[picker].free_at, schedule.shifts[picker].worked, 0.0, 0.0)
    batch = schedule.batches[schedule.sequence[picker, position - 1]]
    return Progress(batch.end, batch.worked, batch.cost, batch.longest)


@kernel
def order_cost(schedule: Schedule, order: Record, end: float) -> float:
    """What one order costs if its batch ends then."""
    weights, late = schedule.state.weights, end - order.due
    early = -late if -math.inf < late < 0 else 0.0
    total = weights.tardiness * max(late, 0.0) + weights.earliness * early
    if weights.response:
        total += weights.response * (end - order.release) / len(schedule.state.orders)
    return float(total)


@kernel
def follow(schedule: Schedule, number: int, settle: bool) -> Progress:
    """Time a picker's proposed batches from its first edit on. To `settle` is to note it all in them."""
    shift, picker, weights = schedule.shifts[number], schedule.state.pickers[number], schedule.state.weights
    end, worked, total, longest = before(schedule, number, shift.edited)
    for position in range(shift.edited, shift.proposed_length):
        index = schedule.proposed[number, position]
        batch = schedule.batches[index]
        duration = minutes(picker, Effort(batch.walk, batch.searches, batch.items, batch.handling))
        start = max(end, batch.release)
        end, worked = start + duration, worked + duration
        too_full = batch.items > picker.max_items or batch.count > picker.max_orders
        if too_full or worked > picker.work_limit + TOLERANCE / 2:
            return Progress(end, worked, math.inf, longest)
        total += weights.walk * batch.walk + minute_price(weights, picker) * duration
        total += weights.completion * end
        for at in range(batch.count):
            order = schedule.orders[schedule.members[index, at]]
            total, longest = total + order_cost(schedule, order, end), max(longest, end - order.release)
            if settle:
                order.batch = index
        if settle:
            if batch.picker != number:
                batch.stamp = schedule.stamp = schedule.stamp + 1
            batch.picker, batch.position, batch.minutes, batch.start = number, position, duration, start
            batch.end, batch.worked, batch.cost, batch.longest = end, worked, total, longest
            schedule.placed += batch.count
    return Progress(end, worked, total, longest)
