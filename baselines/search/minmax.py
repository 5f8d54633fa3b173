"""The batches of one time window, with the longest as short as can be (Wan et al. 2023, section IV-B).

The paper names variable neighborhood search and says no more. This is the reduced form, which suits windows
of thousands of orders: it draws one move from a neighborhood, returns to the first neighborhood if the move
gains, and otherwise goes on to the next. A move gains if it shortens the longest batch or, without making a
batch longer than that, saves time in all. Batches are timed as the first picker would pick them.
"""

import numpy as np

from pickenv.compiled import Bundle, Ints, Record, Table, array, kernel, table
from pickenv.compiled.random import Random, below, uniform
from pickenv.model.limits import TOLERANCE
from pickenv.sim.state import State, fields
from pickenv.sim.timing import effort, minutes

NEIGHBORHOODS = ((1, 0), (1, 1), (2, 2))  # how many orders a batch gives to another, and takes from it
FOCUS = 0.2  # the share of the moves that start from the longest batch
# Its orders are members[first : first + count], with room for more. It must fit the cart of picker `cart`.
BATCH = fields("first count room cart", "minutes")


class Window(Bundle):
    """The batches of one time window. It makes exchanging orders and finding the longest batch cheap."""

    state: State
    random: Random
    batches: Table = array(BATCH)
    count: int  # of the batches
    members: Ints = array(np.int64)
    longer: Ints = array(np.int64)  # a knockout tournament of the batches, whose winner is at 1
    trials: Ints = array(np.int64, 2)  # scratch: the two batches of a move

    def __init__(self, state: State, random: Random) -> None:
        most = len(state.orders)
        super().__init__(
            state=state,
            random=random,
            batches=table(BATCH, most),
            members=np.zeros(3 * most, np.int64),
            longer=np.zeros(2 * most, np.int64),
            trials=np.zeros((2, most), np.int64),
        )


@kernel
def orders_of(window: Window, batch: Record) -> Ints:
    """Return a view of a batch's orders."""
    return window.members[batch.first : batch.first + batch.count]


@kernel
def cut(window: Window, orders: Ints, turns: Ints) -> None:
    """Fill the carts of the pickers in `turns`, round and round, with the orders as they come."""
    state, taken, turn, first = window.state, 0, 0, 0
    window.count = 0
    while taken < len(orders):
        cart, turn = turns[turn % len(turns)], turn + 1
        count = fitting(state, state.pickers[cart], orders[taken:])
        if count:
            batch = window.batches[window.count]
            batch.first, batch.count, batch.room, batch.cart = first, count, 3 * count, cart
            _hold(
                window, batch, orders[taken : taken + count], duration(state, orders[taken : taken + count])
            )
            window.count, taken, first = window.count + 1, taken + count, first + batch.room


@kernel
def fitting(state: State, picker: Record, orders: Ints) -> int:
    """How many of the orders, from the first on, fit in this picker's cart."""
    items = 0
    for count, index in enumerate(orders):
        items += state.orders[index].items
        if count == picker.max_orders or items > picker.max_items:
            return count
    return len(orders)


@kernel
def duration(state: State, orders: Ints) -> float:
    """Return the minutes that the first picker needs for these orders as one batch."""
    return minutes(state.pickers[0], effort(state, orders))


@kernel
def search(window: Window, moves: int) -> None:
    """Try this many random moves, by reduced variable neighborhood search."""
    count, random, level = window.count, window.random, 0
    if count < 2:
        return
    for batch in range(count):
        window.longer[count + batch] = batch
    for match in range(count - 1, 0, -1):
        _play(window, match)
    for _ in range(moves):
        one = window.longer[1] if uniform(random) < FOCUS else below(random, count)
        other = (one + 1 + below(random, count - 1)) % count
        gives, takes = NEIGHBORHOODS[level]
        level = 0 if _exchange(window, one, other, gives, takes) else (level + 1) % len(NEIGHBORHOODS)


@kernel
def _exchange(window: Window, number: int, other_number: int, gives: int, takes: int) -> bool:
    """Exchange so many random orders between two batches, if that fits and gains. Returns whether it did."""
    state, one, other = window.state, window.batches[number], window.batches[other_number]
    if one.count < gives or other.count < takes or one.count + takes == gives:
        return False
    if other.count + gives - takes > min(other.room, state.pickers[other.cart].max_orders):
        return False
    giver, taker = _draw(window, one, gives), _draw(window, other, takes)
    ours = _join(window.trials[0], giver[gives:], taker[:takes])
    theirs = _join(window.trials[1], taker[takes:], giver[:gives])
    if not (_fits(state, one, ours) and _fits(state, other, theirs)):
        return False
    longest = window.batches[window.longer[1]].minutes
    our_minutes = duration(state, ours)
    if our_minutes > longest:
        return False
    their_minutes = duration(state, theirs)
    worst = max(our_minutes, their_minutes)
    shortens = max(one.minutes, other.minutes) == longest and worst < longest - TOLERANCE
    saves = worst <= longest and our_minutes + their_minutes < one.minutes + other.minutes - TOLERANCE
    if not (shortens or saves):
        return False
    _hold(window, one, ours, our_minutes)
    _hold(window, other, theirs, their_minutes)
    _replay(window, number)
    _replay(window, other_number)
    return True


@kernel
def _fits(state: State, batch: Record, orders: Ints) -> bool:
    return fitting(state, state.pickers[batch.cart], orders) == len(orders)


@kernel
def _draw(window: Window, batch: Record, count: int) -> Ints:
    """The batch's orders, with so many random ones in front."""
    orders = orders_of(window, batch)
    for place in range(count):
        drawn = place + below(window.random, len(orders) - place)
        orders[place], orders[drawn] = orders[drawn], orders[place]
    return orders


@kernel
def _join(into: Ints, kept: Ints, added: Ints) -> Ints:
    for place, index in enumerate(kept):
        into[place] = index
    for place, index in enumerate(added):
        into[len(kept) + place] = index
    return into[: len(kept) + len(added)]


@kernel
def _hold(window: Window, batch: Record, orders: Ints, length: float) -> None:
    batch.count, batch.minutes = len(orders), length
    for place, index in enumerate(orders):
        window.members[batch.first + place] = index


@kernel
def _replay(window: Window, batch: int) -> None:
    match = (window.count + batch) // 2
    while match:
        _play(window, match)
        match //= 2


@kernel
def _play(window: Window, match: int) -> None:
    left, right = window.longer[2 * match], window.longer[2 * match + 1]
    window.longer[match] = left if window.batches[left].minutes >= window.batches[right].minutes else right
