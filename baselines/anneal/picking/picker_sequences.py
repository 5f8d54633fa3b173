"""Each picker's sequence of batches, and what it costs.

Unlike a `Schedule` it may hold overfull carts, and beside the cost it adds up a *guide*: terms that steer
the search where the objective is flat.
"""

import math
from typing import NamedTuple

import numpy as np

from pickenv.baselines.anneal.picking.order_exchange import OrderExchange
from pickenv.baselines.anneal.prices import PRICES
from pickenv.baselines.core.costs import minute_cost
from pickenv.compiled import Bundle, Ints, Record, Table, array, inlined, kernel, record, table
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


class PickerSequences(Bundle):
    """Each picker's batches, which makes moving one cheap. The orders of `nobody`, the last, go unserved."""

    exchange: OrderExchange
    nobody: int
    sequence: Ints = array(np.int64, 2)  # [picker, :length]
    lengths: Ints = array(np.int64)
    progress: Table = array(PROGRESS, 2)  # [picker, position], before that batch
    places: Table = array(PLACE)  # of each batch

    makespan_weight: float  # the weights of a minute of it
    overrun_weight: float
    last_release: float
    minute_weight: float  # the guide's weights: of work,
    overdue_weight: float  # and of a batch's longest response beyond `aim`
    aim: float
    steered: bool  # whether the guide also has the prices of single batches
    prices: Record = record(PRICES)
    convex: bool  # whether a delay costs at least its length times the slope: no waits, and no maxima

    def __init__(self, exchange: OrderExchange) -> None:
        state, room = exchange.state, len(exchange.batches)
        pickers = np.asarray(state.pickers)
        progress = np.zeros((len(pickers) + 1, room), PROGRESS)
        progress["end"][:-1, 0] = np.maximum(state.now, pickers["free_at"])
        progress["worked"][:-1, 0] = pickers["worked"]
        super().__init__(
            exchange=exchange,
            nobody=len(pickers),
            sequence=np.zeros(progress.shape, np.int64),
            lengths=np.zeros(len(progress), np.int64),
            progress=progress,
            places=table(PLACE, room),
        )


@kernel
def insert(sequences: PickerSequences, picker: int, position: int, batch: int) -> None:
    """Insert a batch into a picker's sequence."""
    for later in range(sequences.lengths[picker], position, -1):
        sequences.sequence[picker, later] = sequences.sequence[picker, later - 1]
    sequences.sequence[picker, position] = batch
    sequences.lengths[picker] += 1


@kernel
def remove(sequences: PickerSequences, picker: int, position: int) -> None:
    """Remove the batch at this position of a picker's sequence."""
    sequences.lengths[picker] -= 1
    for later in range(position, sequences.lengths[picker]):
        sequences.sequence[picker, later] = sequences.sequence[picker, later + 1]


@inlined
def before(sequences: PickerSequences, picker: int, position: int) -> Progress:
    """Return where a picker stands before the batch at this position."""
    at = sequences.progress[picker, position]
    return Progress(at.excess, at.end, at.worked, at.cost, at.guide, at.longest)


@kernel
def time_batches(sequences: PickerSequences, number: int, first: int, store: bool) -> Progress:
    """Time a picker's batches from a position on. With `store`, note their places and its progress."""
    exchange, state = sequences.exchange, sequences.exchange.state
    weights, picker = state.weights, state.pickers[min(number, sequences.nobody - 1)]
    excess, end, worked, cost, guide, longest = before(sequences, number, first)
    for position in range(first, sequences.lengths[number]):
        index = sequences.sequence[number, position]
        batch, start = exchange.batches[index], end
        if number == sequences.nobody:
            cost += weights.unserved * batch.count
        elif batch.count:
            duration = minutes(picker, Effort(batch.walk, batch.searches, batch.items, batch.handling))
            start, over = max(end, batch.release), max(0, batch.items - picker.max_items)
            end, worked, excess = start + duration, worked + duration, excess + over
            if over > exchange.overfill or batch.count > picker.max_orders:
                cost = math.inf
            cost += weights.walk * batch.walk + minute_cost(weights, picker) * duration
            cost += weights.completion * end + _due_date_cost(exchange, index, end)
            if weights.response:
                cost += weights.response * (batch.count * end - batch.releases) / len(state.orders)
            longest = max(longest, end - batch.oldest)
            guide += sequences.minute_weight * duration + sequences.overdue_weight * max(
                0.0, end - batch.oldest - sequences.aim
            )
            if sequences.steered:
                guide += _batch_value(sequences, index, start, duration)
        if store:
            place, at = sequences.places[index], sequences.progress[number, position + 1]
            place.picker, place.position, place.start = number, position, start
            at.excess, at.end, at.worked = excess, end, worked
            at.cost, at.guide, at.longest = cost, guide, longest
            if sequences.convex:
                at.slope = sequences.progress[number, position].slope + _slope(exchange, index, end)
    if worked > max(picker.work_limit + TOLERANCE / 2, sequences.progress[number, 0].worked):
        cost = math.inf
    return Progress(excess, end, worked, cost, guide, longest)


