"""Exchanging orders between two batches: the main move of both searches without a fleet.

An order is identified by its row. An exchange is first worked out in two *trial* batches. Their sizes follow
from the orders that move, and their routes mostly from a cache, so few exchanges list a trial's members. A
cart may be overfull, at a penalty that adapts to how often that happens.
"""

import math

import numpy as np

from pickenv.baselines.search.route_cache import ROUTE, find_slot, route_cache, store_route
from pickenv.compiled import Bundle, Floats, Ints, Table, array, inlined, kernel, table
from pickenv.compiled.random import Random, below, scramble, uniform
from pickenv.sim.state import State, fields

# Row 0 is no order. It weighs nothing, so that an exchange of one order is an exchange of two.
NOTHING = 0
TRIALS = 2  # the first batches
ORDER = fields("order items tag batch", "release due handling price")
# `key` is the exclusive or of the members' random tags. `release` is their latest and `oldest` the earliest.
BATCH = fields("count items key searches", "walk handling release oldest releases")
TRIAL = fields("like out also_out into also_into listed")

OVERFILL = 0.25  # of the largest cart
# The penalty of an item too many rises with each step that has one, and falls with each other.
RISE, FALL = 2e-5, 6e-5
PENALTY_RANGE = 100.0  # either way from the scale


