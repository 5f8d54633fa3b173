"""Ruin and recreate, after the string removals and blinks of Christiaens and Vanden Berghe (2020).

A move takes strings of related orders out of the trips, the batches or both, and puts each back where an
estimate says that it adds least. The exact cost of the whole plan then decides.
"""

import math

from pickenv.baselines.anneal.fleet.batches import insert_into_batches, time_shift
from pickenv.baselines.anneal.fleet.state import NONE, SearchState, Snapshot, swap_tails, take_out
from pickenv.baselines.anneal.fleet.trips import insert_into_trips, time_route
from pickenv.compiled import Table, kernel
from pickenv.compiled.intrinsics import copy_rows
from pickenv.compiled.random import below, exponential, uniform

# What is put back: only trips, only batches, or both, and then which of them first.
TRIPS, BATCHES, BATCHES_FIRST, TRIPS_FIRST = range(4)
KINDS = (TRIPS, TRIPS, TRIPS, BATCHES, BATCHES_FIRST, BATCHES_FIRST, TRIPS_FIRST, TRIPS_FIRST)
LONGEST_STRING = 10
SWAP = 0.1  # the chance that two resources also exchange their later loads
FORCE = 0.05  # the chance that the first order goes to a random vehicle, whose fixed cost would deter it


@kernel(short_loops=True)
def begin(search: SearchState) -> int:
    """Complete the lists to a first plan, and return the number of orders that it leaves unserved."""
    for attempt in range(3):  # complete the earlier plan; else start afresh; else leave all orders unserved
        search.count = 0
        for row in range(search.size):
            if attempt or search.stops[row].owner == NONE:
                _remove(search, row, BATCHES_FIRST)
        search.count *= attempt < 2
        _sort(search, 0)
        cost = _recreate(search, BATCHES_FIRST, NONE) if _retime(search) else math.inf
        if cost < math.inf:
            break
    _save(search, search.accepted, cost)
    _save(search, search.best, cost)
    unserved = 0
    for stop in search.stops[: search.size]:
        unserved += stop.owner == NONE
    return unserved


@kernel(short_loops=True)
def run(search: SearchState, steps: int, temperature: float) -> None:
    """Make moves until `steps` orders have been put back. Simulated annealing accepts or undoes each move."""
    random = search.random
    count = search.size
    picking = False
    for order in search.orders[:count]:
        picking = picking or not order.settled
    while steps > 0:
        kind = KINDS[below(random, len(KINDS))] if picking else TRIPS
        _ruin(search, kind)
        if uniform(random) < SWAP:
            if kind == BATCHES:
                _swap_loads(search, search.picks, search.picks_end)
            else:
                _swap_loads(search, search.stops, search.stops_end)
        _sort(search, below(random, 8))
        only = count + below(random, search.stops_end - count) if uniform(random) < FORCE else NONE
        cost = _recreate(search, kind, only) if _retime(search) else math.inf
        steps -= max(1, search.count)
        if cost < search.accepted.cost + temperature * exponential(random):
            _save(search, search.accepted, cost)
            if cost < search.best.cost:
                _save(search, search.best, cost)
        else:
            copy_rows(search.accepted.picks, search.picks, search.picks_end)
            copy_rows(search.accepted.stops, search.stops, search.stops_end)


@kernel(short_loops=True)
def _save(search: SearchState, snapshot: Snapshot, cost: float) -> None:
    copy_rows(search.picks, snapshot.picks, search.picks_end)
    copy_rows(search.stops, snapshot.stops, search.stops_end)
    snapshot.cost = cost


@kernel(short_loops=True)
def _ruin(search: SearchState, kind: int) -> None:
    """Remove strings of orders near a random one, and list a few of the unserved orders with them."""
    random = search.random
    count = search.size
    seed = below(random, count)
    search.count = 0
    for step in range(0 if kind == BATCHES else count):
        row = seed + step - (count if seed + step >= count else 0)
        if search.stops[row].owner == NONE and search.count < search.most_removed:
            _remove(search, row, kind)
    goal = min(count, search.count + 1 + below(random, search.most_removed))
    longest = 1 + below(random, LONGEST_STRING)
    by_batch = kind == BATCHES or (kind != TRIPS and uniform(random) < 0.3)
    for row in search.neighbours[below(random, len(search.neighbours)), seed][:count]:
        if search.count == goal:
            break
        length = min(1 + below(random, longest), goal - search.count)
        if by_batch and search.picks[row].owner != NONE:
            _remove_string(search, search.picks, row, length, kind)
        elif kind != BATCHES and search.stops[row].owner != NONE:
            _remove_string(search, search.stops, row, length, kind)


