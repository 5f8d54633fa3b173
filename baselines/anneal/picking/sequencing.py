"""The search over batches and each picker's sequence of them, for any objective."""

import math

import numpy as np

from pickenv.baselines.anneal.driver import Search
from pickenv.baselines.anneal.picking import order_exchange
from pickenv.baselines.anneal.picking.initial_solution import append_batch, append_the_rest
from pickenv.baselines.anneal.picking.order_exchange import TRIALS, OrderExchange
from pickenv.baselines.anneal.picking.picker_sequences import (
    PLACE,
    PickerSequences,
    before,
    insert,
    least_rise,
    maxima,
    remove,
    time_batches,
)
from pickenv.baselines.anneal.prices import Steering
from pickenv.compiled import Bundle, Floats, Ints, Table, array, inlined, kernel, table
from pickenv.compiled.random import Random, below, exponential, uniform
from pickenv.model import Batch, Plan
from pickenv.sim.events import more_to_come
from pickenv.sim.state import State

HOT, COLD = 0.14, 0.018  # in typical rises of the cost
STEPS_AN_ORDER, ONLINE_STEPS_AN_ORDER, MOST_STEPS = 20_000, 400, 10_000_000
# The shares of the moves, added up. The rest exchange orders with any batch.
OPENING, MOVING, SWAPPING, NEARBY = 0.05, 0.08, 0.11, 0.7
PACE = 40.0  # of the penalty of overfull carts
SMALL = 30  # orders. Fewer need fewer steps, and more heat, as one move changes more of their plan
# The guide: work costs a share of the maxima's weights, and so does a response beyond a share of the longest.
WORK, OVERDUE, AIM = 1.0, 0.3, 0.8
CROWDING = 0.3  # minutes by which a minute of work is taken to delay the orders to come
NONE = -1


