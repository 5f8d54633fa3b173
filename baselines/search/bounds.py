"""Lower bounds, in constant time, on what a move adds to a schedule's cost.

A move changes the duration of two batches, and so delays all that follows each. While no batch waits for a
release, the cost is convex in those delays, and never falls below its tangent. VND evaluates only the moves
whose bound could beat its best move, so it takes the same steps as if it evaluated them all.
"""

import math

import numpy as np

from pickenv.baselines.core.costs import minute_cost, order_cost, work_cost
from pickenv.baselines.search.schedule import NONE, Schedule, progress_before, rows_of
from pickenv.compiled import Bundle, Floats, Record, Table, array, inlined, kernel
from pickenv.sim.state import fields
from pickenv.sim.timing import Effort, effort, minutes

# What happens to a batch when an order leaves, joins or both: the minutes that it gains, and the cost of the
# added walk and work. The entry is valid for as long as the batch has this version.
CHANGE = fields("version", "delay cost")


class Bounds(Bundle):
    """The tangents of a schedule's cost, and caches of how single orders change its batches."""

    schedule: Schedule
    convex: bool  # if not, every bound is minus infinity
    slopes: Floats = array(np.float64, 2)  # [picker, position]: the cost of a minute's delay from there on
    critical: int  # the row with the longest response time, if the objective counts that
    exchanges: Table = array(CHANGE, 2)  # [leaving row, joining row]; the last column is for NONE
    joins: Table = array(CHANGE, 2)  # [batch, joining row]
    openings: Table = array(CHANGE, 2)  # [picker, row]: the order in a new batch

    def __init__(self, schedule: Schedule) -> None:
        orders, pickers = len(schedule.orders), len(schedule.queues)
        super().__init__(
            schedule=schedule,
            convex=schedule.orders["release"].max() <= schedule.queues["free_at"].min(),
            slopes=np.zeros((pickers, orders + 1)),
            exchanges=np.zeros((orders, orders + 1), CHANGE),
            joins=np.zeros((len(schedule.batches), orders), CHANGE),
            openings=np.zeros((pickers, orders), CHANGE),
        )
        _measure_openings(self)


@kernel
def _measure_openings(bounds: Bounds) -> None:
    for picker in range(len(bounds.openings)):
        for row in range(len(bounds.schedule.orders)):
            _measure(bounds.schedule, bounds.openings[picker, row], picker, NONE, NONE, row)


@kernel
def _measure(schedule: Schedule, change: Record, number: int, batch: int, leaving: int, joining: int) -> None:
    """Fill in the change to a batch of picker `number`. The batch and either row may be NONE."""
    count = 0
    old_walk = old_minutes = 0.0
    if batch != NONE:
        change.version = schedule.batches[batch].version
        old_walk, old_minutes = schedule.batches[batch].walk, schedule.batches[batch].minutes
        for row in rows_of(schedule, batch):
            if row != leaving:
                schedule.scratch[count] = schedule.orders[row].order
                count += 1
    if joining != NONE:
        schedule.scratch[count] = schedule.orders[joining].order
        count += 1
    picker = schedule.state.pickers[number]
    work = effort(schedule.state, schedule.scratch[:count])
    change.delay = (minutes(picker, work) if count else 0.0) - old_minutes
    change.cost = work_cost(schedule.state.weights, picker, work.walk - old_walk, change.delay)


@kernel
def update_slopes(bounds: Bounds) -> None:
    """Compute the tangents after a change to the schedule. A maximum counts for the batch that attains it."""
    schedule, weights = bounds.schedule, bounds.schedule.state.weights
    last_picker, makespan = NONE, schedule.state.totals.makespan
    bounds.critical, longest = NONE, schedule.state.totals.max_response
    for row, order in enumerate(schedule.orders):
        if order.batch != NONE:
            batch = schedule.batches[order.batch]
            if batch.end > makespan:
                last_picker, makespan = batch.picker, batch.end
            if weights.max_response and batch.end - order.release > longest:
                bounds.critical, longest = row, batch.end - order.release
    makespan_slope = weights.makespan + weights.overrun * (makespan > schedule.last_release)
    for picker, queue in enumerate(schedule.queues):
        bounds.slopes[picker, queue.length] = slope = (picker == last_picker) * makespan_slope
        for position in range(queue.length - 1, -1, -1):
            batch = schedule.sequence[picker, position]
            slope += weights.completion
            for row in rows_of(schedule, batch):
                lateness = schedule.batches[batch].end - schedule.orders[row].due
                slope += weights.tardiness if lateness > 0 else -weights.earliness * (lateness > -math.inf)
                slope += weights.response / len(schedule.state.orders)
                slope += weights.max_response * (row == bounds.critical)
            bounds.slopes[picker, position] = slope


