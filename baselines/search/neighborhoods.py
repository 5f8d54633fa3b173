"""The nine neighborhoods of Mou (2022, section 4), and the edits that their moves make.

Where the paper is silent: an order may be shifted into a batch of its own, at any position.
"""

from typing import NamedTuple

from pickenv.baselines.search.schedule import NONE, Schedule, compose, insert, put, remove
from pickenv.compiled import kernel
from pickenv.compiled.random import Random, below

# Order or batch, shift or swap, within one picker or between two; and the swap of two pickers' lists.
NEIGHBORHOODS = OSH1, OSH2, OSW1, OSW2, BSH1, BSH2, BSW1, BSW2, PSW = tuple(range(9))
JOIN, OPEN, SWAP_ORDERS, SHIFT_BATCH, SWAP_BATCHES, SWAP_PICKERS = range(6)


class Move(NamedTuple):
    kind: int
    what: int  # a row, a batch or a picker
    where: int  # the batch to join, the picker to go to, or what to swap with
    position: int  # before which a batch is put, in that picker's sequence as it stands


@kernel
def propose(schedule: Schedule, move: Move) -> None:
    kind, what, where, position = move
    if kind == SWAP_PICKERS:
        _hand_over(schedule, what, where)
        _hand_over(schedule, where, what)
    elif kind == SWAP_BATCHES:
        _replace(schedule, what, where)
        _replace(schedule, where, what)
    elif kind == SWAP_ORDERS:
        for leaving, joining in ((what, where), (where, what)):
            batch = schedule.orders[leaving].batch
            _replace(schedule, batch, compose(schedule, batch, leaving, joining))
    else:
        source = what if kind == SHIFT_BATCH else schedule.orders[what].batch
        batch = schedule.batches[source]
        emptied = kind == SHIFT_BATCH or batch.count == 1
        if kind == JOIN:
            _replace(schedule, where, compose(schedule, where, NONE, what))
        if emptied:
            remove(schedule, batch.picker, batch.position)
        else:
            _replace(schedule, source, compose(schedule, source, what, NONE))
        if kind != JOIN:
            position -= emptied and batch.picker == where and batch.position < position
            insert(schedule, where, position, source if emptied else compose(schedule, NONE, NONE, what))


@kernel
def _replace(schedule: Schedule, old: int, new: int) -> None:
    put(schedule, schedule.batches[old].picker, schedule.batches[old].position, new)


@kernel
def _hand_over(schedule: Schedule, giver: int, taker: int) -> None:
    for position in range(schedule.shifts[taker].length - 1, -1, -1):
        remove(schedule, taker, position)
    for position in range(schedule.shifts[giver].length):
        insert(schedule, taker, position, schedule.sequence[giver, position])


@kernel
def random_move(schedule: Schedule, neighborhood: int, random: Random) -> Move:
    """A move of a random order, or of its batch or picker. Its kind is NONE if there is none."""
    nothing, pickers = Move(NONE, 0, 0, 0), len(schedule.shifts)
    row, within = below(random, len(schedule.orders)), neighborhood in (OSH1, OSW1, BSH1, BSW1)
    source = schedule.orders[row].batch
    if source == NONE or (pickers == 1 and not within):
        return nothing
    batch = schedule.batches[source]
    picker = batch.picker if within else _other(random, pickers, batch.picker)
    length = schedule.shifts[picker].length
    if neighborhood == PSW:
        return Move(SWAP_PICKERS, batch.picker, picker, 0)
    if neighborhood in (BSH1, BSH2):
        return Move(SHIFT_BATCH, source, picker, below(random, length + 1))
    targets = length - within
    if neighborhood in (OSH1, OSH2) and below(random, targets + 1) == 0:
        return Move(OPEN, row, picker, below(random, length + 1))
    if targets == 0:
        return nothing
    target = schedule.sequence[
        picker, _other(random, length, batch.position) if within else below(random, length)
    ]
    if neighborhood in (OSH1, OSH2):
        return Move(JOIN, row, target, 0)
    if neighborhood in (BSW1, BSW2):
        return Move(SWAP_BATCHES, source, target, 0)
    return Move(SWAP_ORDERS, row, schedule.members[target, below(random, schedule.batches[target].count)], 0)


@kernel
def _other(random: Random, count: int, excluded: int) -> int:
    return (excluded + 1 + below(random, count - 1)) % count
