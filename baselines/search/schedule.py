"""A schedule: each picker's sequence of batches, which the searches of Mou and Coruzzolo et al. work on.

A schedule holds some of a simulator's open orders, each identified by its *row* in `schedule.orders`. It
begins at the simulator's present state. A batch starts once its picker is free and its orders are released.

To build a schedule, `clear` it and append orders or batches. To change it, propose edits with `edited_batch`,
`put`, `insert` and `remove`, ask for the `cost`, and then `accept` or `discard` the proposal.
"""

import math
from typing import NamedTuple

import numpy as np

from pickenv.baselines.core.costs import order_cost, plus_maxima, work_cost
from pickenv.compiled import Bundle, Ints, Table, array, kernel, table
from pickenv.model import Batch, Plan
from pickenv.model.limits import TOLERANCE
from pickenv.sim.state import State, fields
from pickenv.sim.timing import Effort, effort, minutes

NONE = -1
ORDER = fields("order items batch", "release due")  # `due` is the deadline less the buffer for delivery
# `version` changes with a batch's orders or picker. The last four fields are the `Progress` at its end.
BATCH = fields(
    "count items searches picker position version",
    "walk handling release minutes start end worked cost longest",
)
# A picker's queue of batches. `edited` is the first position at which the proposal differs, or NONE.
QUEUE = fields("length proposed_length edited", "free_at worked")


class Progress(NamedTuple):
    """A picker's totals after some of its batches."""

    end: float
    worked: float  # minutes
    cost: float  # of the metrics that are sums; infinite if a cart or the working limit is exceeded
    longest: float  # response time


class Schedule(Bundle):
    """A feasible schedule and a proposal to change it.

    It makes any shift or swap of orders or batches cheap to try and to undo: only the changed batches are
    routed again, and only those from a picker's first edit on are timed again.
    """

    state: State
    orders: Table = array(ORDER)
    batches: Table = array(BATCH)  # a pool; `sequence` says which are in use
    members: Ints = array(np.int64, 2)  # [batch, :count] are its rows, ascending
    queues: Table = array(QUEUE)  # one for each picker
    sequence: Ints = array(np.int64, 2)  # [picker, :length] are its batches
    proposed: Ints = array(np.int64, 2)  # the same, with the edits that are not accepted yet
    unused: Ints = array(np.int64)  # [:unused_count] is a stack of the batches that are not in use
    unused_count: int
    reserved: int  # how many batches the proposal has taken from the top of that stack
    placed: int  # the orders that are in a batch; each other one costs as unserved
    version: int  # the latest of any batch
    last_release: float
    scratch: Ints = array(np.int64)

    def __init__(self, state: State, orders: Ints, buffer: float = 0.0) -> None:
        """Make an empty schedule for these open orders, each due `buffer` minutes before its deadline."""
        known, pickers = np.asarray(state.orders), np.asarray(state.pickers)
        rows = np.zeros(len(orders), ORDER)
        rows["order"] = orders
        rows["due"] = known["deadline"][orders] - buffer
        rows[["items", "release"]] = known[["items", "release"]][orders]
        queues = np.zeros(len(pickers), QUEUE)
        queues["free_at"] = np.maximum(state.now, pickers["free_at"])
        queues["worked"] = pickers["worked"]
        fitting = int((np.sort(rows["items"]).cumsum() <= pickers["max_items"].max(initial=0)).sum())
        width = min(fitting, int(pickers["max_orders"].max(initial=0))) + 1  # a proposal may be one too full
        most_batches = len(orders) + 2
        super().__init__(
            state=state,
            orders=rows,
            batches=table(BATCH, most_batches),
            members=np.zeros((most_batches, width), np.int64),
            queues=queues,
            sequence=np.zeros((len(pickers), most_batches), np.int64),
            proposed=np.zeros((len(pickers), most_batches), np.int64),
            unused=np.zeros(most_batches, np.int64),
            last_release=state.now if state.online else known["release"].max(),
            scratch=np.zeros(width, np.int64),
        )
        clear(self)

    def plan(self) -> Plan:
        """Return the accepted batches as a plan."""
        orders, batches = np.asarray(self.orders)["order"], np.asarray(self.batches)
        counts, starts = batches["count"].tolist(), batches["start"].tolist()
        planned = (
            Batch(picker, tuple(orders[self.members[batch, : counts[batch]]].tolist()), starts[batch])
            for picker, length in enumerate(np.asarray(self.queues)["length"].tolist())
            for batch in self.sequence[picker, :length].tolist()
        )
        return Plan(tuple(planned))

    def load(self, plan: Plan) -> None:
        """Take the batches of a feasible plan for some of these orders, without any idle time in it."""
        rows = {order: row for row, order in enumerate(np.asarray(self.orders)["order"].tolist())}
        clear(self)
        for batch in sorted(plan.batches, key=lambda batch: batch.start):
            append_batch(self, batch.picker, np.array([rows[order] for order in batch.orders], np.int64))


