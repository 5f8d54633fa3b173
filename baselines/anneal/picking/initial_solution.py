"""The first plan of the search over sequences: what is left of an earlier one, then a greedy rule."""

import math

from pickenv.baselines.anneal.picking import order_exchange as trading
from pickenv.baselines.anneal.picking.order_exchange import DRAFTS, NOTHING
from pickenv.baselines.anneal.picking.picker_sequences import Shifts, follow, insert, remove
from pickenv.compiled import Ints, kernel


@kernel
def _append(shifts: Shifts, picker: int, row: int, joins: bool, commits: bool) -> float:
    """The picker's end with this order in its last batch, or in a new one. Infinite if it is not allowed."""
    trades, position = shifts.trades, shifts.lengths[picker] - joins
    if position < 0:
        return math.inf
    if not joins:
        insert(shifts, picker, position, trades.spare[trades.spares - 1])
    batch, end = shifts.sequence[picker, position], math.inf
    if trading.draft(trades, 0, batch, NOTHING, NOTHING, row, NOTHING):
        trading.summarize(trades, 0)
        shifts.sequence[picker, position] = 0
        progress = follow(shifts, picker, position, False)
        shifts.sequence[picker, position] = batch
        end = progress.end if progress.cost < math.inf and progress.excess == 0 else math.inf
    if commits and end < math.inf:
        trades.spares -= not joins
        trading.adopt(trades, 0)
        follow(shifts, picker, position, True)
    elif not joins:
        remove(shifts, picker, position)
    return end


@kernel
def append_batch(shifts: Shifts, picker: int, rows: Ints) -> None:
    joins = False
    for row in rows:
        joins |= _append(shifts, picker, row, joins, True) < math.inf


@kernel
def append_the_rest(shifts: Shifts) -> None:
    """The most urgent first, each to whoever ends first with it."""
    for row in range(1, len(shifts.trades.orders)):
        if shifts.trades.orders[row].batch >= DRAFTS:
            continue
        chosen, joins, earliest = shifts.nobody, False, math.inf
        for picker in range(shifts.nobody):
            end = _append(shifts, picker, row, True, False)
            fits = end < math.inf
            end = end if fits else _append(shifts, picker, row, False, False)
            if end < earliest:
                chosen, joins, earliest = picker, fits, end
        _append(shifts, chosen, row, joins, True)