class Sequencing(Bundle):
    """The sequences, their costs, and the best plan so far."""

    sequences: PickerSequences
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
    """Simulated annealing over batches and sequences, from an earlier plan or a greedy one."""

    def __init__(
        self, state: State, orders: Ints, random: Random, start: Plan, steering: Steering | None = None
    ) -> None:
        self._trades = exchange = OrderExchange(state, orders, random)
        self._shifts = sequences = PickerSequences(exchange)
        self._sequencing = sequencing = Sequencing(
            sequences=sequences,
            takers=sequences.nobody + (exchange.overfill == 0),
            looks_ahead=state.online and more_to_come(state),
            values=np.zeros(sequences.nobody + 1),
            excesses=np.zeros(sequences.nobody + 1, np.int64),
            least=math.inf,
            best=table(PLACE, len(orders) + 1),
        )
        self._weigh(state)
        self._aim, heat = AIM, 1.0
        if steering:
            self._steer(steering)
            heat = steering.factor("heat")
        rows = {order: row for row, order in enumerate(orders.tolist(), 1)}
        for batch in sorted(start.batches, key=lambda batch: batch.start):
            if kept := [rows[order] for order in batch.orders if order in rows]:
                append_batch(sequences, batch.picker, np.array(kept))
        append_the_rest(sequences)
        self.run(0, 0.0)
        self.review(0.0, math.inf)
        self.run(2 * len(exchange.rises), 0.0)
        self.size, scale = len(orders), exchange.calibrate()
        self.hot, self.cold = heat * HOT * scale * max(1.0, SMALL / self.size), COLD * scale
        sequences.convex = self._is_convex(state) and not sequences.steered
        each = ONLINE_STEPS_AN_ORDER if sequencing.looks_ahead else STEPS_AN_ORDER
        self.steps = min(MOST_STEPS, each * self.size * min(self.size, SMALL) // SMALL)

    def _weigh(self, state: State) -> None:
        """While orders are to come, work stands in for the makespan: it is time that they cannot have."""
        sequences, weights = self._shifts, state.weights
        worst = weights.makespan + weights.overrun + weights.max_response
        sequences.minute_weight, sequences.overdue_weight = (
            WORK * worst / sequences.nobody,
            OVERDUE * weights.max_response,
        )
        if self._sequencing.looks_ahead:
            sequences.minute_weight += CROWDING * (weights.tardiness + weights.response / len(state.orders))
        else:
            sequences.makespan_weight, sequences.overrun_weight = weights.makespan, weights.overrun
            sequences.last_release = np.asarray(state.orders)["release"].max()

    def _steer(self, steering: Steering) -> None:
        """Change the guide by these prices."""
        sequences, orders = self._shifts, np.asarray(self._trades.orders)[1:]
        orders["price"] = steering.order_prices[orders["order"]]
        sequences.minute_weight *= steering.factor("picker_minute")
        sequences.overdue_weight *= steering.factor("overdue")
        self._aim *= steering.factor("aim")
        sequences.prices = steering.coefficients
        of_batches = (steering.coefficients[each.name] for each in steering.described if not each.constant)
        sequences.steered = any(of_batches) or bool(orders["price"].any())

    def _is_convex(self, state: State) -> bool:
        weights, first_start = state.weights, np.asarray(self._shifts.progress)["end"][:-1, 0].min()
        waits = np.asarray(self._trades.orders)["release"].max() > first_start
        has_maxima = weights.makespan or weights.overrun or weights.max_response
        return not (waits or has_maxima) and self._sequencing.takers == self._shifts.nobody

    def run(self, steps: int, temperature: float) -> None:
        """Try this many moves."""
        _run(self._sequencing, steps, temperature)

    def review(self, progress: float, seconds: float) -> None:
        """Aim the guide at a share of the best plan's longest response."""
        sequencing = self._sequencing
        if not sequencing.looks_ahead:
            self._shifts.aim = self._aim * sequencing.longest
        elif progress == 0:
            self._shifts.aim, sequencing.least = self._aim * sequencing.longest, math.inf

    def plan(self) -> Plan:
        """Return the best plan so far."""
        batches: dict[tuple[int, int, float], list[int]] = {}
        orders, places = np.asarray(self._trades.orders)["order"], np.asarray(self._sequencing.best)
        for order, place in zip(orders[1:].tolist(), places[1:].tolist(), strict=True):
            if place[0] != self._shifts.nobody:
                batches.setdefault(place, []).append(order)
        return Plan(tuple(Batch(at[0], tuple(load), at[2]) for at, load in sorted(batches.items())))


@kernel
def _run(search: Sequencing, steps: int, temperature: float) -> None:
    sequences, exchange, random = (
        search.sequences,
        search.sequences.exchange,
        search.sequences.exchange.random,
    )
    for picker in range(search.takers):
        _store(search, picker, 0)
    _keep_if_best(search)
    for _ in range(steps):
        order_exchange.adapt_penalty(exchange, search.excess > 0, PACE)
        row, kind = order_exchange.any_row(exchange), uniform(random)
        source = exchange.orders[row].batch
        if kind >= NEARBY:
            _exchange(search, row, exchange.orders[order_exchange.any_row(exchange)].batch, temperature)
            continue
        picker = below(random, search.takers)
        position = _near(sequences, source, picker)
        if kind < OPENING:
            _open(search, row, picker, position, temperature)
        elif kind < MOVING:
            _move(search, source, picker, position, temperature)
        elif position < sequences.lengths[picker] and sequences.sequence[picker, position] != source:
            if kind < SWAPPING:
                _swap(search, source, sequences.sequence[picker, position], temperature)
            else:
                _exchange(search, row, sequences.sequence[picker, position], temperature)


@inlined
def _near(sequences: PickerSequences, batch: int, picker: int) -> int:
    """A position in a picker's sequence, or its end, at about the time of this batch."""
    place, length = sequences.places[batch], sequences.lengths[picker]
    middle = (place.position + 0.5) * length / sequences.lengths[place.picker]
    low, high = max(0, int(middle) - 2), min(length, int(middle) + 2)
    return low + below(sequences.exchange.random, high - low + 1)


@kernel
def _exchange(search: Sequencing, row: int, target: int, temperature: float) -> None:
    sequences, exchange = search.sequences, search.sequences.exchange
    source = exchange.orders[row].batch
    if source == target or not order_exchange.propose(exchange, row, target):
        return
    here, there = sequences.places[source], sequences.places[target]
    allowance, excess = temperature * exponential(exchange.random), 0
    for number, batch in enumerate((source, target)):
        cart = exchange.state.pickers[min(sequences.places[batch].picker, sequences.nobody - 1)].max_items
        excess += max(0, exchange.batches[number].items - cart) - max(0, exchange.batches[batch].items - cart)
    # Hardly any exchange saves more than a typical one adds, unless it empties a batch.
    if (
        exchange.overfill
        and exchange.penalty * excess > allowance + min(exchange.scale, 1e99)
        and exchange.batches[0].count
    ):
        return
    if sequences.convex and exchange.batches[0].count:
        for number in range(TRIALS):
            order_exchange.route(exchange, number)
        if least_rise(sequences) + exchange.penalty * excess > allowance:
            return
    for number in range(TRIALS):
        order_exchange.summarize(exchange, number)
    one, first, other, second = here.picker, here.position, there.picker, there.position
    sequences.sequence[one, first], sequences.sequence[other, second] = 0, 1
    accepted = _rise(search, one, first, other, second) <= allowance
    sequences.sequence[one, first], sequences.sequence[other, second] = source, target
    if accepted:
        for number in range(TRIALS):
            order_exchange.adopt(exchange, number)
        if exchange.batches[source].count == 0:
            remove(sequences, one, first)
            order_exchange.close_batch(exchange, source)
        _accept(search, one, first, other, second)


@kernel
def _open(search: Sequencing, row: int, picker: int, position: int, temperature: float) -> None:
    """Trade with a new, empty batch, which goes again unless it gets an order."""
    sequences, exchange = search.sequences, search.sequences.exchange
    batch = order_exchange.open_batch(exchange)
    insert(sequences, picker, position, batch)
    time_batches(sequences, picker, position, True)
    _exchange(search, row, batch, temperature)
    if exchange.batches[batch].count == 0:
        remove(sequences, picker, position)
        time_batches(sequences, picker, position, True)
        order_exchange.close_batch(exchange, batch)


@kernel
def _move(search: Sequencing, batch: int, picker: int, position: int, temperature: float) -> None:
    sequences = search.sequences
    one, first = sequences.places[batch].picker, sequences.places[batch].position
    if picker == one and min(position, sequences.lengths[one] - 1) == first:
        return
    remove(sequences, one, first)
    position = min(position, sequences.lengths[picker])
    insert(sequences, picker, position, batch)
    if _rise(search, one, first, picker, position) <= temperature * exponential(sequences.exchange.random):
        _accept(search, one, first, picker, position)
    else:
        remove(sequences, picker, position)
        insert(sequences, one, first, batch)


@kernel
def _swap(search: Sequencing, batch: int, partner: int, temperature: float) -> None:
    sequences, here, there = (
        search.sequences,
        search.sequences.places[batch],
        search.sequences.places[partner],
    )
    one, first, other, second = here.picker, here.position, there.picker, there.position
    sequences.sequence[one, first], sequences.sequence[other, second] = partner, batch
    if _rise(search, one, first, other, second) <= temperature * exponential(sequences.exchange.random):
        _accept(search, one, first, other, second)
    else:
        sequences.sequence[one, first], sequences.sequence[other, second] = batch, partner


@kernel
def _rise(search: Sequencing, one: int, first: int, other: int, second: int) -> float:
    """What the edits to two sequences, from these positions on, would add. The two may be the same."""
    sequences = search.sequences
    its = others = time_batches(sequences, one, min(first, second) if one == other else first, False)
    rise, excess = its.cost + its.guide - search.values[one], its.excess - search.excesses[one]
    if one != other:
        others = time_batches(sequences, other, second, False)
        rise += others.cost + others.guide - search.values[other]
        excess += others.excess - search.excesses[other]
    rise += maxima(sequences, one, its, other, others) - search.maxima
    order_exchange.sample_rise(sequences.exchange, rise)
    return float(rise + sequences.exchange.penalty * excess)


@kernel
def _accept(search: Sequencing, one: int, first: int, other: int, second: int) -> None:
    _store(search, one, min(first, second) if one == other else first)
    if one != other:
        _store(search, other, second)
    _keep_if_best(search)


@kernel
def _store(search: Sequencing, picker: int, first: int) -> None:
    progress = time_batches(search.sequences, picker, first, True)
    search.values[picker], search.excesses[picker] = progress.cost + progress.guide, progress.excess


@kernel
def _keep_if_best(search: Sequencing) -> None:
    """Add up the settled sequences, and keep them if they are the best."""
    sequences, unused = search.sequences, before(search.sequences, 0, 0)
    cost = search.maxima = maxima(sequences, NONE, unused, NONE, unused)
    search.excess, longest = 0, sequences.exchange.state.totals.max_response
    for picker in range(search.takers):
        at = before(sequences, picker, sequences.lengths[picker])
        cost, longest = cost + at.cost + search.looks_ahead * at.guide, max(longest, at.longest)
        search.excess += at.excess
    if search.excess == 0 and cost < search.least - 1e-9:
        search.least, search.longest = cost, longest
        for row, order in enumerate(sequences.exchange.orders):
            search.best[row] = sequences.places[order.batch]