@inlined
def _batch_value(sequences: PickerSequences, batch: int, start: float, duration: float) -> float:
    """Return what the prices add for a batch. `prices.py` describes each of them."""
    state, prices = sequences.exchange.state, sequences.prices
    exchange, count = sequences.exchange, sequences.exchange.batches[batch].count
    own_prices = 0.0
    for at in range(count):
        own_prices += exchange.orders[exchange.members[batch, at]].price
    wait = start - state.now
    later = wait / (wait + state.time_scale / 2)
    value = state.time_scale * (prices.batch + (prices.unpicked * count + own_prices) * later)
    value += duration * (
        prices.later_work * later + prices.long_batch * (1 - later) * duration / state.time_scale
    )
    return float(sequences.minute_weight * value)


@inlined
def _due_date_cost(exchange: OrderExchange, batch: int, end: float) -> float:
    weights: Record = exchange.state.weights
    late, early = 0.0, 0.0
    if weights.tardiness or weights.earliness:
        for at in range(exchange.batches[batch].count):
            due = exchange.orders[exchange.members[batch, at]].due
            late += max(0.0, end - due)
            early += max(0.0, due - end) if due < math.inf else 0.0
    return float(weights.tardiness * late + weights.earliness * early)


@inlined
def _slope(exchange: OrderExchange, batch: int, end: float) -> float:
    weights, count = exchange.state.weights, exchange.batches[batch].count
    slope = weights.completion * min(count, 1) + weights.response * count / len(exchange.state.orders)
    for at in range(count):
        due = exchange.orders[exchange.members[batch, at]].due
        slope += weights.tardiness * (end >= due) - weights.earliness * (end < due < math.inf)
    return float(slope)


@inlined
def least_rise(sequences: PickerSequences) -> float:
    """A lower bound, in constant time, on what the routed trials would add to a convex cost."""
    exchange, state = sequences.exchange, sequences.exchange.state
    change, weights = exchange.trials[0], state.weights
    here, there = sequences.places[change.like], sequences.places[exchange.trials[1].like]
    handling = exchange.orders[change.into].handling + exchange.orders[change.also_into].handling
    handling -= exchange.orders[change.out].handling + exchange.orders[change.also_out].handling
    (delay, rise), (other_delay, other_rise) = (
        _stretch(sequences, 0, handling),
        _stretch(sequences, 1, -handling),
    )
    end = sequences.progress[here.picker, here.position + 1].end + delay
    other_end = sequences.progress[there.picker, there.position + 1].end + other_delay
    if here.picker == there.picker:
        end += other_delay * (there.position < here.position)
        other_end += delay * (here.position < there.position)
    for row, sign in ((change.out, 1), (change.also_out, 1), (change.into, -1), (change.also_into, -1)):
        due = exchange.orders[row].due
        later = max(other_end, due) - max(end, due) if due < math.inf else 0.0
        earlier = later - (other_end - end) if due < math.inf else 0.0
        waits = weights.response * (other_end - end) / len(state.orders)
        rise += sign * min(row, 1) * (weights.tardiness * later + weights.earliness * earlier + waits)
    return float(rise + other_rise)


@inlined
def _stretch(sequences: PickerSequences, number: int, handling: float) -> tuple[float, float]:
    """The minutes by which a trial is longer than its batch, and the least that they cost."""
    exchange, like = sequences.exchange, sequences.exchange.trials[number].like
    new, old, place = exchange.batches[number], exchange.batches[like], sequences.places[like]
    picker, weights, walk = exchange.state.pickers[place.picker], exchange.state.weights, new.walk - old.walk
    delay = minutes(picker, Effort(walk, new.searches - old.searches, new.items - old.items, handling))
    delay -= picker.setup * min(old.count, 1)
    slope = sequences.progress[place.picker, sequences.lengths[place.picker]].slope
    slope += minute_cost(weights, picker) + sequences.minute_weight
    return delay, weights.walk * walk + delay * (
        slope - sequences.progress[place.picker, place.position].slope
    )


@inlined
def maxima(sequences: PickerSequences, one: int, its: Progress, other: int, others: Progress) -> float:
    """The cost of the makespan and of the longest response, if two pickers stood so at their ends."""
    state = sequences.exchange.state
    if not (sequences.makespan_weight or sequences.overrun_weight or state.weights.max_response):
        return 0.0
    makespan, longest = state.totals.makespan, state.totals.max_response
    for picker in range(sequences.nobody):
        if picker == one:
            at = its
        elif picker == other:
            at = others
        else:
            at = before(sequences, picker, sequences.lengths[picker])
        if at.worked > sequences.progress[picker, 0].worked:
            makespan, longest = max(makespan, at.end), max(longest, at.longest)
    overrun = max(0.0, makespan - sequences.last_release)
    return float(
        sequences.makespan_weight * makespan
        + sequences.overrun_weight * overrun
        + state.weights.max_response * longest
    )
