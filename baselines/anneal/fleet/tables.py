"""Filling the search's tables for the next plan, and reading its best plan off them."""

import math

from pickenv.baselines.anneal.fleet.state import NONE, TIME_WEIGHTS, PlannedLoads, SearchState, append
from pickenv.compiled import Ints, Table, kernel
from pickenv.model.limits import TOLERANCE
from pickenv.sim.events import more_to_come
from pickenv.sim.state import State, members
from pickenv.sim.travel import has_cut_offs, last_start, latest_leaving, reverse_time, travel_time

HALF_WAIT = 1.5  # time scales of waiting at which patience is a half


@kernel(short_loops=True)
def most_urgent(state: State, chosen: Ints, unpicked_too: bool) -> int:
    """Fill `chosen` with the most urgent released orders that have no trip, and return their number."""
    count = 0
    for queue in (state.ready, state.picking, state.waiting):
        for index in members(queue)[: len(chosen)]:
            if not unpicked_too and state.orders[index].ready == math.inf:
                break
            place = count
            rank = (state.orders[index].deadline, index)
            while place and rank < (state.orders[chosen[place - 1]].deadline, chosen[place - 1]):
                if place < len(chosen):
                    chosen[place] = chosen[place - 1]
                place -= 1
            if place < len(chosen):
                chosen[place] = index
                count = min(count + 1, len(chosen))
    return count


@kernel(short_loops=True)
def fill_tables(search: SearchState, orders: Ints, provisional: bool) -> None:
    """Describe these orders in the search's tables, and start their lists as the last plan left them."""
    state, weights = search.state, search.state.weights
    search.size = count = len(orders)
    search.picks_end, search.stops_end = count + len(state.pickers), count + len(state.vehicles)
    search.time_cost = (weights.max_response + weights.makespan + weights.overrun) / max(1, count)
    if state.online:
        search.last_release = state.now
    _set_steering(search, provisional)
    _empty_lists(search.picks, count, search.picks_end)
    _empty_lists(search.stops, count, search.stops_end)
    _describe_orders(search, orders)
    _find_neighbours(search)
    _continue(search, search.batches, search.picks, True)
    _continue(search, search.trips, search.stops, False)


@kernel(short_loops=True, inline=True)
def _set_steering(search: SearchState, provisional: bool) -> None:
    state, prices = search.state, search.prices
    search.steered = search.has_prices and provisional and more_to_come(state)
    mean_gap = (state.now + state.time_scale) / (state.arrived + 1)
    search.minutes_to_come = mean_gap * (len(state.orders) - state.arrived)
    search.half_wait = HALF_WAIT * state.time_scale * math.exp(prices.span)
    rebates = min(0.0, prices.later_driving + prices.later_minute + 0.5 * prices.free_seats)
    share = max(0.3, 1 + min(0.0, prices.vehicle_minute) + 0.7 * rebates)
    search.least_share = share if search.steered else 1.0


@kernel(short_loops=True, inline=True)
def _empty_lists(nodes: Table, count: int, end: int) -> None:
    for index in range(end):
        nodes[index] = nodes[-1]  # the last node is never used, and stays zero
        node = nodes[index]
        node.before = node.after = index
        node.owner = NONE if index < count else index
        node.leads = node.stale = 1


@kernel(short_loops=True, inline=True)
def _describe_orders(search: SearchState, orders: Ints) -> None:
    state = search.state
    first_free = math.inf
    for picker in state.pickers:
        first_free = min(first_free, picker.free_at)
    first_free = max(state.now, first_free)
    for index in range(len(orders)):
        row, known = search.orders[index], state.orders[orders[index]]
        row.order = orders[index]
        search.rows[row.order] = index
        row.items, row.release, row.opens, row.service = (
            known.items,
            known.release,
            known.opens,
            known.service,
        )
        row.settled = known.ready < math.inf
        row.due = known.due
        row.price = search.order_prices[row.order] if search.steered else 0.0
        if search.steered and not (row.settled or state.fleet.hard_windows):
            row.due -= search.prices.margin * state.time_scale
        row.promise = row.due if state.fleet.hard_windows or state.weights.tardiness else math.inf
        row.cut_off = latest_leaving(state.fleet, known) if has_cut_offs(state) else math.inf
        row.soonest = max(first_free, known.release) + known.quickest
        search.picks[index].ready = known.ready
        for other in range(index + 1):
            there = state.orders[orders[other]]
            minutes = search.legs[index, other] = travel_time(state, known, there)
            search.legs[other, index] = reverse_time(state, known, there, minutes)
        search.legs[index, len(orders)], search.legs[len(orders), index] = known.back, known.drive
    search.legs[len(orders), len(orders)] = 0.0


