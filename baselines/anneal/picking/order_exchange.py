"""Batches that trade orders: the move, and the price of overfull carts, of both searches without a fleet.

Orders go by their row. A trade is first worked out in two *drafts*. Their loads follow from the orders that
change hands, and their routes mostly from a memo, so few trades ever list a draft's members.
"""

import math

import numpy as np

from pickenv.compiled import Bundle, Floats, Ints, Table, array, inlined, kernel, table
from pickenv.compiled.random import Random, below, scramble, uniform
from pickenv.sim.state import State, fields
from pickenv.sim.timing import effort

# Row 0 is no order. It weighs nothing, so that a trade of one order is a trade of two.
NOTHING = 0
DRAFTS = 2  # the first batches
ORDER = fields("order items tag batch", "release due handling")
# `key` is the exclusive or of the members' random tags. `release` is their latest and `oldest` the earliest.
BATCH = fields("count items key searches", "walk handling release oldest releases")
DRAFT = fields("like out also_out into also_into listed")
ROUTE = fields("key searches", "walk")

MOST_MEMO_BITS = 16  # a larger memo leaves the processor's cache
OVERFILL = 0.25  # of the largest cart
# The price of an item too many rises with each step that has one, and falls with each other.
RISE, FALL = 2e-5, 6e-5
PRICE_RANGE = 100.0  # either way from the scale


