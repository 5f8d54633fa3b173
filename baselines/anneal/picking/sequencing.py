"""The search over batches and each picker's sequence of them, for any objective."""

import math

import numpy as np

from pickenv.baselines.anneal.driver import Search
from pickenv.baselines.anneal.picking import order_exchange as trading
from pickenv.baselines.anneal.picking.initial_solution import append_batch, append_the_rest
from pickenv.baselines.anneal.picking.order_exchange import DRAFTS, Trades
from pickenv.baselines.anneal.picking.picker_sequences import (
    PLACE,
    Shifts,
    before,
    follow,
    insert,
    least_rise,
    maxima,
    remove,
)
from pickenv.compiled import Bundle, Floats, Ints, Table, array, inlined, kernel, table
from pickenv.compiled.random import Random, below, exponential, uniform
from pickenv.model import Batch, Plan
from pickenv.sim.events import more_to_come
from pickenv.sim.state import State

HOT, COLD = 0.14, 0.018  # in typical rises of the cost
STEPS_AN_ORDER, ONLINE_STEPS_AN_ORDER, MOST_STEPS = 20_000, 400, 10_000_000
# The shares of the moves, added up. The rest trade orders with any batch.
OPENING, MOVING, SWAPPING, NEARBY = 0.05, 0.08, 0.11, 0.7
PACE = 40.0  # of the price of overfull carts
SMALL = 30  # orders. Fewer need fewer steps, and more heat, as one move changes more of their plan
# The guide: work costs a share of the maxima's weights, and so does a response beyond a share of the longest.
WORK, OVERDUE, AIM = 1.0, 0.3, 0.8
CROWDING = 0.3  # minutes by which a minute of work is taken to delay the orders to come
NONE = -1


class Sequencing(Bundle):
    shifts: Shifts
    takers: int  # the pickers, and nobody if orders may go unserved
    looks_ahead: bool  # whether the guide stands for the orders to come, and so counts in the best plan
    values: Floats = array(np.float64)  # each picker's cost and guide
    excesses: Ints = array(np.int64)
    excess: int
    maxima: float
    least: float
    longest: float  # response, in the best plan
    best: Table = array(PLACE)  # of each row


