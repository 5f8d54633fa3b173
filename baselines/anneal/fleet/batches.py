"""Timing a picker's shift, and finding an order's cheapest place in the batches.

A place is priced without driving any trip: an order that is ready after its trip wants it pays for lateness.
"""

import math

from pickenv.baselines.anneal.fleet.chains import NONE, link
from pickenv.baselines.anneal.fleet.tables import Work
from pickenv.baselines.anneal.fleet.trips import BLINK, MARGIN
from pickenv.baselines.core.costs import minute_price
from pickenv.compiled import Record, kernel
from pickenv.compiled.random import uniform
from pickenv.sim.timing import Effort, effort, minutes

# The price of a minute until an order is ready, in minutes of driving: early orders leave trips a choice.
EAGERNESS = 0.003


@kernel
def _list(work: Work, first: int) -> tuple[int, int]:
    """List a batch's orders. Returns their number, and the node behind them."""
    count, row = 0, first
    while count == 0 or not work.picks[row].leads:
        work.listed[count] = work.orders[row].order
        count, row = count + 1, work.picks[row].after
    return count, row


@kernel
def _minute_price(work: Work, picker: Record) -> float:
    return minute_price(work.state.weights, picker) + work.picker_price


@kernel
def time_shift(work: Work, head: int) -> None:
    """The days of the vehicles whose orders are now ready at another time become stale."""
    picks, shift, weights = work.picks, work.picks[head], work.state.weights
    picker = work.state.pickers[head - len(work.orders)]
    shift.ready, shift.worked, shift.cost, shift.stale = (
        max(work.state.now, picker.free_at),
        picker.worked,
        0.0,
        0,
    )
    first, end = shift.after, shift.ready
    while first != head:
        batch = picks[first]
        batch.count, after = _list(work, first)
        load = effort(work.state, work.listed[: batch.count])
        batch.items, batch.minutes, batch.release = load.items, minutes(picker, load), 0.0
        for index in work.listed[: batch.count]:
            batch.release = max(batch.release, work.state.orders[index].release)
        batch.start = max(end, batch.release)
        end = batch.start + batch.minutes
        batch.cost = weights.walk * load.walk + _minute_price(work, picker) * batch.minutes
        shift.worked += batch.minutes
        shift.cost += batch.cost + weights.completion * end
        if batch.items > picker.max_items or batch.count > picker.max_orders:
            shift.cost = math.inf
        while first != after:
            if picks[first].ready != end and work.stops[first].owner != NONE:
                work.stops[work.stops[first].owner].stale = 1
            picks[first].ready, first = end, picks[first].after
    if shift.worked > picker.work_limit + MARGIN:
        shift.cost = math.inf


@kernel
def _waiting(work: Work, row: int, ready: float) -> float:
    """An estimate of what it costs the trips that an order is ready only then."""
    weights, stop = work.state.weights, work.stops[row]
    wanted = stop.wanted if stop.owner == NONE else work.stops[stop.first].wanted
    eager = work.haste + weights.response / len(work.state.orders) + EAGERNESS * weights.driving
    return float(eager * ready + work.late_price * max(0.0, ready - wanted - MARGIN))


@kernel
def _pushed(work: Work, first: int, end: float, added: float, least: float) -> float:
    """`added`, plus the cost of the batch at `first` ending then and pushing back those behind it."""
    picks = work.picks
    while end > picks[first].ready and added < least:
        added += work.state.weights.completion * (end - picks[first].ready)
        for _ in range(picks[first].count):
            added += _waiting(work, first, end) - _waiting(work, first, picks[first].ready)
            first = picks[first].after
        if first >= len(work.orders):
            break
        end = max(end, picks[first].release) + picks[first].minutes
    return added


@kernel
def _price(work: Work, picker: Record, load: Effort) -> float:
    return float(work.state.weights.walk * load.walk + _minute_price(work, picker) * minutes(picker, load))


@kernel
def place_in_batches(work: Work, row: int) -> None:
    """Put an order where it adds least, if anywhere: in a batch, or as a batch of its own."""
    state, picks, order = work.state, work.picks, work.orders[row]
    work.listed[0] = order.order
    alone = effort(state, work.listed[:1])
    least, chosen, joins = math.inf, NONE, False
    for head in range(len(work.orders), len(picks)):
        picker, before = state.pickers[head - len(work.orders)], head
        room, own = picker.work_limit + MARGIN - picks[head].worked, minutes(picker, alone)
        while order.items <= picker.max_items and _waiting(work, row, picks[before].ready) < least:
            first, start = picks[before].after, max(picks[before].ready, order.release)
            batch = picks[first]
            # Either way, the batch ends no sooner than this order could be picked.
            overdue = 0.0
            if first != head and batch.ready < order.soonest:
                overdue = _waiting(work, first, order.soonest) - _waiting(work, first, batch.ready)
            if own <= room and overdue < least:
                end = start + own
                added = (
                    _price(work, picker, alone) + state.weights.completion * end + _waiting(work, row, end)
                )
                if first != head:
                    added = _pushed(work, first, max(end, batch.release) + batch.minutes, added, least)
                if added < least and (chosen == NONE or uniform(work.random) >= BLINK):
                    least, chosen, joins = added, before, False
            if first == head:
                break
            count, after = _list(work, first)
            fits = batch.items + order.items <= picker.max_items and count < picker.max_orders
            if fits and overdue + _waiting(work, row, batch.ready) < least:
                work.listed[count] = order.order
                load = effort(state, work.listed[: count + 1])
                end = max(start, batch.release) + minutes(picker, load)
                added = _price(work, picker, load) - batch.cost + _waiting(work, row, end)
                added = _pushed(work, first, end, added, least)
                allowed = minutes(picker, load) - batch.minutes <= room
                if allowed and added < least and (chosen == NONE or uniform(work.random) >= BLINK):
                    least, chosen, joins = added, first, True
            before = picks[after].before
    if chosen == NONE:
        picks[row].ready = math.inf
    else:
        link(picks, row, chosen, int(not joins), picks[picks[chosen].after].leads)
        time_shift(work, picks[row].owner)
