"""Each picker's sequence of batches, and what it costs.

Unlike a `Schedule` it may hold overfull carts, and beside the cost it adds up a *guide*: terms that steer
the search where the objective is flat.
"""

import math
from typing import NamedTuple

import numpy as np

from pickenv.baselines.anneal.picking.order_exchange import Trades
from pickenv.baselines.core.costs import minute_price
from pickenv.compiled import Bundle, Ints, Record, Table, array, inlined, kernel, table
from pickenv.model.limits import TOLERANCE
from pickenv.sim.state import fields
from pickenv.sim.timing import Effort, minutes

PLACE = fields("picker position", "start")
# `slope` is what it would cost, for each minute, if all the batches before ended a little later.
PROGRESS = fields("excess", "end worked cost guide longest slope")


class Progress(NamedTuple):
    """Where a picker stands after some batches."""

    excess: int  # items over its cart
    end: float
    worked: float
    cost: float  # of the metrics that are sums; infinite if a hard limit is broken
    guide: float
    longest: float  # response


class Shifts(Bundle):
    """After the pickers comes one more, `nobody`, whose orders go unserved."""

    trades: Trades
    nobody: int
    sequence: Ints = array(np.int64, 2)  # [picker, :length]
    lengths: Ints = array(np.int64)
    progress: Table = array(PROGRESS, 2)  # [picker, position], before that batch
    places: Table = array(PLACE)  # of each batch

    a_makespan: float  # the weights of a minute of it
    an_overrun: float
    last_release: float
    a_minute: float  # the guide's weights: of work,
    an_overdue: float  # and of a batch's longest response beyond `aim`
    aim: float
    convex: bool  # whether a delay costs at least its length times the slope: no waits, and no maxima

    def __init__(self, trades: Trades) -> None:
        state, room = trades.state, len(trades.batches)
        pickers = np.asarray(state.pickers)
        progress = np.zeros((len(pickers) + 1, room), PROGRESS)
        progress["end"][:-1, 0] = np.maximum(state.now, pickers["free_at"])
        progress["worked"][:-1, 0] = pickers["worked"]
        super().__init__(
            trades=trades,
            nobody=len(pickers),
            sequence=np.zeros(progress.shape, np.int64),
            lengths=np.zeros(len(progress), np.int64),
            progress=progress,
            places=table(PLACE, room),
        )


@kernel
def insert(shifts: Shifts, picker: int, position: int, batch: int) -> None:
    for later in range(shifts.lengths[picker], position, -1):
        shifts.sequence[picker, later] = shifts.sequence[picker, later - 1]
    shifts.sequence[picker, position] = batch
    shifts.lengths[picker] += 1


@kernel
def remove(shifts: Shifts, picker: int, position: int) -> None:
    shifts.lengths[picker] -= 1
    for later in range(position, shifts.lengths[picker]):
        shifts.sequence[picker, later] = shifts.sequence[picker, later + 1]


@inlined
def before(shifts: Shifts, picker: int, position: int) -> Progress:
    at = shifts.progress[picker, position]
    return Progress(at.excess, at.end, at.worked, at.cost, at.guide, at.longest)


@kernel
def follow(shifts: Shifts, number: int, first: int, settle: bool) -> Progress:
    """Time a picker's batches from a position on. To `settle` is to note their places and its progress."""
    trades, state = shifts.trades, shifts.trades.state
    weights, picker = state.weights, state.pickers[min(number, shifts.nobody - 1)]
    excess, end, worked, cost, guide, longest = before(shifts, number, first)
    for position in range(first, shifts.lengths[number]):
        index = shifts.sequence[number, position]
        batch, start = trades.batches[index], end
        if number == shifts.nobody:
            cost += weights.unserved * batch.count
        elif batch.count:
            duration = minutes(picker, Effort(batch.walk, batch.searches, batch.items, batch.handling))
            start, over = max(end, batch.release), max(0, batch.items - picker.max_items)
            end, worked, excess = start + duration, worked + duration, excess + over
            if over > trades.overfill or batch.count > picker.max_orders:
                cost = math.inf
            cost += weights.walk * batch.walk + minute_price(weights, picker) * duration
            cost += weights.completion * end + _promises(trades, index, end)
            if weights.response:
                cost += weights.response * (batch.count * end - batch.releases) / len(state.orders)
            longest = max(longest, end - batch.oldest)
            guide += shifts.a_minute * duration + shifts.an_overdue * max(
                0.0, end - batch.oldest - shifts.aim
            )
        if settle:
            place, at = shifts.places[index], shifts.progress[number, position + 1]
            place.picker, place.position, place.start = number, position, start
            at.excess, at.end, at.worked = excess, end, worked
            at.cost, at.guide, at.longest = cost, guide, longest
            if shifts.convex:
                at.slope = shifts.progress[number, position].slope + _slope(trades, index, end)
    if worked > max(picker.work_limit + TOLERANCE / 2, shifts.progress[number, 0].worked):
        cost = math.inf
    return Progress(excess, end, worked, cost, guide, longest)


