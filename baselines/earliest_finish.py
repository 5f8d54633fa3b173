"""The constructive heuristic of Coruzzolo et al. (2023, Algorithm 1).

It takes the orders by due date, and gives each to the picker who would finish first with it. The paper's
other methods (`multi_start.py`, `swap.py`, `insert.py`, `ils.py`) run it on other sequences of the orders.

As printed, a picker's time grows by a whole tour with every order, and leaves out set-up and picks; here it
is the true end of the batch. Where the paper is silent: of equal ends, the lowest picker's wins.
"""

import math

from pickenv.baselines.rolling_horizon.planner import Scheduler
from pickenv.baselines.search.decoder import Decoder, rewind, take_step, total_cost, try_picker
from pickenv.baselines.search.schedule import NONE, Schedule, append, clear
from pickenv.compiled import Ints, inlined, kernel
from pickenv.compiled.random import Random

IMPROVED = 1 - 1e-9  # the share of a cost that a search must get below, so that rounding cannot make it cycle


@inlined
def choose_picker(decoder: Decoder, place: int) -> None:
    """Find who would finish first with an order: in their last batch if it fits, or else in a new one."""
    order = decoder.schedule.orders[decoder.sequence[place]]
    best = decoder.steps[place]
    best.picker, best.end = NONE, math.inf
    for number, picker in enumerate(decoder.schedule.state.pickers):
        last = decoder.steps[decoder.latest[number]]
        fits = 0 < last.count < picker.max_orders and last.items + order.items <= picker.max_items
        if (last.free_at if fits else last.end) + picker.setup >= best.end:
            continue  # it would be too late even without walking
        if not (fits and try_picker(decoder, place, number, True)) and order.items <= picker.max_items:
            try_picker(decoder, place, number, False)


@kernel
def evaluate(decoder: Decoder, first: int, last: int, bound: float) -> float:
    """Assign the orders of the decoder's sequence one by one, and return the cost of the schedule.

    Since the last call, the sequence may have changed only from place `first` to place `last`. A cost of at
    least `bound` may be returned as infinite. The bound may rise only in a call whose `last` is past the end,
    because the last result is reused if the change leaves the schedule as it was.
    """
    rewind(decoder, first)
    for place in range(decoder.decoded, len(decoder.sequence)):
        choose_picker(decoder, place)
        hashed = take_step(decoder, place)
        if last <= place < decoder.hashed and hashed == decoder.hashes[place]:
            return decoder.cost
        decoder.hashes[place] = hashed
        if decoder.steps[place].closed >= bound:
            decoder.hashed, decoder.cost = place + 1, math.inf
            return math.inf
    decoder.hashed, decoder.cost = len(decoder.sequence), total_cost(decoder)
    return decoder.cost


def evaluate_sequence(decoder: Decoder, sequence: Ints) -> float:
    """Make this the decoder's sequence, and return its cost."""
    decoder.sequence[:] = sequence
    return evaluate(decoder, 0, len(sequence), math.inf)


@kernel
def write_schedule(decoder: Decoder) -> None:
    """Fill the decoder's schedule with the batches that its sequence leads to."""
    evaluate(decoder, 0, len(decoder.sequence), math.inf)
    clear(decoder.schedule)
    for place, row in enumerate(decoder.sequence):
        step = decoder.steps[place]
        if step.picker != NONE:
            append(decoder.schedule, step.picker, row, step.count > 1)


class EarliestFinish(Scheduler):
    """The policy `earliest-finish`, and the base class of the searches over sequences."""

    stream = "coruzzolo"

    def fill(self, schedule: Schedule, random: Random, deadline: float) -> None:
        """Fill the schedule from the sequence that `search` finds."""
        decoder = Decoder(schedule)
        self.search(decoder, random, deadline)
        write_schedule(decoder)

    def search(self, decoder: Decoder, random: Random, deadline: float) -> None:
        """Leave the best sequence in `decoder.sequence`. This class keeps the sequence of the due dates."""
