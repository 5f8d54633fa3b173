"""Ruin and recreate, after the string removals and blinks of Christiaens and Vanden Berghe (2020).

A move takes strings of related orders out of the trips, the batches or both, and puts each back where an
estimate says that it adds least. The exact cost of the whole plan then decides.
"""

import math

from pickenv.baselines.anneal.fleet.batches import place_in_batches, time_shift
from pickenv.baselines.anneal.fleet.chains import NONE, append, copy, take_out, trade_tails
from pickenv.baselines.anneal.fleet.tables import Snapshot, Work
from pickenv.baselines.anneal.fleet.trips import place_in_trips, time_day
from pickenv.compiled import Ints, Table, kernel
from pickenv.compiled.random import below, exponential, uniform

# What is put back: only trips, only batches, or both, and then which of them first.
TRIPS, BATCHES, BATCHES_FIRST, TRIPS_FIRST = range(4)
KINDS = (TRIPS, TRIPS, TRIPS, BATCHES, BATCHES_FIRST, BATCHES_FIRST, TRIPS_FIRST, TRIPS_FIRST)
LONGEST_STRING = 10
TRADE = 0.1  # the chance that two resources also exchange their later loads
FORCE = 0.05  # the chance that the first order goes to a random vehicle, which may be dear to start


@kernel
def begin(work: Work, batches: Ints, trips: Ints) -> None:
    """Make the first plan from an earlier one, whose orders are each given as (row, head, leads).

    If what is left of it breaks a rule, the plan is made from nothing.
    """
    for at in range(len(batches)):
        append(work.picks, batches[at, 0], batches[at, 1], batches[at, 2])
    for at in range(len(trips)):
        append(work.stops, trips[at, 0], trips[at, 1], trips[at, 2])
    for attempt in range(3):
        work.count = 0
        for row in range(len(work.orders)):
            if attempt or work.stops[row].owner == NONE:
                _remove(work, row, BATCHES_FIRST)
        work.count *= attempt < 2
        _sort(work, 0)
        cost = _recreate(work, BATCHES_FIRST, NONE) if _retime(work) else math.inf
        if cost < math.inf:
            break
    _save(work, work.accepted, cost)
    _save(work, work.best, cost)


@kernel
def run(work: Work, steps: int, temperature: float) -> None:
    """Make moves until so many orders have been put back."""
    random, count = work.random, len(work.orders)
    picking = False
    for order in work.orders:
        picking = picking or not order.settled
    while steps > 0:
        kind = KINDS[below(random, len(KINDS))] if picking else TRIPS
        _ruin(work, kind)
        if uniform(random) < TRADE:
            _trade(work, kind)
        _sort(work, below(random, 8))
        only = count + below(random, len(work.stops) - count) if uniform(random) < FORCE else NONE
        cost = _recreate(work, kind, only) if _retime(work) else math.inf
        steps -= max(1, work.count)
        if cost < work.accepted.cost + temperature * exponential(random):
            _save(work, work.accepted, cost)
            if cost < work.best.cost:
                _save(work, work.best, cost)
        else:
            copy(work.accepted.picks, work.picks)
            copy(work.accepted.stops, work.stops)


@kernel
def _save(work: Work, snapshot: Snapshot, cost: float) -> None:
    copy(work.picks, snapshot.picks)
    copy(work.stops, snapshot.stops)
    snapshot.cost = cost


@kernel
def _ruin(work: Work, kind: int) -> None:
    """Remove strings near a random order, and list a few of the unserved orders with them."""
    random, count = work.random, len(work.orders)
    work.count, seed = 0, below(random, count)
    for step in range(0 if kind == BATCHES else count):
        row = seed + step - (count if seed + step >= count else 0)
        if work.stops[row].owner == NONE and work.count < work.most_removed:
            _remove(work, row, kind)
    goal = min(count, work.count + 1 + below(random, work.most_removed))
    longest = 1 + below(random, LONGEST_STRING)
    by_batch = kind == BATCHES or (kind != TRIPS and uniform(random) < 0.3)
    for row in work.neighbours[below(random, len(work.neighbours)), seed]:
        if work.count == goal:
            break
        length = min(1 + below(random, longest), goal - work.count)
        if by_batch and work.picks[row].owner != NONE:
            _remove_string(work, work.picks, row, length, kind)
        elif kind != BATCHES and work.stops[row].owner != NONE:
            _remove_string(work, work.stops, row, length, kind)


@kernel
def _remove_string(work: Work, nodes: Table, row: int, length: int, kind: int) -> None:
    for _ in range(below(work.random, length)):
        row = row if nodes[row].leads else nodes[row].before
    for _ in range(length):
        if row < len(work.orders):
            after = nodes[row].after
            _remove(work, row, kind)
            row = after


