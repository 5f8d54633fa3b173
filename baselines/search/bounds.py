"""Lower bounds, in constant time, on what a move adds to the cost.

A move changes the length of two batches, and so puts off all that follows each. While no batch waits for a
release, the cost is convex in those delays, and never falls below its tangent. The descent prices only the
moves whose bound could beat its best, so it takes the steps that pricing them all would.
"""

import math

import numpy as np

from pickenv.baselines.core.costs import minute_price
from pickenv.baselines.search.schedule import NONE, Schedule, before, order_cost, rows_of
from pickenv.compiled import Bundle, Floats, Record, Table, array, inlined, kernel
from pickenv.sim.state import fields
from pickenv.sim.timing import Effort, effort, minutes

# What happens to a batch when an order leaves, joins or both: its added minutes, and the cost of the added
# walk and work. It holds for as long as the batch has this stamp.
CHANGE = fields("stamp", "delay cost")


class Bounds(Bundle):
    schedule: Schedule
    convex: bool
    slopes: Floats = array(np.float64, 2)  # [picker, position]: the cost of a minute's delay from there on
    critical: int  # the row with the longest response, if that counts
    exchanges: Table = array(CHANGE, 2)  # [leaving row, joining row]; the last column is for none
    joins: Table = array(CHANGE, 2)  # [batch, joining row]
    openings: Table = array(CHANGE, 2)  # [picker, row]: a batch of its own

    def __init__(self, schedule: Schedule) -> None:
        count, pickers = len(schedule.orders), len(schedule.shifts)
        super().__init__(
            schedule=schedule,
            convex=schedule.orders["release"].max() <= schedule.shifts["free_at"].min(),
            slopes=np.zeros((pickers, count + 1)),
            exchanges=np.zeros((count, count + 1), CHANGE).view(np.recarray),
            joins=np.zeros((len(schedule.batches), count), CHANGE).view(np.recarray),
            openings=np.zeros((pickers, count), CHANGE).view(np.recarray),
        )
        _measure_openings(self)


@kernel
def _measure_openings(bounds: Bounds) -> None:
    for picker in range(len(bounds.openings)):
        for row in range(len(bounds.schedule.orders)):
            _measure(bounds.schedule, bounds.openings[picker, row], picker, NONE, NONE, row)


@kernel
def _measure(schedule: Schedule, change: Record, number: int, batch: int, leaving: int, joining: int) -> None:
    state, count, walk, duration = schedule.state, 0, 0.0, 0.0
    if batch != NONE:
        old = schedule.batches[batch]
        change.stamp, walk, duration = old.stamp, old.walk, old.minutes
        for row in rows_of(schedule, batch):
            if row != leaving:
                schedule.listed[count], count = schedule.orders[row].order, count + 1
    if joining != NONE:
        schedule.listed[count], count = schedule.orders[joining].order, count + 1
    picker, work, weights = state.pickers[number], effort(state, schedule.listed[:count]), state.weights
    change.delay = (minutes(picker, work) if count else 0.0) - duration
    change.cost = weights.walk * (work.walk - walk) + minute_price(weights, picker) * change.delay


@kernel
def draw_tangents(bounds: Bounds) -> None:
    """To be called whenever the schedule has changed. A maximum counts for the batch that attains it."""
    schedule = bounds.schedule
    weights, totals = schedule.state.weights, schedule.state.totals
    last, makespan, longest, bounds.critical = NONE, totals.makespan, totals.max_response, NONE
    for row, order in enumerate(schedule.orders):
        if order.batch != NONE:
            batch = schedule.batches[order.batch]
            if batch.end > makespan:
                last, makespan = batch.picker, batch.end
            if weights.max_response and batch.end - order.release > longest:
                bounds.critical, longest = row, batch.end - order.release
    for picker, shift in enumerate(schedule.shifts):
        slope = (picker == last) * (weights.makespan + weights.overrun * (makespan > schedule.last_release))
        bounds.slopes[picker, shift.length] = slope
        for position in range(shift.length - 1, -1, -1):
            batch = schedule.sequence[picker, position]
            slope += weights.completion
            for row in rows_of(schedule, batch):
                late = schedule.batches[batch].end - schedule.orders[row].due
                slope += weights.tardiness if late > 0 else -weights.earliness * (late > -math.inf)
                slope += weights.response / len(schedule.state.orders)
                slope += weights.max_response * (row == bounds.critical)
            bounds.slopes[picker, position] = slope


