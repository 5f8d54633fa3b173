"""The first plan of the search over sequences: what is left of an earlier one, then a greedy rule."""

import math

from pickenv.baselines.anneal.picking import order_exchange
from pickenv.baselines.anneal.picking.order_exchange import NOTHING, TRIALS
from pickenv.baselines.anneal.picking.picker_sequences import PickerSequences, insert, remove, time_batches
from pickenv.compiled import Ints, kernel


@kernel
def _append(sequences: PickerSequences, picker: int, row: int, joins: bool, commits: bool) -> float:
    """The picker's end with this order in its last batch, or in a new one. Infinite if it is not allowed."""
    exchange, position = sequences.exchange, sequences.lengths[picker] - joins
    if position < 0:
        return math.inf
    if not joins:
        insert(sequences, picker, position, exchange.spare[exchange.spares - 1])
    batch, end = sequences.sequence[picker, position], math.inf
    if order_exchange.make_trial(exchange, 0, batch, NOTHING, NOTHING, row, NOTHING):
        order_exchange.summarize(exchange, 0)
        sequences.sequence[picker, position] = 0
        progress = time_batches(sequences, picker, position, False)
        sequences.sequence[picker, position] = batch
        end = progress.end if progress.cost < math.inf and progress.excess == 0 else math.inf
    if commits and end < math.inf:
        exchange.spares -= not joins
        order_exchange.adopt(exchange, 0)
        time_batches(sequences, picker, position, True)
    elif not joins:
        remove(sequences, picker, position)
    return end


@kernel
def append_batch(sequences: PickerSequences, picker: int, rows: Ints) -> None:
    """Append these orders to a picker's sequence as one batch, but for those that do not fit."""
    joins = False
    for row in rows:
        joins |= _append(sequences, picker, row, joins, True) < math.inf


@kernel
def append_the_rest(sequences: PickerSequences) -> None:
    """The most urgent first, each to whoever ends first with it."""
    for row in range(1, len(sequences.exchange.orders)):
        if sequences.exchange.orders[row].batch >= TRIALS:
            continue
        chosen, joins, earliest = sequences.nobody, False, math.inf
        for picker in range(sequences.nobody):
            end = _append(sequences, picker, row, True, False)
            fits = end < math.inf
            end = end if fits else _append(sequences, picker, row, False, False)
            if end < earliest:
                chosen, joins, earliest = picker, fits, end
        _append(sequences, chosen, row, joins, True)
