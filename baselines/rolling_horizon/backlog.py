"""Which orders a planner may plan. It must not read any that is not known yet."""

import numpy as np

from pickenv.compiled import Ints
from pickenv.sim import events
from pickenv.sim.state import DONE, UNKNOWN, UPCOMING, State


def open_orders(state: State) -> Ints:
    """The known orders that no picker has been given, the most urgent first."""
    waiting = state.waiting.slots[state.waiting.head : state.waiting.tail]
    if state.online or not events.more_to_come(state):
        return waiting.copy()
    rows = np.asarray(state.orders)
    known = np.concatenate((waiting, np.flatnonzero(rows["stage"] == UPCOMING)))
    return known[np.lexsort((known, rows["release"][known], rows["deadline"][known]))]


def dispatchable_orders(state: State) -> Ints:
    """The orders without a trip of which it is known when they are ready, the most urgent first."""
    rows = np.asarray(state.orders)
    parts = [queue.slots[queue.head : queue.tail] for queue in (state.ready, state.picking)]
    if not state.online and not len(state.pickers):
        parts.append(np.flatnonzero(rows["stage"] == UPCOMING))
    known = np.concatenate(parts)
    return known[np.lexsort((known, rows["ready"][known], rows["deadline"][known]))]


def unfinished_orders(state: State) -> Ints:
    """The known orders whose last load is not committed, in the instance's sequence."""
    stages = np.asarray(state.orders)["stage"]
    return np.flatnonzero((stages != UNKNOWN) & (stages != DONE))


def awaiting_trips(state: State) -> int:
    """How many orders need no picker any more, and still need a vehicle."""
    return sum(queue.tail - queue.head for queue in (state.picking, state.ready))
