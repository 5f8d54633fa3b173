"""The search where only the batches matter: the pickers are alike, and the cost does not look at a clock."""

import numpy as np

from pickenv.baselines.anneal.driver import Search
from pickenv.baselines.anneal.picking import order_exchange
from pickenv.baselines.anneal.picking.order_exchange import NOTHING, TRIALS, OrderExchange
from pickenv.compiled import Bundle, Ints, Record, array, kernel
from pickenv.compiled.random import Random, exponential, uniform
from pickenv.model import Batch, Plan
from pickenv.sim.state import State

HOT, COLD = 0.12, 0.02  # in typical rises of the cost
# Shares of a tour's cost that bound the typical rise. Where full carts visit every aisle, a move adds either
# next to nothing or a whole tour, and the median says little.
LEAST_RISE, MOST_RISE = 1 / 16, 1 / 5
STEPS_AN_ORDER = 30_000
OPENING = 0.01  # the share of moves that try a new batch
REACH = 50  # the latest batches that the first plan tries for an order


class Packing(Bundle):
    """The batches, the terms of their cost, and the best batching so far."""

    exchange: OrderExchange
    cart: int  # items
    fewest: int  # batches that can hold them all. With fewer, the search would wander among overfull carts
    batch_cost: float  # the cost of each
    walk_cost: float
    search_cost: float
    cost: float  # less what no batching changes
    excess: int  # items
    least: float
    best: Ints = array(np.int64)  # each row's batch


class PackingSearch(Search[Plan]):
    """Simulated annealing over the batches alone, from a first-fit solution."""

    def __init__(self, state: State, orders: Ints, random: Random) -> None:
        picker, weights = np.asarray(state.pickers)[0], state.weights
        minute_weight = weights.work + weights.wages * picker["wage"]
        self._packing = packing = Packing(
            exchange=OrderExchange(state, orders, random),
            cart=picker["max_items"],
            fewest=-(-np.asarray(state.orders)["items"][orders].sum() // picker["max_items"]),
            batch_cost=minute_weight * picker["setup"],
            walk_cost=weights.walk + minute_weight / picker["speed"],
            search_cost=minute_weight * picker["search"],
            best=np.zeros(len(orders) + 1, np.int64),
        )
        _first_fit(packing)
        _run(packing, 4 * len(packing.exchange.rises), 0.0)
        batches = np.asarray(packing.exchange.batches)[TRIALS:]
        tour = packing.walk_cost * batches["walk"][batches["count"] > 0].mean()
        bounds = (LEAST_RISE * tour, MOST_RISE * (tour + packing.batch_cost)) if tour else ()
        scale = packing.exchange.calibrate(*bounds)
        self.size, self.hot, self.cold = len(orders), HOT * scale, COLD * scale
        self.steps = STEPS_AN_ORDER * self.size * min(self.size, 30) // 30

    def run(self, steps: int, temperature: float) -> None:
        """Try this many moves."""
        _run(self._packing, steps, temperature)

    def plan(self) -> Plan:
        """The pickers take turns, and each batch starts as soon as it can."""
        exchange, batches = self._packing.exchange, dict[int, list[int]]()
        rows = np.asarray(exchange.orders)[1:]
        for order, batch in zip(rows["order"].tolist(), self._packing.best[1:].tolist(), strict=True):
            batches.setdefault(batch, []).append(order)
        releases, pickers = np.asarray(exchange.state.orders)["release"], len(exchange.state.pickers)
        loads = sorted((float(releases[orders].max()), tuple(orders)) for orders in batches.values())
        return Plan(tuple(Batch(turn % pickers, load, start) for turn, (start, load) in enumerate(loads)))


@kernel
def _cost(packing: Packing, batch: Record) -> float:
    fixed = packing.batch_cost * min(batch.count, 1)
    return float(fixed + packing.walk_cost * batch.walk + packing.search_cost * batch.searches)


@kernel
def _excess(packing: Packing, batch: Record) -> int:
    return int(max(0, batch.items - packing.cart))


@kernel
def _keep(packing: Packing) -> None:
    packing.least = packing.cost
    for row, order in enumerate(packing.exchange.orders):
        packing.best[row] = order.batch


@kernel
def _first_fit(packing: Packing) -> None:
    exchange = packing.exchange
    for row in range(1, len(exchange.orders)):
        for place in range(min(exchange.spares + REACH, len(exchange.spare)) - 1, exchange.spares - 2, -1):
            batch = exchange.spare[place] if place >= exchange.spares else order_exchange.open_batch(exchange)
            allowed = order_exchange.make_trial(exchange, 0, batch, NOTHING, NOTHING, row, NOTHING)
            if allowed and _excess(packing, exchange.batches[0]) == 0:
                break
        order_exchange.route(exchange, 0)
        packing.cost += _cost(packing, exchange.batches[0]) - _cost(packing, exchange.batches[batch])
        order_exchange.adopt(exchange, 0)
    _keep(packing)


@kernel
def _run(packing: Packing, steps: int, temperature: float) -> None:
    exchange, batches = packing.exchange, packing.exchange.batches
    allowance = temperature * exponential(exchange.random)
    for _ in range(steps):
        order_exchange.adapt_penalty(exchange, packing.excess > 0, 1.0)
        row, opens = order_exchange.any_row(exchange), uniform(exchange.random) < OPENING
        source = exchange.orders[row].batch
        target = (
            exchange.spare[exchange.spares - 1]
            if opens
            else exchange.orders[order_exchange.any_row(exchange)].batch
        )
        if source == target or not order_exchange.propose(exchange, row, target):
            continue
        if batches[0].count == 0 and len(exchange.spare) - exchange.spares + opens <= packing.fewest:
            continue
        excess = _excess(packing, batches[0]) + _excess(packing, batches[1])
        excess -= _excess(packing, batches[source]) + _excess(packing, batches[target])
        # Hardly any exchange saves more than a typical one adds, unless it empties a batch.
        if exchange.penalty * excess > allowance + min(exchange.scale, 1e99) and batches[0].count:
            continue
        rise = -_cost(packing, batches[source]) - _cost(packing, batches[target])
        for number in range(TRIALS):
            order_exchange.route(exchange, number)
            rise += _cost(packing, batches[number])
        order_exchange.sample_rise(exchange, rise)
        if rise + exchange.penalty * excess <= allowance:
            for number in range(TRIALS):
                order_exchange.adopt(exchange, number)
            exchange.spares -= opens
            if batches[source].count == 0:
                order_exchange.close_batch(exchange, source)
            packing.cost, packing.excess = packing.cost + rise, packing.excess + excess
            if packing.excess == 0 and packing.cost < packing.least - 1e-9:
                _keep(packing)
        allowance = temperature * exponential(exchange.random)
