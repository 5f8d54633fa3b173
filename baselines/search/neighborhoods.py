"""The nine neighborhoods of Mou (2022, section 4), and the edits that their moves make to a schedule.

They keep the paper's names: O is an order and B a batch, SH a shift and SW a swap, 1 within one picker's
sequence and 2 between two pickers. PSW swaps two pickers' whole sequences.

Where the paper is silent: an order may be shifted into a new batch, at any position.
"""

from typing import NamedTuple

from pickenv.baselines.search.schedule import NONE, Schedule, edited_batch, insert, put, remove, rows_of
from pickenv.compiled import kernel
from pickenv.compiled.random import Random, below

NEIGHBORHOODS = OSH1, OSH2, OSW1, OSW2, BSH1, BSH2, BSW1, BSW2, PSW = tuple(range(9))
# The kinds of move. A shifted order either joins a batch or opens a new one.
JOIN, OPEN, SWAP_ORDERS, SHIFT_BATCH, SWAP_BATCHES, SWAP_PICKERS = range(6)


class Move(NamedTuple):
    """One change to a schedule."""

    kind: int  # NONE stands for no move
    moved: int  # an order's row, a batch or a picker
    target: int  # the batch to join, the picker to go to, or what to swap with
    position: int  # before which a batch is inserted, in that picker's sequence as it is now


@kernel
def propose(schedule: Schedule, move: Move) -> None:
    """Make a move's edits, which the caller then accepts or discards."""
    kind, moved, target, position = move
    if kind == SWAP_PICKERS:
        _copy_sequence(schedule, moved, target)
        _copy_sequence(schedule, target, moved)
    elif kind == SWAP_BATCHES:
        _replace(schedule, moved, target)
        _replace(schedule, target, moved)
    elif kind == SWAP_ORDERS:
        for leaving, joining in ((moved, target), (target, moved)):
            batch = schedule.orders[leaving].batch
            _replace(schedule, batch, edited_batch(schedule, batch, leaving, joining))
    else:
        source = moved if kind == SHIFT_BATCH else schedule.orders[moved].batch
        batch = schedule.batches[source]
        emptied = kind == SHIFT_BATCH or batch.count == 1
        if kind == JOIN:
            _replace(schedule, target, edited_batch(schedule, target, NONE, moved))
        if emptied:
            remove(schedule, batch.picker, batch.position)
        else:
            _replace(schedule, source, edited_batch(schedule, source, moved, NONE))
        if kind != JOIN:
            position -= emptied and batch.picker == target and batch.position < position
            inserted = source if emptied else edited_batch(schedule, NONE, NONE, moved)
            insert(schedule, target, position, inserted)


@kernel
def _replace(schedule: Schedule, old: int, new: int) -> None:
    put(schedule, schedule.batches[old].picker, schedule.batches[old].position, new)


@kernel
def _copy_sequence(schedule: Schedule, giver: int, taker: int) -> None:
    for position in range(schedule.queues[taker].length - 1, -1, -1):
        remove(schedule, taker, position)
    for position in range(schedule.queues[giver].length):
        insert(schedule, taker, position, schedule.sequence[giver, position])


@kernel
def random_move(schedule: Schedule, neighborhood: int, random: Random) -> Move:
    """Draw a move of a random order, or of its batch or picker. Its kind is NONE if there is none."""
    row = below(random, len(schedule.orders))
    source = schedule.orders[row].batch
    same_picker = neighborhood in (OSH1, OSW1, BSH1, BSW1)
    if source == NONE or (len(schedule.queues) == 1 and not same_picker):
        return Move(NONE, 0, 0, 0)
    batch = schedule.batches[source]
    picker = batch.picker if same_picker else another(random, len(schedule.queues), batch.picker)
    length = schedule.queues[picker].length
    if neighborhood == PSW:
        return Move(SWAP_PICKERS, batch.picker, picker, 0)
    if neighborhood in (BSH1, BSH2):
        return Move(SHIFT_BATCH, source, picker, below(random, length + 1))
    other_batches = length - same_picker
    if neighborhood in (OSH1, OSH2) and below(random, other_batches + 1) == 0:
        return Move(OPEN, row, picker, below(random, length + 1))
    if other_batches == 0:
        return Move(NONE, 0, 0, 0)
    position = another(random, length, batch.position) if same_picker else below(random, length)
    target = schedule.sequence[picker, position]
    if neighborhood in (OSH1, OSH2):
        return Move(JOIN, row, target, 0)
    if neighborhood in (BSW1, BSW2):
        return Move(SWAP_BATCHES, source, target, 0)
    partners = rows_of(schedule, target)
    return Move(SWAP_ORDERS, row, partners[below(random, len(partners))], 0)


@kernel
def another(random: Random, count: int, excluded: int) -> int:
    """Draw a number from 0 to `count` - 1 that is not `excluded`."""
    return (excluded + 1 + below(random, count - 1)) % count
