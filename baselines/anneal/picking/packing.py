"""The search where only the batches matter: the pickers are alike, and the cost does not look at a clock."""

import numpy as np

from pickenv.baselines.anneal.driver import Search
from pickenv.baselines.anneal.picking import order_exchange as trading
from pickenv.baselines.anneal.picking.order_exchange import DRAFTS, NOTHING, Trades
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
    trades: Trades
    cart: int  # items
    fewest: int  # batches that can hold them all. With fewer, the search would wander among overfull carts
    a_batch: float  # the cost of each
    a_length: float
    a_search: float
    cost: float  # less what no batching changes
    excess: int  # items
    least: float
    best: Ints = array(np.int64)  # each row's batch


class PackingSearch(Search[Plan]):
    def __init__(self, state: State, orders: Ints, random: Random) -> None:
        picker, weights = np.asarray(state.pickers)[0], state.weights
        a_minute = weights.work + weights.wages * picker["wage"]
        self._packing = packing = Packing(
            trades=Trades(state, orders, random),
            cart=picker["max_items"],
            fewest=-(-np.asarray(state.orders)["items"][orders].sum() // picker["max_items"]),
            a_batch=a_minute * picker["setup"],
            a_length=weights.walk + a_minute / picker["speed"],
            a_search=a_minute * picker["search"],
            best=np.zeros(len(orders) + 1, np.int64),
        )
        _first_fit(packing)
        _run(packing, 4 * len(packing.trades.rises), 0.0)
        batches = np.asarray(packing.trades.batches)[DRAFTS:]
        tour = packing.a_length * batches["walk"][batches["count"] > 0].mean()
        bounds = (LEAST_RISE * tour, MOST_RISE * (tour + packing.a_batch)) if tour else ()
        scale = packing.trades.calibrate(*bounds)
        self.size, self.hot, self.cold = len(orders), HOT * scale, COLD * scale
        self.steps = STEPS_AN_ORDER * self.size * min(self.size, 30) // 30

    def run(self, steps: int, temperature: float) -> None:
        _run(self._packing, steps, temperature)

    def plan(self) -> Plan:
        """The pickers take turns, and each batch starts as soon as it can."""
        trades, batches = self._packing.trades, dict[int, list[int]]()
        rows = np.asarray(trades.orders)[1:]
        for order, batch in zip(rows["order"].tolist(), self._packing.best[1:].tolist(), strict=True):
            batches.setdefault(batch, []).append(order)
        releases, pickers = np.asarray(trades.state.orders)["release"], len(trades.state.pickers)
        loads = sorted((float(releases[orders].max()), tuple(orders)) for orders in batches.values())
        return Plan(tuple(Batch(turn % pickers, load, start) for turn, (start, load) in enumerate(loads)))


@kernel
def _cost(packing: Packing, batch: Record) -> float:
    fixed = packing.a_batch * min(batch.count, 1)
    return float(fixed + packing.a_length * batch.walk + packing.a_search * batch.searches)


@kernel
def _excess(packing: Packing, batch: Record) -> int:
    return int(max(0, batch.items - packing.cart))


@kernel
def _keep(packing: Packing) -> None:
    packing.least = packing.cost
    for row, order in enumerate(packing.trades.orders):
        packing.best[row] = order.batch


@kernel
def _first_fit(packing: Packing) -> None:
    trades = packing.trades
    for row in range(1, len(trades.orders)):
        for place in range(min(trades.spares + REACH, len(trades.spare)) - 1, trades.spares - 2, -1):
            batch = trades.spare[place] if place >= trades.spares else trading.open_batch(trades)
            allowed = trading.draft(trades, 0, batch, NOTHING, NOTHING, row, NOTHING)
            if allowed and _excess(packing, trades.batches[0]) == 0:
                break
        trading.route(trades, 0)
        packing.cost += _cost(packing, trades.batches[0]) - _cost(packing, trades.batches[batch])
        trading.adopt(trades, 0)
    _keep(packing)


@kernel
def _run(packing: Packing, steps: int, temperature: float) -> None:
    trades, batches = packing.trades, packing.trades.batches
    allowance = temperature * exponential(trades.random)
    for _ in range(steps):
        trading.adapt_price(trades, packing.excess > 0, 1.0)
        row, opens = trading.any_row(trades), uniform(trades.random) < OPENING
        source = trades.orders[row].batch
        target = trades.spare[trades.spares - 1] if opens else trades.orders[trading.any_row(trades)].batch
        if source == target or not trading.propose(trades, row, target):
            continue
        if batches[0].count == 0 and len(trades.spare) - trades.spares + opens <= packing.fewest:
            continue
        excess = _excess(packing, batches[0]) + _excess(packing, batches[1])
        excess -= _excess(packing, batches[source]) + _excess(packing, batches[target])
        # Hardly any trade saves more than a typical one adds, unless it empties a batch.
        if trades.price * excess > allowance + min(trades.scale, 1e99) and batches[0].count:
            continue
        rise = -_cost(packing, batches[source]) - _cost(packing, batches[target])
        for number in range(DRAFTS):
            trading.route(trades, number)
            rise += _cost(packing, batches[number])
        trading.note_rise(trades, rise)
        if rise + trades.price * excess <= allowance:
            for number in range(DRAFTS):
                trading.adopt(trades, number)
            trades.spares -= opens
            if batches[source].count == 0:
                trading.close_batch(trades, source)
            packing.cost, packing.excess = packing.cost + rise, packing.excess + excess
            if packing.excess == 0 and packing.cost < packing.least - 1e-9:
                _keep(packing)
        allowance = temperature * exponential(trades.random)