@kernel(short_loops=True, inline=True)
def _find_neighbours(search: SearchState) -> None:
    """List each order's nearest, in place and time together, by an insertion sort."""
    width = min(search.size, search.neighbours.shape[2])
    distances = search.keys
    for kind in range(len(TIME_WEIGHTS)):
        for row in range(search.size):
            nearest = search.neighbours[kind, row]
            for other in range(search.size):
                apart = abs(_moment(search, row) - _moment(search, other))
                distance = search.legs[row, other] + TIME_WEIGHTS[kind] * apart
                place = min(other, width)
                while place and distances[place - 1] > distance:
                    if place < width:
                        distances[place], nearest[place] = distances[place - 1], nearest[place - 1]
                    place -= 1
                if place < width:
                    distances[place], nearest[place] = distance, other


@kernel(short_loops=True, inline=True)
def _moment(search: SearchState, row: int) -> float:
    order = search.orders[row]
    return float(order.due if order.due < math.inf else order.release)


@kernel(short_loops=True, inline=True)
def _continue(search: SearchState, loads: PlannedLoads, nodes: Table, are_batches: bool) -> None:
    """Append the last plan's loads to the lists, with those of their orders that are still to be planned."""
    leads = False
    for entry in loads.entries[: loads.count]:
        leads |= entry.leads > 0
        row = search.rows[entry.order]
        if row >= search.size or search.orders[row].order != entry.order:
            continue
        settled = search.orders[row].settled > 0
        if not settled if are_batches else settled or search.picks[row].owner != NONE:
            append(nodes, row, search.size + entry.resource, int(leads))
            leads = False


@kernel(short_loops=True)
def read_plan(search: SearchState, provisional: bool) -> None:
    """Write the best plan to `batches` and `trips`, each load with the time at which it is to start."""
    _read_loads(search, search.best.picks, search.picks_end, search.batches)
    _read_loads(search, search.best.stops, search.stops_end, search.trips)
    if search.steered and search.prices.hold > 0:
        _hold_batches(search)
    previous = NONE
    for index in range(search.trips.count):
        entry = search.trips.entries[index]
        if entry.leads:
            if provisional:
                entry.start = _late_start(search, search.rows[entry.order])
            if previous != NONE and search.trips.entries[previous].resource == entry.resource:
                entry.start = max(entry.start, search.trips.entries[previous].start)
            previous = index


@kernel(short_loops=True, inline=True)
def _read_loads(search: SearchState, nodes: Table, end: int, loads: PlannedLoads) -> None:
    loads.count = 0
    for head in range(search.size, end):
        loads.next[head - search.size] = loads.count
        row = nodes[head].after
        while row != head:
            entry = loads.entries[loads.count]
            entry.order, entry.resource = search.orders[row].order, head - search.size
            entry.leads, entry.start = nodes[row].leads, nodes[row].start
            loads.count += 1
            row = nodes[row].after


@kernel(short_loops=True, inline=True)
def _late_start(search: SearchState, row: int) -> float:
    """Return the latest start of a trip that adds no lateness, unless time itself is a cost."""
    first = search.best.stops[row]
    vehicle = search.state.vehicles[first.owner - search.size]
    hurried = search.time_cost or search.state.weights.response
    wanted = 0.0 if hurried or first.wanted == math.inf else first.wanted
    if search.steered:
        wanted -= max(0.0, search.prices.leave_early) * search.state.time_scale
    if len(search.state.departures):
        for stop in range(search.size):
            if search.best.stops[stop].first == row:
                wanted = min(wanted, search.orders[stop].cut_off - vehicle.loading)
    return float(max(first.start, last_start(search.state, vehicle.loading, wanted)))


@kernel(short_loops=True, inline=True)
def _hold_batches(search: SearchState) -> None:
    """Let a picker's only batch wait for more orders, in proportion to its free space and slack."""
    picks, stops = search.best.picks, search.best.stops
    for head in range(search.size, search.picks_end):
        row, slack = picks[head].after, search.minutes_to_come
        if row == head:
            continue
        batch, picker = picks[row], search.state.pickers[head - search.size]
        for _ in range(batch.count):
            slack = min(slack, stops[stops[row].first].wanted - batch.ready)
            row = picks[row].after
        if row == head and slack > TOLERANCE:
            free_space = 1 - max(batch.items / picker.max_items, batch.count / picker.max_orders)
            entry = search.batches.entries[search.batches.next[head - search.size]]
            entry.start += min(1.0, search.prices.hold) * free_space * slack