@kernel
def _remove(work: Work, row: int, kind: int) -> None:
    work.removed[work.count] = row
    work.count += 1
    if kind != BATCHES:
        take_out(work.stops, row)
    if kind != TRIPS and not work.orders[row].settled:
        take_out(work.picks, row)
        if kind == BATCHES and work.picks[row].ready > work.orders[row].soonest:
            work.stops[work.stops[row].owner].stale = 1
        work.picks[row].ready = work.orders[row].soonest


@kernel
def _trade(work: Work, kind: int) -> None:
    if kind == BATCHES:
        _trade_among(work, work.picks)
    else:
        _trade_among(work, work.stops)


@kernel
def _trade_among(work: Work, nodes: Table) -> None:
    """Two resources exchange their loads from a random one's on, matched by their place in the day."""
    count = len(work.orders)
    one, other = nodes[below(work.random, count)].owner, count + below(work.random, len(nodes) - count)
    if one != NONE and one != other:
        one, other = nodes[one].after, nodes[other].after
        while one < count and uniform(work.random) < 0.5:
            one, other = _next_load(nodes, one), _next_load(nodes, other) if other < count else other
        trade_tails(nodes, one, other)


@kernel
def _next_load(nodes: Table, row: int) -> int:
    row = nodes[row].after
    while not nodes[row].leads:
        row = nodes[row].after
    return int(row)


@kernel
def _sort(work: Work, rule: int) -> None:
    """The removed orders: the most urgent, the largest or the farthest first, or else at random."""
    for at in range(work.count):
        row = work.removed[at]
        order, key = work.orders[row], uniform(work.random)
        if rule < 2:
            key += min(order.due, 1e12)
        elif rule == 2:
            key -= order.items
        elif rule == 3:
            key -= work.legs[len(work.orders), row]
        place = at
        while place and work.keys[place - 1] > key:
            work.keys[place], work.removed[place] = work.keys[place - 1], work.removed[place - 1]
            place -= 1
        work.keys[place], work.removed[place] = key, row


@kernel
def _recreate(work: Work, kind: int, only: int) -> float:
    """Put the removed orders back, and return the plan's cost. One that gets no trip is not picked."""
    rows = work.removed[: work.count]
    if kind == BATCHES_FIRST:
        buffer = work.state.time_scale * max(0.0, 3 * uniform(work.random) - 1)
        for row in rows:
            order = work.state.orders[work.orders[row].order]
            work.stops[row].wanted = (
                work.orders[row].promise - work.state.fleet.loading - order.drive - buffer
            )
        _pick(work, rows)
        if not _retime(work):
            return math.inf
    for row in rows[: 0 if kind == BATCHES else len(rows)]:
        place_in_trips(work, row, only)
        only = NONE
    if kind in (BATCHES, TRIPS_FIRST):
        for at, row in enumerate(rows):
            if work.stops[row].owner != NONE:
                _pick(work, rows[at : at + 1])
    for row in rows:
        if not work.orders[row].settled and NONE in (work.stops[row].owner, work.picks[row].owner):
            take_out(work.stops, row)
            take_out(work.picks, row)
            work.picks[row].ready = math.inf
    return _cost(work) if _retime(work) else math.inf


@kernel
def _pick(work: Work, rows: Ints) -> None:
    for row in rows:
        if not work.orders[row].settled:
            place_in_batches(work, row)


@kernel
def _retime(work: Work) -> bool:
    """Time what is stale. Returns whether the plan keeps the rules."""
    cost = 0.0
    for head in range(len(work.orders), len(work.picks)):
        if work.picks[head].stale:
            time_shift(work, head)
        cost += work.picks[head].cost
    for head in range(len(work.orders), len(work.stops)):
        if work.stops[head].stale:
            time_day(work, head)
        cost += work.stops[head].cost
    return cost < math.inf


@kernel
def _cost(work: Work) -> float:
    """The objective of a timed plan. Of what is committed, only the two maxima enter."""
    weights, count = work.state.weights, len(work.orders)
    cost, last, longest = 0.0, work.state.totals.makespan, work.state.totals.max_response
    for stop in work.stops[:count]:
        cost += weights.unserved if stop.owner == NONE else 0.0
    for shift in work.picks[count:]:
        cost += shift.cost
    for day in work.stops[count:]:
        cost += day.cost - work.haste * day.deliveries
        last, longest = max(last, day.last), max(longest, day.longest)
    cost += weights.makespan * last + weights.overrun * max(0.0, last - work.last_release)
    return float(cost + weights.max_response * longest)
