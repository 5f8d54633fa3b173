"""The lengths of optimal routes, in NumPy.

In aisles this reads the same table of states as the kernels, `routing.frontier`, and nothing else of theirs.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from pickenv.compiled import Floats, Ints
from pickenv.model import Aisles, Matrix
from pickenv.routing.frontier import automaton

Picks: TypeAlias = dict[int, list[float]]  # aisles in ascending order, each with its ascending positions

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
        costs = np.array([_services(layout, tour[aisle]) for tour, aisle in zip(tours, aisles, strict=True)])
        for block, stage in enumerate(serve):
            walks = _advance(walks, stage, costs[:, block].T)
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


def _services(layout: Aisles, positions: list[float]) -> list[tuple[float, ...]]:
    if layout.middle is None:
        return [_service(0.0, positions, layout.length)]
    split = bisect_right(positions, layout.middle)
    front, rear = positions[:split], positions[split:]
    return [_service(0.0, front, layout.middle), _service(layout.middle, rear, layout.length)]


def _service(front: float, positions: list[float], rear: float) -> tuple[float, ...]:
    """The walk in a subaisle that is skipped, crossed, entered from the front, the rear or both, or doubled."""
    length = rear - front
    if not positions:
        return 0.0, length, 0.0, 0.0, 0.0, 2 * length
    gap = max([b - a for a, b in pairwise([front, *positions, rear])])
    deepest, shallowest = positions[-1] - front, rear - positions[0]
    return math.inf, length, 2 * deepest, 2 * shallowest, 2 * (length - gap), 2 * length


def shortest_on_matrix(layout: Matrix, locations: list[int]) -> float:
    """Held and Karp (1962): `walks[visited, last]` covers a set of stops, given as bits."""
    count = len(locations)
    legs = layout.distances[np.ix_(locations, locations)]
    sets = np.arange(1 << count)
    holds = (sets[:, None] >> np.arange(count) & 1).astype(bool)
    sizes = holds.sum(axis=1)
    walks = np.full((len(sets), count), math.inf)
    walks[1 << np.arange(count), np.arange(count)] = layout.distances[layout.start, locations]
    for size in range(2, count + 1):
        layer = sets[sizes == size]
        for last in range(count):
            visited = layer[holds[layer, last]]
            walks[visited, last] = (walks[visited - (1 << last)] + legs[:, last]).min(axis=1)
    return float((walks[-1] + layout.distances[locations, layout.end]).min())