@kernel
def rows_of(schedule: Schedule, batch: int) -> Ints:
    """Return the rows of a batch's orders."""
    return schedule.members[batch, : schedule.batches[batch].count]


@kernel
def batches_of(schedule: Schedule, picker: int) -> Ints:
    """Return a picker's accepted batches, in sequence."""
    return schedule.sequence[picker, : schedule.queues[picker].length]


@kernel
def cost(schedule: Schedule) -> float:
    """Return the objective, with any proposed edits. Committed batches count only in the two maxima."""
    weights = schedule.state.weights
    total = weights.unserved * (len(schedule.orders) - schedule.placed)
    makespan, longest = schedule.state.totals.makespan, schedule.state.totals.max_response
    for picker, queue in enumerate(schedule.queues):
        if queue.proposed_length:
            if queue.edited == NONE:
                progress = progress_before(schedule, picker, queue.length)
            else:
                progress = time_batches(schedule, picker, False)
            total += progress.cost
            makespan, longest = max(makespan, progress.end), max(longest, progress.longest)
    return plus_maxima(weights, total, makespan, schedule.last_release, longest)


@kernel
def progress_before(schedule: Schedule, picker: int, position: int) -> Progress:
    """Return a picker's totals before the batch at this position of its accepted sequence."""
    if position == 0:
        return Progress(schedule.queues[picker].free_at, schedule.queues[picker].worked, 0.0, 0.0)
    batch = schedule.batches[schedule.sequence[picker, position - 1]]
    return Progress(batch.end, batch.worked, batch.cost, batch.longest)


@kernel
def time_batches(schedule: Schedule, number: int, store: bool) -> Progress:
    """Time a picker's proposed batches from its first edit on, and with `store` write the results to them."""
    state, queue = schedule.state, schedule.queues[number]
    picker = state.pickers[number]
    end, worked, total, longest = progress_before(schedule, number, queue.edited)
    for position in range(queue.edited, queue.proposed_length):
        index = schedule.proposed[number, position]
        batch = schedule.batches[index]
        duration = minutes(picker, Effort(batch.walk, batch.searches, batch.items, batch.handling))
        start = max(end, batch.release)
        end = start + duration
        worked += duration
        too_full = batch.items > picker.max_items or batch.count > picker.max_orders
        if too_full or worked > picker.work_limit + TOLERANCE / 2:
            return Progress(end, worked, math.inf, longest)
        total += work_cost(state.weights, picker, batch.walk, duration)
        total += state.weights.completion * end
        for member in range(batch.count):
            order = schedule.orders[schedule.members[index, member]]
            total += order_cost(state, order, end)
            longest = max(longest, end - order.release)
            if store:
                order.batch = index
        if store:
            if batch.picker != number:
                batch.version = schedule.version = schedule.version + 1
            batch.picker, batch.position = number, position
            batch.start, batch.minutes, batch.end = start, duration, end
            batch.worked, batch.cost, batch.longest = worked, total, longest
            schedule.placed += batch.count
    return Progress(end, worked, total, longest)


@kernel
def clear(schedule: Schedule) -> None:
    """Remove all batches."""
    for order in schedule.orders:
        order.batch = NONE
    for queue in schedule.queues:
        queue.length = queue.proposed_length = 0
        queue.edited = NONE
    for batch in range(len(schedule.unused)):
        schedule.unused[batch] = batch
    schedule.unused_count = len(schedule.unused)
    schedule.reserved = schedule.placed = 0


@kernel
def append(schedule: Schedule, picker: int, row: int, joins: bool) -> None:
    """Add an order to the picker's last batch if it `joins`, and otherwise in a new batch."""
    last = schedule.queues[picker].length - 1
    if joins:
        put(schedule, picker, last, edited_batch(schedule, schedule.sequence[picker, last], NONE, row))
    else:
        insert(schedule, picker, last + 1, edited_batch(schedule, NONE, NONE, row))
    accept(schedule)