@inlined
def _promises(trades: Trades, batch: int, end: float) -> float:
    weights: Record = trades.state.weights
    late, early = 0.0, 0.0
    if weights.tardiness or weights.earliness:
        for at in range(trades.batches[batch].count):
            due = trades.orders[trades.members[batch, at]].due
            late += max(0.0, end - due)
            early += max(0.0, due - end) if due < math.inf else 0.0
    return float(weights.tardiness * late + weights.earliness * early)


@inlined
def _slope(trades: Trades, batch: int, end: float) -> float:
    weights, count = trades.state.weights, trades.batches[batch].count
    slope = weights.completion * min(count, 1) + weights.response * count / len(trades.state.orders)
    for at in range(count):
        due = trades.orders[trades.members[batch, at]].due
        slope += weights.tardiness * (end >= due) - weights.earliness * (end < due < math.inf)
    return float(slope)


@inlined
def least_rise(shifts: Shifts) -> float:
    """A lower bound, in constant time, on what the routed drafts would add to a convex cost."""
    trades, state = shifts.trades, shifts.trades.state
    change, weights = trades.drafts[0], state.weights
    here, there = shifts.places[change.like], shifts.places[trades.drafts[1].like]
    handling = trades.orders[change.into].handling + trades.orders[change.also_into].handling
    handling -= trades.orders[change.out].handling + trades.orders[change.also_out].handling
    (delay, rise), (other_delay, other_rise) = _stretch(shifts, 0, handling), _stretch(shifts, 1, -handling)
    end = shifts.progress[here.picker, here.position + 1].end + delay
    other_end = shifts.progress[there.picker, there.position + 1].end + other_delay
    if here.picker == there.picker:
        end += other_delay * (there.position < here.position)
        other_end += delay * (here.position < there.position)
    for row, sign in ((change.out, 1), (change.also_out, 1), (change.into, -1), (change.also_into, -1)):
        due = trades.orders[row].due
        later = max(other_end, due) - max(end, due) if due < math.inf else 0.0
        earlier = later - (other_end - end) if due < math.inf else 0.0
        waits = weights.response * (other_end - end) / len(state.orders)
        rise += sign * min(row, 1) * (weights.tardiness * later + weights.earliness * earlier + waits)
    return float(rise + other_rise)


@inlined
def _stretch(shifts: Shifts, number: int, handling: float) -> tuple[float, float]:
    """The minutes by which a draft is longer than its batch, and the least that they cost."""
    trades, like = shifts.trades, shifts.trades.drafts[number].like
    new, old, place = trades.batches[number], trades.batches[like], shifts.places[like]
    picker, weights, walk = trades.state.pickers[place.picker], trades.state.weights, new.walk - old.walk
    delay = minutes(picker, Effort(walk, new.searches - old.searches, new.items - old.items, handling))
    delay -= picker.setup * min(old.count, 1)
    slope = shifts.progress[place.picker, shifts.lengths[place.picker]].slope
    slope += minute_price(weights, picker) + shifts.a_minute
    return delay, weights.walk * walk + delay * (slope - shifts.progress[place.picker, place.position].slope)


@inlined
def maxima(shifts: Shifts, one: int, its: Progress, other: int, others: Progress) -> float:
    """The cost of the makespan and of the longest response, if two pickers stood so at their ends."""
    state = shifts.trades.state
    if not (shifts.a_makespan or shifts.an_overrun or state.weights.max_response):
        return 0.0
    makespan, longest = state.totals.makespan, state.totals.max_response
    for picker in range(shifts.nobody):
        if picker == one:
            at = its
        elif picker == other:
            at = others
        else:
            at = before(shifts, picker, shifts.lengths[picker])
        if at.worked > shifts.progress[picker, 0].worked:
            makespan, longest = max(makespan, at.end), max(longest, at.longest)
    overrun = max(0.0, makespan - shifts.last_release)
    return float(
        shifts.a_makespan * makespan + shifts.an_overrun * overrun + state.weights.max_response * longest
    )
