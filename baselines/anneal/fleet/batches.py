"""Timing a picker's shift, and finding an order's cheapest position in the batches.

A position is evaluated without timing any trip. Instead, an order pays for lateness if it is ready after the
latest start of its trip.
"""

import math

from pickenv.baselines.anneal.fleet.state import NONE, SearchState, link
from pickenv.baselines.anneal.fleet.trips import BLINK, MARGIN
from pickenv.baselines.anneal.fleet.values import batch_value, order_value
from pickenv.baselines.core.costs import minute_cost
from pickenv.compiled import Record, kernel
from pickenv.compiled.random import uniform
from pickenv.sim.timing import Effort, effort, minutes

# The cost of a minute until an order is ready, in minutes of driving. Early orders leave trips more choice.
READY_COST = 0.003


@kernel(short_loops=True)
def _list_batch(search: SearchState, first: int) -> tuple[int, int]:
    """Write a batch's orders into `search.listed`. Return their number, and the node behind them."""
    count = 0
    row = first
    while count == 0 or not search.picks[row].leads:
        search.listed[count] = search.orders[row].order
        count += 1
        row = search.picks[row].after
    return count, row


@kernel(short_loops=True)
def time_shift(search: SearchState, head: int) -> None:
    """Bring a shift's figures up to date. A route becomes stale if one of its orders' ready times changes."""
    picks = search.picks
    shift = picks[head]
    picker = search.state.pickers[head - search.size]
    shift.stale = 0
    shift.cost = 0.0
    shift.worked = picker.worked
    shift.ready = end = max(search.state.now, picker.free_at)
    first = shift.after
    while first != head:
        batch = picks[first]
        batch.count, after = _list_batch(search, first)
        load = effort(search.state, search.listed[: batch.count])
        batch.items = load.items
        batch.minutes = minutes(picker, load)
        batch.release = 0.0
        for index in search.listed[: batch.count]:
            batch.release = max(batch.release, search.state.orders[index].release)
        batch.start = max(end, batch.release)
        end = batch.start + batch.minutes
        batch.cost = _batch_cost(search, picker, load, batch.start)
        shift.worked += batch.minutes
        shift.cost += batch.cost + search.state.weights.completion * end
        if search.steered:
            shift.cost += batch.count * order_value(search, end)
        if batch.items > picker.max_items or batch.count > picker.max_orders:
            shift.cost = math.inf
        while first != after:
            if picks[first].ready != end and search.stops[first].owner != NONE:
                search.stops[search.stops[first].owner].stale = 1
            picks[first].ready = end
            first = picks[first].after
    if shift.worked > picker.work_limit + MARGIN:
        shift.cost = math.inf


@kernel(short_loops=True)
def _delay_cost(search: SearchState, row: int, ready: float) -> float:
    """Estimate what it costs the trips that an order is not ready until this time."""
    weights = search.state.weights
    stop = search.stops[row]
    wanted = stop.wanted if stop.owner == NONE else search.stops[stop.first].wanted
    rate = search.time_cost + weights.response / len(search.state.orders) + READY_COST * weights.driving
    cost = rate * ready + search.late_cost * max(0.0, ready - wanted - MARGIN)
    return float(cost + order_value(search, ready) if search.steered and search.prices.unpicked > 0 else cost)


@kernel(short_loops=True)
def _with_delays(search: SearchState, first: int, end: float, added: float, least: float) -> float:
    """Return `added`, plus the cost of delaying the batch at `first` until `end`, and the batches behind it.

    The sum is cut short once it reaches `least`.
    """
    picks = search.picks
    while end > picks[first].ready and added < least:
        added += search.state.weights.completion * (end - picks[first].ready)
        for _ in range(picks[first].count):
            added += _delay_cost(search, first, end) - _delay_cost(search, first, picks[first].ready)
            first = picks[first].after
        if first >= search.size:
            break
        end = max(end, picks[first].release) + picks[first].minutes
    return added


@kernel(short_loops=True)
def _batch_cost(search: SearchState, picker: Record, load: Effort, start: float) -> float:
    per_minute = minute_cost(search.state.weights, picker) + search.picker_cost
    duration = minutes(picker, load)
    cost = search.state.weights.walk * load.walk + per_minute * duration
    return float(cost + batch_value(search, picker, load, duration, start) if search.steered else cost)


@kernel(short_loops=True)
def insert_into_batches(search: SearchState, row: int) -> None:
    """Insert an order where it adds least, if it fits: in a batch, or as a batch of its own."""
    state, picks = search.state, search.picks
    order = search.orders[row]
    search.listed[0] = order.order
    alone = effort(state, search.listed[:1])
    least = math.inf
    chosen, leads = NONE, 1  # the node before the order, and whether it starts a batch
    for head in range(search.size, search.picks_end):
        picker = state.pickers[head - search.size]
        room = picker.work_limit + MARGIN - picks[head].worked
        own = minutes(picker, alone)
        before = head
        while order.items <= picker.max_items and _delay_cost(search, row, picks[before].ready) < least:
            start = max(picks[before].ready, order.release)
            first = picks[before].after
            batch = picks[first]
            # Either way, the batch ends no sooner than this order could be picked.
            overdue = 0.0
            if first != head and batch.ready < order.soonest:
                overdue = _delay_cost(search, first, order.soonest) - _delay_cost(search, first, batch.ready)
            if own <= room and overdue < least:  # try a batch of its own, before this one
                end = start + own
                added = _batch_cost(search, picker, alone, start) + state.weights.completion * end
                added += _delay_cost(search, row, end)
                if first != head:
                    added = _with_delays(search, first, max(end, batch.release) + batch.minutes, added, least)
                if added < least and (chosen == NONE or uniform(search.random) >= BLINK):
                    least, chosen, leads = added, before, 1
            if first == head:
                break
            count, after = _list_batch(search, first)
            fits = batch.items + order.items <= picker.max_items and count < picker.max_orders
            if fits and overdue + _delay_cost(search, row, batch.ready) < least:
                search.listed[count] = order.order
                load = effort(state, search.listed[: count + 1])
                end = max(start, batch.release) + minutes(picker, load)
                added = (
                    _batch_cost(search, picker, load, max(start, batch.release))
                    - batch.cost
                    + _delay_cost(search, row, end)
                )
                added = _with_delays(search, first, end, added, least)
                allowed = minutes(picker, load) - batch.minutes <= room
                if allowed and added < least and (chosen == NONE or uniform(search.random) >= BLINK):
                    least, chosen, leads = added, first, 0
            before = picks[after].before
    if chosen == NONE:
        picks[row].ready = math.inf
    else:
        link(picks, row, chosen, leads, picks[picks[chosen].after].leads)
        time_shift(search, picks[row].owner)