class OrderExchange(Bundle):
    """The orders in their batches. It makes trying an exchange between two batches cheap."""

    state: State
    random: Random
    orders: Table = array(ORDER)
    batches: Table = array(BATCH)
    members: Ints = array(np.int64, 2)  # [batch, :count]
    spare: Ints = array(np.int64)  # [:spares] are the unused batches
    spares: int
    trials: Table = array(TRIAL)
    routes: Table = array(ROUTE)
    listed: Ints = array(np.int64)  # scratch

    most_orders: int  # in a batch
    overfill: int  # items by which a cart may be exceeded, at a penalty
    most_items: int  # with those
    penalty: float
    scale: float  # what a typical move adds to the cost
    rises: Floats = array(np.float64)  # the first moves that would add to it
    sampled: int

    def __init__(self, state: State, orders: Ints, random: Random) -> None:
        known, pickers, count = np.asarray(state.orders), np.asarray(state.pickers), len(orders)
        rows = np.zeros(count + 1, ORDER)
        rows["order"][1:] = orders
        for name in ("items", "release", "due", "handling"):
            rows[name][1:] = known[name][orders]
        cart = int(min(pickers["max_items"].max(), rows["items"].sum()))
        # Where orders may go unserved, no penalty would keep them out of full carts.
        overfill = 0 if (pickers["work_limit"] < math.inf).any() else math.ceil(OVERFILL * cart)
        fitting = int((np.sort(rows["items"][1:]).cumsum() <= cart + overfill).sum())
        width, room = min(fitting, int(pickers["max_orders"].max())), count + TRIALS + 1
        super().__init__(
            state=state,
            random=random,
            orders=rows,
            batches=table(BATCH, room),
            members=np.zeros((room, width + 2), np.int64),
            spare=np.arange(TRIALS, room),
            spares=room - TRIALS,
            trials=table(TRIAL, TRIALS),
            routes=route_cache(count, 4),
            listed=np.zeros(width + 2, np.int64),
            most_orders=width,
            overfill=overfill,
            most_items=cart + overfill,
            penalty=1e100,
            scale=math.inf,
            rises=np.zeros(min(500, 10 * count)),
        )
        _tag(self)

    def calibrate(self, least: float = 0.0, most: float = math.inf) -> float:
        """Set the scale and return it: the median rise so far, within these bounds."""
        rises = np.sort(self.rises[: self.sampled])
        rises = rises[rises < max(self.state.weights.unserved, 1e6) / 2]
        self.scale = float(np.clip(rises[len(rises) // 2], least, most)) if len(rises) else 1.0
        self.penalty = self.scale * len(self.orders) / max(1, int(np.asarray(self.orders)["items"].sum()))
        return self.scale


@kernel
def _tag(exchange: OrderExchange) -> None:
    for row in range(1, len(exchange.orders)):
        exchange.orders[row].tag = scramble(row)


@kernel
def any_row(exchange: OrderExchange) -> int:
    """Draw a random order's row."""
    return 1 + below(exchange.random, len(exchange.orders) - 1)


@kernel
def any_member(exchange: OrderExchange, batch: int) -> int:
    """Draw the row of a random order of this batch."""
    return int(exchange.members[batch, below(exchange.random, exchange.batches[batch].count)])


@kernel
def open_batch(exchange: OrderExchange) -> int:
    """Take an unused batch, and return it."""
    exchange.spares -= 1
    return int(exchange.spare[exchange.spares])


@kernel
def close_batch(exchange: OrderExchange, batch: int) -> None:
    """Mark an empty batch as unused."""
    exchange.spare[exchange.spares] = batch
    exchange.spares += 1


@inlined
def propose(exchange: OrderExchange, row: int, target: int) -> bool:
    """Try a random exchange that takes this order to another batch. Say whether both loads are allowed."""
    source, kind = exchange.orders[row].batch, uniform(exchange.random)
    second = back = second_back = NOTHING
    if kind > 0.2 and exchange.batches[target].count:
        back = any_member(exchange, target)
    if kind > 0.7 or kind < 0.03:
        second = any_member(exchange, source)
        second = NOTHING if second == row else second
    if kind > 0.9 and back != NOTHING:
        second_back = any_member(exchange, target)
        second_back = NOTHING if second_back == back else second_back
    fits = make_trial(exchange, 1, target, back, second_back, row, second)
    return fits and make_trial(exchange, 0, source, row, second, back, second_back)


@inlined
def make_trial(
    exchange: OrderExchange, number: int, like: int, out: int, also_out: int, into: int, also_into: int
) -> bool:
    """Make a trial like a batch, less two rows and with two more. Returns whether its load is allowed."""
    orders, change = exchange.orders, exchange.trials[number]
    old, new = exchange.batches[like], exchange.batches[number]
    new.items = old.items - orders[out].items - orders[also_out].items
    new.items += orders[into].items + orders[also_into].items
    new.count = old.count + min(into, 1) + min(also_into, 1) - min(out, 1) - min(also_out, 1)
    new.key = old.key ^ orders[out].tag ^ orders[also_out].tag ^ orders[into].tag ^ orders[also_into].tag
    change.like, change.out, change.also_out = like, out, also_out
    change.into, change.also_into, change.listed = into, also_into, False
    return bool(new.items <= exchange.most_items and new.count <= exchange.most_orders)


@inlined
def route(exchange: OrderExchange, number: int) -> None:
    """Give a trial its walk and searches."""
    batch = exchange.batches[number]
    slot = find_slot(exchange.routes, batch.key)
    if slot.key != batch.key:
        list_members(exchange, number)
        for at in range(batch.count):
            exchange.listed[at] = exchange.orders[exchange.members[number, at]].order
        store_route(slot, batch.key, exchange.state, exchange.listed[: batch.count])
    batch.walk, batch.searches = slot.walk, slot.searches


@inlined
def list_members(exchange: OrderExchange, number: int) -> None:
    """Write out a trial's members, unless that has been done."""
    change, members, count = exchange.trials[number], exchange.members, 0
    if change.listed:
        return
    for at in range(exchange.batches[change.like].count):
        members[number, count] = row = members[change.like, at]
        count += (row != change.out) & (row != change.also_out)
    members[number, count] = change.into
    members[number, count + min(change.into, 1)] = change.also_into
    change.listed = True


@inlined
def summarize(exchange: OrderExchange, number: int) -> None:
    """Give a trial all that its timing depends on."""
    route(exchange, number)
    list_members(exchange, number)
    batch, handling, latest, oldest, releases = exchange.batches[number], 0.0, 0.0, math.inf, 0.0
    for at in range(batch.count):
        order = exchange.orders[exchange.members[number, at]]
        handling, releases = handling + order.handling, releases + order.release
        latest, oldest = max(latest, order.release), min(oldest, order.release)
    batch.handling, batch.release, batch.oldest, batch.releases = handling, latest, oldest, releases


@kernel
def adopt(exchange: OrderExchange, number: int) -> None:
    """Put a trial in the place of the batch that it is like."""
    list_members(exchange, number)
    like = exchange.trials[number].like
    exchange.batches[like] = exchange.batches[number]
    for at in range(exchange.batches[number].count):
        exchange.members[like, at] = row = exchange.members[number, at]
        exchange.orders[row].batch = like


@kernel
def sample_rise(exchange: OrderExchange, rise: float) -> None:
    """Keep a move's rise of the cost, while the sample that sets the temperature is not full."""
    if exchange.sampled < len(exchange.rises) and rise > 1e-9:
        exchange.rises[exchange.sampled] = rise
        exchange.sampled += 1


@kernel
def adapt_penalty(exchange: OrderExchange, overfull: bool, pace: float) -> None:
    """Raise the penalty if a cart is overfull, and otherwise lower it."""
    if overfull:
        exchange.penalty = min(exchange.penalty * (1 + pace * RISE), exchange.scale * PENALTY_RANGE)
    else:
        exchange.penalty = max(
            exchange.penalty * (1 - pace * FALL), min(exchange.penalty, exchange.scale / PENALTY_RANGE)
        )
