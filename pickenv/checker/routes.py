"""The lengths of picker routes, written from each routing policy's definition and not from the kernels.

Optimal routes in aisles come from the dynamic program of Ratliff and Rosenthal (1983), in NumPy. It reads the
same table of states as the kernels, `routing.frontier`, and shares nothing else with them.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from pickenv.compiled import Floats, Ints
from pickenv.model import Aisles, Layout, Matrix, limits
from pickenv.routing.frontier import automaton
from pickenv.routing.plain import Picks, Spot, by_aisle, nearest_tour, shortest_tour, subaisles, tour_length

TOURS_AT_ONCE = 512  # in the dynamic program, which bounds its memory


def route_lengths(layout: Layout | None, routing: str, batches: Sequence[Collection[Spot]]) -> list[float]:
    """Return the length of each batch's route. A batch is given as its pick locations, at least one."""
    if layout is None:
        return [0.0] * len(batches)
    if isinstance(layout, Matrix) or routing == "nearest":
        return [_point_to_point_length(layout, routing, spots) for spots in batches]
    if routing == "optimal":
        return _optimal_lengths(layout, [by_aisle(spots) for spots in batches])
    return [_heuristic_length(layout, routing, by_aisle(spots)) for spots in batches]


def _point_to_point_length(layout: Layout, routing: str, spots: Collection[Spot]) -> float:
    # Only a batch that is over the cart's capacity can have too many stops for the exact method.
    if isinstance(layout, Matrix) and routing == "optimal" and len(set(spots)) <= limits.EXACT_STOPS:
        return tour_length(layout, shortest_tour(layout, spots))
    return tour_length(layout, nearest_tour(layout, spots))


def _heuristic_length(layout: Aisles, routing: str, picks: Picks) -> float:
    """Add the walk in the aisles to that in the cross aisles, out to the farthest pick on each side.

    These heuristics never use a middle cross aisle. Each function below gets the aisles' `length`, and the
    sorted positions of the picks in each visited aisle, from left to right.
    """
    across = 2 * layout.spacing * (max(*picks, layout.depot) - min(*picks, layout.depot))
    along = _return if len(picks) == 1 else _WALK_IN_AISLES[routing]
    return across + along(layout.length, list(picks.values()))


def _return(length: float, aisles: list[list[float]]) -> float:
    """Return routing enters and leaves every aisle at the front."""
    return sum(2 * positions[-1] for positions in aisles)


def _s_shape(length: float, aisles: list[list[float]]) -> float:
    """S-shape routing traverses every aisle, but turns back in the last one if their number is odd."""
    if len(aisles) % 2 == 0:
        return len(aisles) * length
    return (len(aisles) - 1) * length + 2 * aisles[-1][-1]


def _midpoint(length: float, aisles: list[list[float]]) -> float:
    """Midpoint routing traverses the outer aisles, and reaches each other pick from its nearer end."""
    walk = 2 * length
    for positions in aisles[1:-1]:
        walk += 2 * max((at for at in positions if at <= length / 2), default=0.0)
        walk += 2 * max((length - at for at in positions if at > length / 2), default=0.0)
    return walk


def _largest_gap(length: float, aisles: list[list[float]]) -> float:
    """Largest-gap routing traverses the outer aisles, and skips the largest gap in each of the others."""
    gaps = (max(b - a for a, b in pairwise([0.0, *positions, length])) for positions in aisles[1:-1])
    return 2 * length + sum(2 * (length - gap) for gap in gaps)


def _combined(length: float, aisles: list[list[float]]) -> float:
    """Combined routing visits each aisle once, and either traverses it or turns back, whichever is best."""
    at_front, at_rear = 0.0, math.inf  # the shortest walk so far that ends in each cross aisle
    for positions in aisles:
        next_front = min(at_front + 2 * positions[-1], at_rear + length)
        at_rear = min(at_rear + 2 * (length - positions[0]), at_front + length)
        at_front = next_front
    return at_front


_WALK_IN_AISLES = {
    "return": _return,
    "s-shape": _s_shape,
    "midpoint": _midpoint,
    "largest-gap": _largest_gap,
    "combined": _combined,
}


def _optimal_lengths(layout: Aisles, batches: Sequence[Picks]) -> list[float]:
    """Solve tours that visit equally many aisles side by side, since a day's plan has thousands."""
    tours = [picks | {layout.depot: [0.0, *picks.get(layout.depot, ())]} for picks in batches]
    by_aisle_count = defaultdict(list)
    for index, tour in enumerate(tours):
        by_aisle_count[len(tour)].append(index)
    lengths = np.zeros(len(tours))
    for indices in by_aisle_count.values():
        for first in range(0, len(indices), TOURS_AT_ONCE):
            chunk = indices[first : first + TOURS_AT_ONCE]
            lengths[chunk] = _dynamic_program(layout, [tours[index] for index in chunk])
    return list(lengths.tolist())


def _dynamic_program(layout: Aisles, tours: Sequence[Picks]) -> Floats:
    """Sweep from left to right. `walks[state, tour]` is the shortest partial tour that ends in this state."""
    blocks = 1 if layout.middle is None else 2
    *serve, cross = _stages(blocks)
    edges = np.arange(2 * (blocks + 1) + 1)  # each cross aisle leads to the next aisle at most twice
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
    """Return each stage's target states, their first transitions, and all transitions' sources and moves."""
    stages: list[tuple[Ints, ...]] = []
    for transitions in (*automaton(blocks).serve, automaton(blocks).cross):
        targets, sources, moves = np.array([transition[:3] for transition in transitions]).T
        stages.append((*np.unique(targets, return_index=True), sources, moves))
    return stages


def _advance(walks: Floats, stage: tuple[Ints, ...], costs: Floats) -> Floats:
    """Give each state the cheapest of the transitions into it, where `costs[move, tour]` is a length."""
    targets, firsts, sources, moves = stage
    after = np.full_like(walks, math.inf)
    after[targets] = np.minimum.reduceat(walks[sources] + costs[moves], firsts)
    return after
