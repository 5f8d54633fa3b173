"""MEDD, the modified earliest due date rule (Mou 2022, Algorithm 1).

Where the paper is silent: a batch is due when its most urgent order is. Pickers who are free sooner take
their turn sooner, and one who cannot take a batch is skipped. A batch that nobody can take is split up.
"""

import numpy as np

from pickenv.baselines.rolling_horizon.planner import Scheduler
from pickenv.baselines.search.schedule import Schedule, append_batch, clear
from pickenv.compiled import Floats, Ints, kernel
from pickenv.compiled.random import Random, shuffle
from pickenv.sim.timing import effort, minutes


@kernel
def medd(schedule: Schedule, pickers: Ints, random: Random) -> None:
    """Batch the orders at random, and assign the batches by due date to the `pickers` in turn."""
    count = len(schedule.orders)
    rows = np.arange(count)
    shuffle(random, rows)

    # Cut the shuffled orders into full batches. A schedule's rows are sorted by due date, so storing each
    # batch's span under its lowest row sorts the batches by due date too.
    spans = np.zeros((count, 2), np.int64)
    first = 0
    while first < count:
        end = first + _most_that_fit(schedule, rows[first:])
        spans[rows[first:end].min()] = first, end
        first = end

    clear(schedule)
    turn = 0
    for first, end in spans:
        if first < end:
            placed = schedule.placed
            turn = _assign(schedule, pickers, turn, rows[first:end])
            if schedule.placed == placed:  # nobody can take the batch, so its orders go one by one
                for place in range(first, end):
                    turn = _assign(schedule, pickers, turn, rows[place : place + 1])


class Medd(Scheduler):
    """The policy `medd`."""

    stream = "mou"

    def fill(self, schedule: Schedule, random: Random, deadline: float) -> None:
        """Fill the schedule by MEDD."""
        medd(schedule, by_proficiency(schedule), random)


def by_proficiency(schedule: Schedule) -> Ints:
    """Return the pickers sorted by when they are free, and then by their time for all orders one by one."""
    totals = np.zeros(len(schedule.queues))
    _add_minutes(schedule, totals)
    return np.lexsort((totals, schedule.queues["free_at"]))


@kernel
def _add_minutes(schedule: Schedule, totals: Floats) -> None:
    for order in schedule.orders:
        schedule.scratch[0] = order.order
        work = effort(schedule.state, schedule.scratch[:1])
        for number, picker in enumerate(schedule.state.pickers):
            totals[number] += minutes(picker, work)


@kernel
def _most_that_fit(schedule: Schedule, rows: Ints) -> int:
    """Return how many of these orders, from the first on, fit in some picker's cart."""
    items = 0
    for count, row in enumerate(rows):
        items += schedule.orders[row].items
        for cart in schedule.state.pickers:
            if count < cart.max_orders and items <= cart.max_items:
                break
        else:
            return count
    return len(rows)


@kernel
def _assign(schedule: Schedule, pickers: Ints, turn: int, rows: Ints) -> int:
    """Give a batch to the next picker who can take it, and return whose turn it is then."""
    for step in range(len(pickers)):
        if append_batch(schedule, pickers[(turn + step) % len(pickers)], rows):
            return turn + step + 1
    return turn