class SequencingSearch(Search[Plan]):
    def __init__(self, state: State, orders: Ints, random: Random, start: Plan) -> None:
        self._trades = trades = Trades(state, orders, random)
        self._shifts = shifts = Shifts(trades)
        self._sequencing = sequencing = Sequencing(
            shifts=shifts,
            takers=shifts.nobody + (trades.overfill == 0),
            looks_ahead=state.online and more_to_come(state),
            values=np.zeros(shifts.nobody + 1),
            excesses=np.zeros(shifts.nobody + 1, np.int64),
            least=math.inf,
            best=table(PLACE, len(orders) + 1),
        )
        self._weigh(state)
        rows = {order: row for row, order in enumerate(orders.tolist(), 1)}
        for batch in sorted(start.batches, key=lambda batch: batch.start):
            if kept := [rows[order] for order in batch.orders if order in rows]:
                append_batch(shifts, batch.picker, np.array(kept))
        append_the_rest(shifts)
        self.run(0, 0.0)
        self.review(0.0, math.inf)
        self.run(2 * len(trades.rises), 0.0)
        self.size, scale = len(orders), trades.calibrate()
        self.hot, self.cold = HOT * scale * max(1.0, SMALL / self.size), COLD * scale
        shifts.convex = self._is_convex(state)
        each = ONLINE_STEPS_AN_ORDER if sequencing.looks_ahead else STEPS_AN_ORDER
        self.steps = min(MOST_STEPS, each * self.size * min(self.size, SMALL) // SMALL)

    def _weigh(self, state: State) -> None:
        """While orders are to come, work stands in for the makespan: it is time that they cannot have."""
        shifts, weights = self._shifts, state.weights
        worst = weights.makespan + weights.overrun + weights.max_response
        shifts.a_minute, shifts.an_overdue = WORK * worst / shifts.nobody, OVERDUE * weights.max_response
        if self._sequencing.looks_ahead:
            shifts.a_minute += CROWDING * (weights.tardiness + weights.response / len(state.orders))
        else:
            shifts.a_makespan, shifts.an_overrun = weights.makespan, weights.overrun
            shifts.last_release = np.asarray(state.orders)["release"].max()

    def _is_convex(self, state: State) -> bool:
        weights, first_start = state.weights, np.asarray(self._shifts.progress)["end"][:-1, 0].min()
        waits = np.asarray(self._trades.orders)["release"].max() > first_start
        has_maxima = weights.makespan or weights.overrun or weights.max_response
        return not (waits or has_maxima) and self._sequencing.takers == self._shifts.nobody

    def run(self, steps: int, temperature: float) -> None:
        _run(self._sequencing, steps, temperature)

    def review(self, progress: float, seconds: float) -> None:
        sequencing = self._sequencing
        if not sequencing.looks_ahead:
            self._shifts.aim = AIM * sequencing.longest
        elif progress == 0:
            self._shifts.aim, sequencing.least = AIM * sequencing.longest, math.inf

    def plan(self) -> Plan:
        batches: dict[tuple[int, int, float], list[int]] = {}
        orders, places = np.asarray(self._trades.orders)["order"], np.asarray(self._sequencing.best)
        for order, place in zip(orders[1:].tolist(), places[1:].tolist(), strict=True):
            if place[0] != self._shifts.nobody:
                batches.setdefault(place, []).append(order)
        return Plan(tuple(Batch(at[0], tuple(load), at[2]) for at, load in sorted(batches.items())))


@kernel
def _run(search: Sequencing, steps: int, temperature: float) -> None:
    shifts, trades, random = search.shifts, search.shifts.trades, search.shifts.trades.random
    for picker in range(search.takers):
        _settle(search, picker, 0)
    _take_stock(search)
    for _ in range(steps):
        trading.adapt_price(trades, search.excess > 0, PACE)
        row, kind = trading.any_row(trades), uniform(random)
        source = trades.orders[row].batch
        if kind >= NEARBY:
            _trade(search, row, trades.orders[trading.any_row(trades)].batch, temperature)
            continue
        picker = below(random, search.takers)
        position = _near(shifts, source, picker)
        if kind < OPENING:
            _open(search, row, picker, position, temperature)
        elif kind < MOVING:
            _move(search, source, picker, position, temperature)
        elif position < shifts.lengths[picker] and shifts.sequence[picker, position] != source:
            if kind < SWAPPING:
                _swap(search, source, shifts.sequence[picker, position], temperature)
            else:
                _trade(search, row, shifts.sequence[picker, position], temperature)


@inlined
def _near(shifts: Shifts, batch: int, picker: int) -> int:
    """A position in a picker's sequence, or its end, at about the time of this batch."""
    place, length = shifts.places[batch], shifts.lengths[picker]
    middle = (place.position + 0.5) * length / shifts.lengths[place.picker]
    low, high = max(0, int(middle) - 2), min(length, int(middle) + 2)
    return low + below(shifts.trades.random, high - low + 1)


@kernel
def _trade(search: Sequencing, row: int, target: int, temperature: float) -> None:
    shifts, trades = search.shifts, search.shifts.trades
    source = trades.orders[row].batch
    if source == target or not trading.propose(trades, row, target):
        return
    here, there = shifts.places[source], shifts.places[target]
    allowance, excess = temperature * exponential(trades.random), 0
    for number, batch in enumerate((source, target)):
        cart = trades.state.pickers[min(shifts.places[batch].picker, shifts.nobody - 1)].max_items
        excess += max(0, trades.batches[number].items - cart) - max(0, trades.batches[batch].items - cart)
    # Hardly any trade saves more than a typical one adds, unless it empties a batch.
    if (
        trades.overfill
        and trades.price * excess > allowance + min(trades.scale, 1e99)
        and trades.batches[0].count
    ):
        return
    if shifts.convex and trades.batches[0].count:
        for number in range(DRAFTS):
            trading.route(trades, number)
        if least_rise(shifts) + trades.price * excess > allowance:
            return
    for number in range(DRAFTS):
        trading.summarize(trades, number)
    one, first, other, second = here.picker, here.position, there.picker, there.position
    shifts.sequence[one, first], shifts.sequence[other, second] = 0, 1
    accepted = _rise(search, one, first, other, second) <= allowance
    shifts.sequence[one, first], shifts.sequence[other, second] = source, target
    if accepted:
        for number in range(DRAFTS):
            trading.adopt(trades, number)
        if trades.batches[source].count == 0:
            remove(shifts, one, first)
            trading.close_batch(trades, source)
        _accept(search, one, first, other, second)


@kernel
def _open(search: Sequencing, row: int, picker: int, position: int, temperature: float) -> None:
    """Trade with a new, empty batch, which goes again unless it gets an order."""
    shifts, trades = search.shifts, search.shifts.trades
    batch = trading.open_batch(trades)
    insert(shifts, picker, position, batch)
    follow(shifts, picker, position, True)
    _trade(search, row, batch, temperature)
    if trades.batches[batch].count == 0:
        remove(shifts, picker, position)
        follow(shifts, picker, position, True)
        trading.close_batch(trades, batch)


@kernel
def _move(search: Sequencing, batch: int, picker: int, position: int, temperature: float) -> None:
    shifts = search.shifts
    one, first = shifts.places[batch].picker, shifts.places[batch].position
    if picker == one and min(position, shifts.lengths[one] - 1) == first:
        return
    remove(shifts, one, first)
    position = min(position, shifts.lengths[picker])
    insert(shifts, picker, position, batch)
    if _rise(search, one, first, picker, position) <= temperature * exponential(shifts.trades.random):
        _accept(search, one, first, picker, position)
    else:
        remove(shifts, picker, position)
        insert(shifts, one, first, batch)


@kernel
def _swap(search: Sequencing, batch: int, partner: int, temperature: float) -> None:
    shifts, here, there = search.shifts, search.shifts.places[batch], search.shifts.places[partner]
    one, first, other, second = here.picker, here.position, there.picker, there.position
    shifts.sequence[one, first], shifts.sequence[other, second] = partner, batch
    if _rise(search, one, first, other, second) <= temperature * exponential(shifts.trades.random):
        _accept(search, one, first, other, second)
    else:
        shifts.sequence[one, first], shifts.sequence[other, second] = batch, partner


@kernel
def _rise(search: Sequencing, one: int, first: int, other: int, second: int) -> float:
    """What the edits to two sequences, from these positions on, would add. The two may be the same."""
    shifts = search.shifts
    its = others = follow(shifts, one, min(first, second) if one == other else first, False)
    rise, excess = its.cost + its.guide - search.values[one], its.excess - search.excesses[one]
    if one != other:
        others = follow(shifts, other, second, False)
        rise += others.cost + others.guide - search.values[other]
        excess += others.excess - search.excesses[other]
    rise += maxima(shifts, one, its, other, others) - search.maxima
    trading.note_rise(shifts.trades, rise)
    return float(rise + shifts.trades.price * excess)


@kernel
def _accept(search: Sequencing, one: int, first: int, other: int, second: int) -> None:
    _settle(search, one, min(first, second) if one == other else first)
    if one != other:
        _settle(search, other, second)
    _take_stock(search)


@kernel
def _settle(search: Sequencing, picker: int, first: int) -> None:
    progress = follow(search.shifts, picker, first, True)
    search.values[picker], search.excesses[picker] = progress.cost + progress.guide, progress.excess


@kernel
def _take_stock(search: Sequencing) -> None:
    """Add up the settled sequences, and keep them if they are the best."""
    shifts, unused = search.shifts, before(search.shifts, 0, 0)
    cost = search.maxima = maxima(shifts, NONE, unused, NONE, unused)
    search.excess, longest = 0, shifts.trades.state.totals.max_response
    for picker in range(search.takers):
        at = before(shifts, picker, shifts.lengths[picker])
        cost, longest = cost + at.cost + search.looks_ahead * at.guide, max(longest, at.longest)
        search.excess += at.excess
    if search.excess == 0 and cost < search.least - 1e-9:
        search.least, search.longest = cost, longest
        for row, order in enumerate(shifts.trades.orders):
            search.best[row] = shifts.places[order.batch]
