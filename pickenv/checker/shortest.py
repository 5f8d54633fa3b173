"""The lengths of optimal routes through aisles, in NumPy.

This reads the same table of states as the kernels, `routing.frontier`, and nothing else of theirs.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np

from pickenv.compiled import Floats, Ints
from pickenv.model import Aisles
from pickenv.routing.frontier import automaton
from pickenv.routing.plain import Picks, subaisles

AT_ONCE = 512  # tours that advance together, which bounds the memory


def shortest_in_aisles(layout: Aisles, batches: Sequence[Picks]) -> list[float]:
    """Tours that visit equally many aisles are solved side by side: a day's plan has thousands."""
    tours = [picks | {layout.depot: [0.0, *picks.get(layout.depot, ())]} for picks in batches]
    alike = defaultdict(list)
    for number, tour in enumerate(tours):
        alike[len(tour)].append(number)
    lengths = np.zeros(len(tours))
    for numbers in alike.values():
        for first in range(0, len(numbers), AT_ONCE):
            some = numbers[first : first + AT_ONCE]
            lengths[some] = _sweep(layout, [tours[number] for number in some])
    return list(lengths.tolist())


def _sweep(layout: Aisles, tours: Sequence[Picks]) -> Floats:
    """From left to right, `walks[state, tour]` is the shortest partial tour that leaves this state."""
    blocks = 1 if layout.middle is None else 2
    *serve, cross = _stages(blocks)
    edges = np.arange(2 * (blocks + 1) + 1)
    walks = np.full((automaton(blocks).states, len(tours)), math.inf)
    walks[0] = 0.0
    previous = None
    for aisles in zip(*map(sorted, tours), strict=True):
        if previous is not None:
            walks = _advance(walks, cross, np.outer(edges, np.subtract(aisles, previous) * layout.spacing))
        parts = [subaisles(layout, tour[aisle]) for tour, aisle in zip(tours, aisles, strict=True)]
        for block, stage in enumerate(serve):
            walks = _advance(walks, stage, np.array([part[block].move_costs() for part in parts]).T)
        previous = aisles
    return np.asarray(walks[list(automaton(blocks).closed)].min(axis=0))


@cache
def _stages(blocks: int) -> list[tuple[Ints, ...]]:
    """For each stage: its targets, where each one's transitions begin, and their sources and moves."""
    stages: list[tuple[Ints, ...]] = []
    for transitions in (*automaton(blocks).serve, automaton(blocks).cross):
        targets, sources, moves = np.array([transition[:3] for transition in transitions]).T
        stages.append((*np.unique(targets, return_index=True), sources, moves))
    return stages


def _advance(walks: Floats, stage: tuple[Ints, ...], costs: Floats) -> Floats:
    targets, firsts, sources, moves = stage
    after = np.full_like(walks, math.inf)
    after[targets] = np.minimum.reduceat(walks[sources] + costs[moves], firsts)
    return after