@kernel(short_loops=True)
def _remove_string(search: SearchState, nodes: Table, row: int, length: int, kind: int) -> None:
    """Remove `length` consecutive orders, from a random start at or before `row` in its load."""
    for _ in range(below(search.random, length)):
        row = row if nodes[row].leads else nodes[row].before
    for _ in range(length):
        if row < search.size:
            after = nodes[row].after
            _remove(search, row, kind)
            row = after


@kernel(short_loops=True)
def _remove(search: SearchState, row: int, kind: int) -> None:
    """Take an order out of its trip, its batch or both, and list it to be put back."""
    search.removed[search.count] = row
    search.count += 1
    if kind != BATCHES:
        take_out(search.stops, row)
    if kind != TRIPS and not search.orders[row].settled:
        take_out(search.picks, row)
        if kind == BATCHES and search.picks[row].ready > search.orders[row].soonest:
            search.stops[search.stops[row].owner].stale = 1
        search.picks[row].ready = search.orders[row].soonest


@kernel(short_loops=True)
def _swap_loads(search: SearchState, nodes: Table, end: int) -> None:
    """Let two random resources exchange their loads, from the same random position in their lists on."""
    count = search.size
    one = nodes[below(search.random, count)].owner
    other = count + below(search.random, end - count)
    if one != NONE and one != other:
        one, other = nodes[one].after, nodes[other].after
        while one < count and uniform(search.random) < 0.5:
            one = _next_load(nodes, one)
            other = _next_load(nodes, other) if other < count else other
        swap_tails(nodes, one, other)


@kernel(short_loops=True)
def _next_load(nodes: Table, row: int) -> int:
    row = nodes[row].after
    while not nodes[row].leads:
        row = nodes[row].after
    return int(row)


@kernel(short_loops=True)
def _sort(search: SearchState, rule: int) -> None:
    """Sort the removed orders: the most urgent, the largest or the farthest first, or else at random."""
    for at in range(search.count):
        row = search.removed[at]
        key = uniform(search.random)
        if rule < 2:
            key += min(search.orders[row].due, 1e12)
        elif rule == 2:
            key -= search.orders[row].items
        elif rule == 3:
            key -= search.legs[search.size, row]
        place = at
        while place and search.keys[place - 1] > key:
            search.keys[place], search.removed[place] = search.keys[place - 1], search.removed[place - 1]
            place -= 1
        search.keys[place], search.removed[place] = key, row


@kernel(short_loops=True)
def _recreate(search: SearchState, kind: int, only: int) -> float:
    """Put the removed orders back, and return the plan's cost. An order that gets no trip is not picked."""
    rows = search.removed[: search.count]
    if kind == BATCHES_FIRST:
        buffer = search.state.time_scale * max(0.0, 3 * uniform(search.random) - 1)
        for row in rows:
            order = search.orders[row]
            drive = search.state.orders[order.order].drive
            search.stops[row].wanted = order.promise - search.state.fleet.loading - drive - buffer
        for row in rows:
            if not search.orders[row].settled:
                insert_into_batches(search, row)
        if not _retime(search):
            return math.inf
    for row in rows[: 0 if kind == BATCHES else len(rows)]:
        insert_into_trips(search, row, only)
        only = NONE
    if kind in (BATCHES, TRIPS_FIRST):
        for row in rows:
            if search.stops[row].owner != NONE and not search.orders[row].settled:
                insert_into_batches(search, row)
    for row in rows:
        if not search.orders[row].settled and NONE in (search.stops[row].owner, search.picks[row].owner):
            take_out(search.stops, row)
            take_out(search.picks, row)
            search.picks[row].ready = math.inf
    return _cost(search) if _retime(search) else math.inf


@kernel(short_loops=True)
def _retime(search: SearchState) -> bool:
    """Time the stale lists again. Return whether the plan is feasible."""
    cost = 0.0
    for head in range(search.size, search.picks_end):
        if search.picks[head].stale:
            time_shift(search, head)
        cost += search.picks[head].cost
    for head in range(search.size, search.stops_end):
        if search.stops[head].stale:
            time_route(search, head)
        cost += search.stops[head].cost
    return cost < math.inf


@kernel(short_loops=True)
def _cost(search: SearchState) -> float:
    """Return the objective of a timed plan. Of the committed loads, only the two maxima enter."""
    weights = search.state.weights
    count = search.size
    last, longest = search.state.totals.makespan, search.state.totals.max_response
    cost = 0.0
    for stop in search.stops[:count]:
        cost += weights.unserved if stop.owner == NONE else 0.0
    for shift in search.picks[count : search.picks_end]:
        cost += shift.cost
    for route in search.stops[count : search.stops_end]:
        cost += route.cost - search.time_cost * route.deliveries
        last, longest = max(last, route.last), max(longest, route.longest)
    cost += weights.makespan * last + weights.overrun * max(0.0, last - search.last_release)
    return float(cost + weights.max_response * longest)