@kernel
def append_batch(schedule: Schedule, picker: int, rows: Ints) -> bool:
    """Give the picker one more batch if that is feasible, and say whether it was. Some cart must hold it."""
    batch = _reserve_batch(schedule)
    for count, row in enumerate(rows):
        _insert_sorted(schedule.members[batch], count, row)
    _route(schedule, batch, len(rows))
    insert(schedule, picker, schedule.queues[picker].length, batch)
    if time_batches(schedule, picker, False).cost < math.inf:
        accept(schedule)
        return True
    discard(schedule)
    return False


@kernel
def edited_batch(schedule: Schedule, original: int, leaving: int, joining: int) -> int:
    """Return a copy of a batch without one row and with another. Each of the three may be NONE.

    The proposal must use the copy, or the pool would lose it.
    """
    batch = _reserve_batch(schedule)
    members = schedule.members[batch]
    count = 0
    if original != NONE:
        for row in rows_of(schedule, original):
            if row != leaving:
                members[count] = row
                count += 1
    if joining != NONE:
        _insert_sorted(members, count, joining)
    _route(schedule, batch, count + (joining != NONE))
    return batch


@kernel
def _reserve_batch(schedule: Schedule) -> int:
    schedule.reserved += 1
    return int(schedule.unused[schedule.unused_count - schedule.reserved])


@kernel
def _insert_sorted(members: Ints, count: int, row: int) -> None:
    while count and members[count - 1] > row:
        members[count] = members[count - 1]
        count -= 1
    members[count] = row


@kernel
def _route(schedule: Schedule, index: int, count: int) -> None:
    """Fill in a new batch from its first `count` members."""
    batch = schedule.batches[index]
    batch.count = count
    batch.picker = NONE
    batch.release = 0.0
    for member in range(count):
        order = schedule.orders[schedule.members[index, member]]
        schedule.scratch[member] = order.order
        batch.release = max(batch.release, order.release)
    batch.walk, batch.searches, batch.items, batch.handling = effort(schedule.state, schedule.scratch[:count])


@kernel
def put(schedule: Schedule, picker: int, position: int, batch: int) -> None:
    """Propose a batch in place of the one at this position."""
    queue = schedule.queues[picker]
    queue.edited = position if queue.edited == NONE else min(queue.edited, position)
    schedule.proposed[picker, position] = batch


@kernel
def insert(schedule: Schedule, picker: int, position: int, batch: int) -> None:
    """Propose a batch before the one at this position."""
    for later in range(schedule.queues[picker].proposed_length, position, -1):
        schedule.proposed[picker, later] = schedule.proposed[picker, later - 1]
    schedule.queues[picker].proposed_length += 1
    put(schedule, picker, position, batch)


@kernel
def remove(schedule: Schedule, picker: int, position: int) -> None:
    """Propose to remove the batch at this position."""
    queue = schedule.queues[picker]
    queue.proposed_length -= 1
    queue.edited = position if queue.edited == NONE else min(queue.edited, position)
    for later in range(position, queue.proposed_length):
        schedule.proposed[picker, later] = schedule.proposed[picker, later + 1]


@kernel
def discard(schedule: Schedule) -> None:
    """Undo the proposed edits."""
    for picker, queue in enumerate(schedule.queues):
        if queue.edited != NONE:
            for position in range(queue.edited, queue.length):
                schedule.proposed[picker, position] = schedule.sequence[picker, position]
            queue.proposed_length = queue.length
            queue.edited = NONE
    schedule.reserved = 0


@kernel
def accept(schedule: Schedule) -> None:
    """Make the proposal the schedule. Its cost must be finite.

    A batch may move between pickers, so each pass must end for all pickers before the next begins: unplace
    the edited batches, place the proposed ones, and return those that are still unplaced to the pool.
    """
    schedule.unused_count -= schedule.reserved
    schedule.reserved = 0
    for picker, queue in enumerate(schedule.queues):
        if queue.edited != NONE:
            for batch in schedule.sequence[picker, queue.edited : queue.length]:
                schedule.batches[batch].position = NONE
                schedule.placed -= schedule.batches[batch].count
    for picker, queue in enumerate(schedule.queues):
        if queue.edited != NONE:
            time_batches(schedule, picker, True)
    for picker, queue in enumerate(schedule.queues):
        if queue.edited != NONE:
            for batch in schedule.sequence[picker, queue.edited : queue.length]:
                if schedule.batches[batch].position == NONE:
                    schedule.unused[schedule.unused_count] = batch
                    schedule.unused_count += 1
            for position in range(queue.edited, queue.proposed_length):
                schedule.sequence[picker, position] = schedule.proposed[picker, position]
            queue.length = queue.proposed_length
            queue.edited = NONE