class Trades(Bundle):
    state: State
    random: Random
    orders: Table = array(ORDER)
    batches: Table = array(BATCH)
    members: Ints = array(np.int64, 2)  # [batch, :count]
    spare: Ints = array(np.int64)  # [:spares] are the unused batches
    spares: int
    drafts: Table = array(DRAFT)
    routes: Table = array(ROUTE)  # by key; the newest wins a slot
    listed: Ints = array(np.int64)  # scratch

    most_orders: int  # in a batch
    overfill: int  # items by which a cart may be exceeded, at a price
    most_items: int  # with those
    price: float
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
        # Where orders may go unserved, no price would keep them out of full carts.
        overfill = 0 if (pickers["work_limit"] < math.inf).any() else math.ceil(OVERFILL * cart)
        fitting = int((np.sort(rows["items"][1:]).cumsum() <= cart + overfill).sum())
        width, room = min(fitting, int(pickers["max_orders"].max())), count + DRAFTS + 1
        super().__init__(
            state=state,
            random=random,
            orders=rows,
            batches=table(BATCH, room),
            members=np.zeros((room, width + 2), np.int64),
            spare=np.arange(DRAFTS, room),
            spares=room - DRAFTS,
            drafts=table(DRAFT, DRAFTS),
            routes=table(ROUTE, 1 << min(MOST_MEMO_BITS, 2 * count.bit_length() + 4)),
            listed=np.zeros(width + 2, np.int64),
            most_orders=width,
            overfill=overfill,
            most_items=cart + overfill,
            price=1e100,
            scale=math.inf,
            rises=np.zeros(min(500, 10 * count)),
        )
        _tag(self)

    def calibrate(self, least: float = 0.0, most: float = math.inf) -> float:
        """Set the scale and return it: the median rise so far, within these bounds."""
        rises = np.sort(self.rises[: self.sampled])
        rises = rises[rises < max(self.state.weights.unserved, 1e6) / 2]
        self.scale = float(np.clip(rises[len(rises) // 2], least, most)) if len(rises) else 1.0
        self.price = self.scale * len(self.orders) / max(1, int(np.asarray(self.orders)["items"].sum()))
        return self.scale


@kernel
def _tag(trades: Trades) -> None:
    for row in range(1, len(trades.orders)):
        trades.orders[row].tag = scramble(row)


@kernel
def any_row(trades: Trades) -> int:
    return 1 + below(trades.random, len(trades.orders) - 1)


@kernel
def any_member(trades: Trades, batch: int) -> int:
    return int(trades.members[batch, below(trades.random, trades.batches[batch].count)])


@kernel
def open_batch(trades: Trades) -> int:
    trades.spares -= 1
    return int(trades.spare[trades.spares])


@kernel
def close_batch(trades: Trades, batch: int) -> None:
    """It must be empty."""
    trades.spare[trades.spares] = batch
    trades.spares += 1


@inlined
def propose(trades: Trades, row: int, target: int) -> bool:
    """Draft a random trade that takes this order to another batch. Returns whether both loads are allowed."""
    source, kind = trades.orders[row].batch, uniform(trades.random)
    second = back = second_back = NOTHING
    if kind > 0.2 and trades.batches[target].count:
        back = any_member(trades, target)
    if kind > 0.7 or kind < 0.03:
        second = any_member(trades, source)
        second = NOTHING if second == row else second
    if kind > 0.9 and back != NOTHING:
        second_back = any_member(trades, target)
        second_back = NOTHING if second_back == back else second_back
    return draft(trades, 1, target, back, second_back, row, second) and draft(
        trades, 0, source, row, second, back, second_back
    )


@inlined
def draft(trades: Trades, number: int, like: int, out: int, also_out: int, into: int, also_into: int) -> bool:
    """Make a draft like a batch, less two rows and with two more. Returns whether its load is allowed."""
    orders, old, new, change = (
        trades.orders,
        trades.batches[like],
        trades.batches[number],
        trades.drafts[number],
    )
    new.items = old.items - orders[out].items - orders[also_out].items
    new.items += orders[into].items + orders[also_into].items
    new.count = old.count + min(into, 1) + min(also_into, 1) - min(out, 1) - min(also_out, 1)
    new.key = old.key ^ orders[out].tag ^ orders[also_out].tag ^ orders[into].tag ^ orders[also_into].tag
    change.like, change.out, change.also_out = like, out, also_out
    change.into, change.also_into, change.listed = into, also_into, False
    return bool(new.items <= trades.most_items and new.count <= trades.most_orders)


@inlined
def route(trades: Trades, number: int) -> None:
    """Give a draft its walk and searches."""
    batch = trades.batches[number]
    memo = trades.routes[batch.key & (len(trades.routes) - 1)]
    if memo.key != batch.key:
        list_members(trades, number)
        for at in range(batch.count):
            trades.listed[at] = trades.orders[trades.members[number, at]].order
        work = effort(trades.state, trades.listed[: batch.count])
        memo.key, memo.walk, memo.searches = batch.key, work.walk, work.searches
    batch.walk, batch.searches = memo.walk, memo.searches


@inlined
def list_members(trades: Trades, number: int) -> None:
    change, members, count = trades.drafts[number], trades.members, 0
    if change.listed:
        return
    for at in range(trades.batches[change.like].count):
        members[number, count] = row = members[change.like, at]
        count += (row != change.out) & (row != change.also_out)
    members[number, count] = change.into
    members[number, count + min(change.into, 1)] = change.also_into
    change.listed = True


@inlined
def summarize(trades: Trades, number: int) -> None:
    """Give a draft all that its timing depends on."""
    route(trades, number)
    list_members(trades, number)
    batch, handling, latest, oldest, releases = trades.batches[number], 0.0, 0.0, math.inf, 0.0
    for at in range(batch.count):
        order = trades.orders[trades.members[number, at]]
        handling, releases = handling + order.handling, releases + order.release
        latest, oldest = max(latest, order.release), min(oldest, order.release)
    batch.handling, batch.release, batch.oldest, batch.releases = handling, latest, oldest, releases


@kernel
def adopt(trades: Trades, number: int) -> None:
    """Put a draft in the place of the batch that it is like."""
    list_members(trades, number)
    like = trades.drafts[number].like
    trades.batches[like] = trades.batches[number]
    for at in range(trades.batches[number].count):
        trades.members[like, at] = row = trades.members[number, at]
        trades.orders[row].batch = like


@kernel
def note_rise(trades: Trades, rise: float) -> None:
    if trades.sampled < len(trades.rises) and rise > 1e-9:
        trades.rises[trades.sampled] = rise
        trades.sampled += 1


@kernel
def adapt_price(trades: Trades, overfull: bool, pace: float) -> None:
    if overfull:
        trades.price = min(trades.price * (1 + pace * RISE), trades.scale * PRICE_RANGE)
    else:
        trades.price = max(trades.price * (1 - pace * FALL), min(trades.price, trades.scale / PRICE_RANGE))
