"""Split orders. The simulator handles each part as an order, and the metrics count the whole once."""

import math

from pickenv.compiled import kernel
from pickenv.sim.state import State


@kernel(short_loops=True, inline=True)
def whole_orders(state: State) -> int:
    """Return the number of orders, with the parts of one counted once."""
    return len(state.instance_orders) - state.extra_parts


@kernel(short_loops=True)
def other_parts(state: State, index: int) -> tuple[float, int]:
    """Return when the last of an order's other parts is done, and the first index of one that is not.

    The time leaves out the parts that are not done. Without any, the index is the number of orders.
    """
    done, first_open = 0.0, len(state.orders)
    other = state.next_part[index]
    while other != index:
        if state.orders[other].done < math.inf:
            done = max(done, state.orders[other].done)
        else:
            first_open = min(first_open, other)
        other = state.next_part[other]
    return done, first_open
