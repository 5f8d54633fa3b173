"""The searches over sequences of orders (Coruzzolo et al. 2023, section 4.3).

Each leaves its best sequence in the decoder, and stops early at a deadline on the stopwatch. The paper's
prose lets a local search stop at its first gain; here both go on until no move gains.
"""

import math

from pickenv.baselines.search.decoder import Decoder, price
from pickenv.compiled import Ints, kernel, stopwatch
from pickenv.compiled.random import Random, below, shuffle

GAIN = 1e-9  # the share of the cost that a change must save, lest rounding lead in circles


def multi_start(decoder: Decoder, random: Random, starts: int, deadline: float) -> None:
    """Keep the best of the sequence at hand and so many random ones."""
    best, trial = decoder.sequence.copy(), decoder.sequence.copy()
    least = decoder.adopt(best)
    for _ in range(starts):
        if stopwatch() >= deadline:
            break
        shuffle(random, trial)
        if (cost := decoder.adopt(trial)) < _to_beat(least):
            best[:], least = trial, cost
    decoder.sequence[:] = best


def descend_by_swaps(decoder: Decoder, deadline: float) -> None:
    """First improvement: go round the pairs of places, and exchange two orders whenever that gains."""
    count, place, fruitless = len(decoder.sequence), 0, 0
    while fruitless < count and stopwatch() < deadline:
        fruitless = 0 if _swap_onwards(decoder, place) else fruitless + 1
        place = (place + 1) % count


def descend_by_inserts(decoder: Decoder, deadline: float) -> float:
    """Best improvement: try each order in each place, and make the move that gains most."""
    least = decoder.adopt(decoder.sequence)
    while True:
        best = None
        for source in range(len(decoder.sequence)):
            if stopwatch() >= deadline:
                break
            target, least = _best_insert(decoder, source, least)
            if target != source:
                best = source, target
        if best is None:
            return least
        _move(decoder.sequence, *best)


def iterate(decoder: Decoder, random: Random, patience: int, multiple: bool, deadline: float) -> None:
    """Algorithm 3's loop. With `multiple` perturbations a coin chooses between a swap and an insert."""
    best, count, fruitless = decoder.sequence.copy(), len(decoder.sequence), 0
    least = decoder.adopt(best)
    while count > 1 and fruitless < patience and stopwatch() < deadline:
        one = below(random, count)
        other = (one + 1 + below(random, count - 1)) % count
        perturb = _move if multiple and below(random, 2) else _swap
        perturb(decoder.sequence, one, other)
        if (cost := descend_by_inserts(decoder, deadline)) < _to_beat(least):
            best[:], least, fruitless = decoder.sequence, cost, 0
        else:
            decoder.sequence[:], fruitless = best, fruitless + 1


@kernel
def _swap_onwards(decoder: Decoder, place: int) -> bool:
    """Try this place with each later one. Returns whether any swap was kept."""
    sequence, gained = decoder.sequence, False
    least = price(decoder, 0, len(sequence), math.inf)
    for other in range(place + 1, len(sequence)):
        _swap(sequence, place, other)
        cost = price(decoder, place, other, least)
        if cost < _to_beat(least):
            least, gained = cost, True
        else:
            _swap(sequence, place, other)
    return gained


@kernel
def _best_insert(decoder: Decoder, source: int, least: float) -> tuple[int, float]:
    """The best place for an order and its cost; `source` and `least` if none beats that. Nothing is moved.

    The order passes from the front to the back, so each sequence differs from the last in two neighbours.
    """
    sequence, best, count = decoder.sequence, source, len(decoder.sequence)
    _move(sequence, source, 0)
    for target in range(count):
        if target:
            _swap(sequence, target - 1, target)
        cost = price(decoder, max(0, target - 1), target or count, least)
        if cost < _to_beat(least):
            best, least = target, cost
    _move(sequence, count - 1, source)
    return best, least


@kernel
def _to_beat(cost: float) -> float:
    return cost * (1 - GAIN)


@kernel
def _swap(sequence: Ints, one: int, other: int) -> None:
    sequence[one], sequence[other] = sequence[other], sequence[one]


@kernel
def _move(sequence: Ints, source: int, target: int) -> None:
    way = 1 if target > source else -1
    for place in range(source, target, way):
        _swap(sequence, place, place + way)
