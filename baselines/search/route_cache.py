"""A cache of batches' routes, since a search meets the same batches again and again.

A batch's key is the exclusive or of one random number for each of its orders (Zobrist hashing), so adding or
removing an order updates the key in constant time. Each key has one slot, which holds the newest route.
"""

from pickenv.compiled import Ints, Record, Table, inlined, table
from pickenv.sim.state import State, fields
from pickenv.sim.timing import effort

ROUTE = fields("key searches", "walk handling")
MOST_BITS = 16  # a larger table is slower, as it no longer fits in the processor's cache


def route_cache(orders: int, extra_bits: int) -> Table:
    """Return an empty cache with about `2 ** extra_bits` slots for each pair of orders."""
    return table(ROUTE, 1 << min(MOST_BITS, 2 * orders.bit_length() + extra_bits))


@inlined
def find_slot(routes: Table, key: int) -> Record:
    """Return the slot of this key. If it holds another key, fill it with `store_route`."""
    return routes[key & (len(routes) - 1)]


@inlined
def store_route(slot: Record, key: int, state: State, orders: Ints) -> None:
    """Route these orders as one batch, and store the result in the slot."""
    slot.key = key
    slot.walk, slot.searches, _, slot.handling = effort(state, orders)
