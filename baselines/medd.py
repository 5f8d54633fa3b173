"""The modified earliest due date rule (Mou 2022, Algorithm 1).

Where the paper is silent: a batch is due with its most urgent order. Pickers who are free sooner take their
turn sooner, and one who cannot take a batch is passed over. A batch that nobody can take is split up.
"""

import numpy as np

from pickenv.baselines.search.schedule import Schedule, append_batch, clear
from pickenv.compiled import Floats, Ints, kernel
from pickenv.compiled.random import Random, shuffle
from pickenv.sim.timing import effort, minutes


def turns(schedule: Schedule) -> Ints:
    """The pickers, the most proficient first: the one who would need least for these orders, one by one."""
    totals = np.zeros(len(schedule.shifts))
    _add_minutes(schedule, totals)
    return np.lexsort((totals, schedule.shifts["free_at"]))


@kernel
def _add_minutes(schedule: Schedule, totals: Floats) -> None:
    for order in schedule.orders:
        schedule.listed[0] = order.order
        work = effort(schedule.state, schedule.listed[:1])
        for number, picker in enumerate(schedule.state.pickers):
            totals[number] += minutes(picker, work)


@kernel
def medd(schedule: Schedule, pickers: Ints, random: Random) -> None:
    """Fill a schedule whose rows are by urgency."""
    count = len(schedule.orders)
    rows = np.arange(count)
    shuffle(random, rows)
    # A batch is rows[firsts[row] : ends[row]], filed under its most urgent row.
    firsts, ends, first = np.zeros(count, np.int64), np.zeros(count, np.int64), 0
    while first < count:
        end, items, urgent = first, 0, count
        while end < count and _fits(schedule, end - first + 1, items + schedule.orders[rows[end]].items):
            end, items, urgent = end + 1, items + schedule.orders[rows[end]].items, min(urgent, rows[end])
        firsts[urgent], ends[urgent], first = first, end, end
    clear(schedule)
    turn = 0
    for urgent in range(count):
        first, end = firsts[urgent], ends[urgent]
        if first < end:
            placed = schedule.placed
            turn = _deal(schedule, pickers, turn, rows[first:end])
            if schedule.placed == placed:
                for at in range(first, end):
                    turn = _deal(schedule, pickers, turn, rows[at : at + 1])


@kernel
def _fits(schedule: Schedule, orders: int, items: int) -> bool:
    fits = False
    for cart in schedule.state.pickers:
        fits |= orders <= cart.max_orders and items <= cart.max_items
    return fits


@kernel
def _deal(schedule: Schedule, pickers: Ints, turn: int, rows: Ints) -> int:
    """Give a batch to the next picker who can take it. Returns whose turn it is then."""
    for step in range(len(pickers)):
        if append_batch(schedule, pickers[(turn + step) % len(pickers)], rows):
            return turn + step + 1
    return turn