@inlined
def _exchange(bounds: Bounds, leaving: int, joining: int) -> Record:
    schedule = bounds.schedule
    change, batch = bounds.exchanges[leaving, joining], schedule.orders[leaving].batch
    if change.stamp != schedule.batches[batch].stamp:
        _measure(schedule, change, schedule.batches[batch].picker, batch, leaving, joining)
    return change


@inlined
def _tangent(bounds: Bounds, picker: int, position: int, change: Record) -> float:
    return float(change.cost + bounds.slopes[picker, position] * change.delay)


@inlined
def _moved(bounds: Bounds, row: int, old_end: float, new_end: float) -> float:
    """The tangents count an order at the end of its old batch. This puts that right."""
    order = bounds.schedule.orders[row]
    return order_cost(bounds.schedule, order, new_end) - order_cost(bounds.schedule, order, old_end)


@kernel
def swap_bound(bounds: Bounds, row: int, other: int) -> float:
    """For two orders of which `row` is picked first, if they have the same picker."""
    if not bounds.convex or bounds.critical in (row, other):
        return -math.inf
    schedule = bounds.schedule
    one, two = schedule.batches[schedule.orders[row].batch], schedule.batches[schedule.orders[other].batch]
    first, second = _exchange(bounds, row, other), _exchange(bounds, other, row)
    first_end = one.end + first.delay
    second_end = two.end + second.delay + (first.delay if one.picker == two.picker else 0.0)
    total = _tangent(bounds, one.picker, one.position, first) + _tangent(
        bounds, two.picker, two.position, second
    )
    return total + _moved(bounds, row, first_end, second_end) + _moved(bounds, other, second_end, first_end)


@kernel
def shift_bound(bounds: Bounds, row: int, picker: int, position: int, joins: bool) -> float:
    """For an order that joins the batch at this position, or else opens one before it."""
    schedule = bounds.schedule
    source, completion = schedule.batches[schedule.orders[row].batch], schedule.state.weights.completion
    emptied = source.count == 1
    if (
        not bounds.convex
        or row == bounds.critical
        or (emptied and schedule.shifts[source.picker].length == 1)
    ):
        return -math.inf
    left, added = _exchange(bounds, row, NONE), bounds.openings[picker, row]
    if joins:
        target = schedule.sequence[picker, position]
        added = bounds.joins[target, row]
        if added.stamp != schedule.batches[target].stamp:
            _measure(schedule, added, picker, target, NONE, row)
    old_end, new_end = source.end + left.delay, before(schedule, picker, position + joins).end + added.delay
    if picker == source.picker and source.position < position:
        new_end += left.delay
    elif picker == source.picker:
        old_end += added.delay
    total = _tangent(bounds, source.picker, source.position, left) + _tangent(bounds, picker, position, added)
    total += float(completion * ((not joins) * new_end - emptied * old_end))
    return total + _moved(bounds, row, old_end, new_end)


@kernel
def batch_swap_bound(bounds: Bounds, one: int, other: int) -> float:
    """For two batches of different pickers."""
    if not bounds.convex:
        return -math.inf
    return _in_place_of(bounds, one, other) + _in_place_of(bounds, other, one)


@kernel
def _in_place_of(bounds: Bounds, coming: int, going: int) -> float:
    state, slopes = bounds.schedule.state, bounds.slopes
    new, old = bounds.schedule.batches[coming], bounds.schedule.batches[going]
    picker = state.pickers[old.picker]
    delay = minutes(picker, Effort(new.walk, new.searches, new.items, new.handling)) - old.minutes
    own_slope = slopes[new.picker, new.position] - slopes[new.picker, new.position + 1]
    rate = slopes[old.picker, old.position + 1] + minute_price(state.weights, picker)
    return float(rate * delay + own_slope * (old.end + delay - new.end))
