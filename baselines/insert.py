"""The insert local search of Coruzzolo et al. (2023, section 4.3), with best improvement.

The paper's prose lets it stop at its first improvement; here it goes on until no move improves the sequence.
"""

from pickenv.baselines.earliest_finish import IMPROVED, EarliestFinish, evaluate, evaluate_sequence
from pickenv.baselines.search.decoder import Decoder
from pickenv.baselines.swap import swap
from pickenv.compiled import Ints, kernel, stopwatch
from pickenv.compiled.random import Random


def insert_search(decoder: Decoder, deadline: float) -> float:
    """Try each order in each place and make the best move, until none improves. Return the final cost."""
    best_cost = evaluate_sequence(decoder, decoder.sequence)
    while True:
        best_move = None
        for source in range(len(decoder.sequence)):
            if stopwatch() >= deadline:
                break
            target, best_cost = best_place(decoder, source, best_cost)
            if target != source:
                best_move = source, target
        if best_move is None:
            return best_cost
        insert(decoder.sequence, *best_move)


class Insert(EarliestFinish):
    """The policy `insert`."""

    def search(self, decoder: Decoder, random: Random, deadline: float) -> None:
        """Improve the sequence of the due dates by inserts."""
        insert_search(decoder, deadline)


@kernel
def best_place(decoder: Decoder, source: int, best_cost: float) -> tuple[int, float]:
    """Return the best place for the order at `source` and its cost, or the arguments if no place beats them.

    The order passes from the front to the back, so each sequence differs from the last in two adjacent
    places. In the end the sequence is as it was.
    """
    best = source
    insert(decoder.sequence, source, 0)
    for target in range(len(decoder.sequence)):
        if target:
            swap(decoder.sequence, target - 1, target)
        cost = evaluate(decoder, max(0, target - 1), target or len(decoder.sequence), best_cost)
        if cost < best_cost * IMPROVED:
            best, best_cost = target, cost
    insert(decoder.sequence, len(decoder.sequence) - 1, source)
    return best, best_cost


@kernel
def insert(sequence: Ints, source: int, target: int) -> None:
    """Move the order at place `source` to place `target`, and shift those between by one."""
    direction = 1 if target > source else -1
    for place in range(source, target, direction):
        swap(sequence, place, place + direction)
