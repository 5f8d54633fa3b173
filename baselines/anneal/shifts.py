"""Each picker's sequence of batches, and what it costs.

Unlike a `Schedule` it may hold overfull carts, and beside the cost it adds up a *guide*: terms that steer
the search where the objective is flat.
"""

import math
from typing import NamedTuple

import numpy as np

from pickenv.baselines.anneal.trades import Trades
from pickenv.compiled import Bundle, Ints, Record, Table, array, kernel, table
from pickenv.model.limits import TOLERANCE
from pickenv.sim.state import fields
from pickenv.sim.timing import Effort, minutes

PLACE = fields("picker position", "start")
PROGRESS = fields("excess", "end worked cost guide longest")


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


@kernel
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
            cost += weights.walk * batch.walk + (weights.work + weights.wages * picker.wage) * duration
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
    if worked > max(picker.work_limit + TOLERANCE / 2, shifts.progress[number, 0].worked):
        cost = math.inf
    return Progress(excess, end, worked, cost, guide, longest)


@kernel
def _promises(trades: Trades, batch: int, end: float) -> float:
    weights: Record = trades.state.weights
    late, early = 0.0, 0.0
    if weights.tardiness or weights.earliness:
        for at in range(trades.batches[batch].count):
            due = trades.orders[trades.members[batch, at]].due
            late += max(0.0, end - due)
            early += max(0.0, due - end) if due < math.inf else 0.0
    return float(weights.tardiness * late + weights.earliness * early)


@kernel
def maxima(shifts: Shifts, one: int, its: Progress, other: int, others: Progress) -> float:
    """The cost of the makespan and of the longest response, if two pickers stood so at their ends."""
    state = shifts.trades.state
    if not (shifts.a_makespan or shifts.an_overrun or state.weights.max_response):
        return 0.0
    makespan, longest = state.totals.makespan, state.totals.max_response
    for picker in range(shifts.nobody):
        at = (
            its
            if picker == one
            else others
            if picker == other
            else before(shifts, picker, shifts.lengths[picker])
        )
        if at.worked > shifts.progress[picker, 0].worked:
            makespan, longest = max(makespan, at.end), max(longest, at.longest)
    overrun = max(0.0, makespan - shifts.last_release)
    return float(
        shifts.a_makespan * makespan + shifts.an_overrun * overrun + state.weights.max_response * longest
    )
