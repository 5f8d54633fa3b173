"""The swap local search of Coruzzolo et al. (2023, section 4.3), with first improvement.

The paper's prose lets it stop at its first improvement; here it goes on until no swap improves the sequence.
"""

import math

from pickenv.baselines.earliest_finish import IMPROVED, EarliestFinish, evaluate
from pickenv.baselines.search.decoder import Decoder
from pickenv.compiled import Ints, kernel, stopwatch
from pickenv.compiled.random import Random


class Swap(EarliestFinish):
    """The policy `swap`."""

    def search(self, decoder: Decoder, random: Random, deadline: float) -> None:
        """Cycle through the places of the sequence, until none has an improving swap."""
        place = failures = 0
        while failures < len(decoder.sequence) and stopwatch() < deadline:
            failures = 0 if try_swaps(decoder, place) else failures + 1
            place = (place + 1) % len(decoder.sequence)


@kernel
def try_swaps(decoder: Decoder, place: int) -> bool:
    """Swap this place with each later one, keep the swaps that improve, and say whether any did."""
    start_cost = best_cost = evaluate(decoder, 0, len(decoder.sequence), math.inf)
    for other in range(place + 1, len(decoder.sequence)):
        swap(decoder.sequence, place, other)
        cost = evaluate(decoder, place, other, best_cost)
        if cost < best_cost * IMPROVED:
            best_cost = cost
        else:
            swap(decoder.sequence, place, other)
    return best_cost < start_cost


@kernel
def swap(sequence: Ints, one: int, other: int) -> None:
    """Exchange the orders at two places."""
    sequence[one], sequence[other] = sequence[other], sequence[one]