@inlined
def _exchange(bounds: Bounds, leaving: int, joining: int) -> Record:
    """Return the change to the batch of `leaving` when `joining` takes its place."""
    change = bounds.exchanges[leaving, joining]
    batch = bounds.schedule.orders[leaving].batch
    if change.version != bounds.schedule.batches[batch].version:
        _measure(bounds.schedule, change, bounds.schedule.batches[batch].picker, batch, leaving, joining)
    return change


@inlined
def _tangent(bounds: Bounds, picker: int, position: int, change: Record) -> float:
    return float(change.cost + bounds.slopes[picker, position] * change.delay)


@inlined
def _moved(bounds: Bounds, row: int, old_end: float, new_end: float) -> float:
    """Return the correction for a moved order, which the tangents count at the end of its old batch."""
    order = bounds.schedule.orders[row]
    return order_cost(bounds.schedule.state, order, new_end) - order_cost(
        bounds.schedule.state, order, old_end
    )


@kernel
def swap_bound(bounds: Bounds, row: int, other: int) -> float:
    """Bound a swap of two orders. If they have the same picker, `row` must be picked first."""
    if not bounds.convex or bounds.critical in (row, other):
        return -math.inf
    schedule = bounds.schedule
    one, two = schedule.batches[schedule.orders[row].batch], schedule.batches[schedule.orders[other].batch]
    first, second = _exchange(bounds, row, other), _exchange(bounds, other, row)
    first_end = one.end + first.delay
    second_end = two.end + second.delay + (first.delay if one.picker == two.picker else 0.0)
    total = _tangent(bounds, one.picker, one.position, first)
    total += _tangent(bounds, two.picker, two.position, second)
    return total + _moved(bounds, row, first_end, second_end) + _moved(bounds, other, second_end, first_end)


@kernel
def shift_bound(bounds: Bounds, row: int, picker: int, position: int, joins: bool) -> float:
    """Bound the shift of an order that `joins` the batch at this position, or else opens one before it."""
    schedule = bounds.schedule
    source = schedule.batches[schedule.orders[row].batch]
    emptied = source.count == 1
    idles_picker = emptied and schedule.queues[source.picker].length == 1
    if not bounds.convex or row == bounds.critical or idles_picker:
        return -math.inf
    removal, addition = _exchange(bounds, row, NONE), bounds.openings[picker, row]
    if joins:
        target = schedule.sequence[picker, position]
        addition = bounds.joins[target, row]
        if addition.version != schedule.batches[target].version:
            _measure(schedule, addition, picker, target, NONE, row)
    old_end = source.end + removal.delay
    new_end = progress_before(schedule, picker, position + joins).end + addition.delay
    if picker == source.picker and source.position < position:
        new_end += removal.delay
    elif picker == source.picker:
        old_end += addition.delay
    total = _tangent(bounds, source.picker, source.position, removal)
    total += _tangent(bounds, picker, position, addition)
    total += float(schedule.state.weights.completion * ((not joins) * new_end - emptied * old_end))
    return total + _moved(bounds, row, old_end, new_end)


@kernel
def batch_swap_bound(bounds: Bounds, one: int, other: int) -> float:
    """Bound a swap of two batches of different pickers."""
    return _in_place_of(bounds, one, other) + _in_place_of(bounds, other, one) if bounds.convex else -math.inf


@kernel
def _in_place_of(bounds: Bounds, coming: int, going: int) -> float:
    new, old = bounds.schedule.batches[coming], bounds.schedule.batches[going]
    picker = bounds.schedule.state.pickers[old.picker]
    delay = minutes(picker, Effort(new.walk, new.searches, new.items, new.handling)) - old.minutes
    own_slope = bounds.slopes[new.picker, new.position] - bounds.slopes[new.picker, new.position + 1]
    rate = bounds.slopes[old.picker, old.position + 1] + minute_cost(bounds.schedule.state.weights, picker)
    return float(rate * delay + own_slope * (old.end + delay - new.end))
