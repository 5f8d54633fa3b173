"""The corners of each routing's tour through aisles. Neighbouring corners share an aisle or a cross aisle."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import TypeAlias

from pickenv.model import Aisles
from pickenv.routing.frontier import FROM_FRONT, FROM_REAR, SKIP, THROUGH, TWICE, Transition, automaton
from pickenv.routing.plain import (
    Picks,
    Spot,
    Subaisle,
    by_aisle,
    cross_aisles,
    nearest_tour,
    subaisles,
    tour_length,
)

Edge: TypeAlias = tuple[Spot, Spot]


def corners(layout: Aisles, routing: str, spots: list[Spot]) -> list[Spot]:
    """From the depot to the depot, for at least one spot."""
    depot, picks = (layout.depot, 0.0), by_aisle(spots)
    if routing == "nearest":
        return _cornered(layout, nearest_tour(layout, spots))
    if routing == "optimal":
        return _euler_tour(_optimal_edges(layout, by_aisle([depot, *spots])), depot)
    pattern = _return if len(picks) == 1 else _PATTERNS[routing]
    return [depot, *pattern(layout, picks), depot]


def _cornered(layout: Aisles, stops: list[Spot]) -> list[Spot]:
    tour = stops[:1]
    for (aisle, position), (to_aisle, to_position) in pairwise(stops):
        if aisle != to_aisle:
            _, turn = min((abs(position - at) + abs(to_position - at), at) for at in cross_aisles(layout))
            tour += [(aisle, turn), (to_aisle, turn)]
        tour.append((to_aisle, to_position))
    return tour


def _visit(aisle: int, *positions: float) -> list[Spot]:
    return [(aisle, position) for position in positions]


def _return(layout: Aisles, picks: Picks) -> Iterator[Spot]:
    for aisle, positions in picks.items():
        yield from _visit(aisle, 0.0, positions[-1], 0.0)


def _s_shape(layout: Aisles, picks: Picks) -> Iterator[Spot]:
    last = max(picks)
    for turn, (aisle, positions) in enumerate(picks.items()):
        if turn % 2:
            yield from _visit(aisle, layout.length, 0.0)
        elif aisle == last:
            yield from _visit(aisle, 0.0, positions[-1], 0.0)
        else:
            yield from _visit(aisle, 0.0, layout.length)


def _midpoint(layout: Aisles, picks: Picks) -> Iterator[Spot]:
    def gap(positions: list[float]) -> tuple[float, float]:
        front = max((at for at in positions if at <= layout.length / 2), default=0.0)
        return front, min((at for at in positions if at > layout.length / 2), default=layout.length)

    return _around(layout, picks, gap)


def _largest_gap(layout: Aisles, picks: Picks) -> Iterator[Spot]:
    return _around(layout, picks, lambda positions: _widest(Subaisle(0.0, positions, layout.length)))


def _widest(subaisle: Subaisle) -> tuple[float, float]:
    return max(
        pairwise([subaisle.front, *subaisle.positions, subaisle.rear]), key=lambda gap: gap[1] - gap[0]
    )


def _around(
    layout: Aisles, picks: Picks, gap: Callable[[list[float]], tuple[float, float]]
) -> Iterator[Spot]:
    """Up the first aisle and down the last. The others are entered from both ends, as far as their gap."""
    first, *inner, last = picks
    gaps, rear = {aisle: gap(picks[aisle]) for aisle in inner}, layout.length
    for aisle in reversed(inner):
        if aisle <= layout.depot:
            yield from _visit(aisle, 0.0, gaps[aisle][0], 0.0)
    yield from _visit(first, 0.0, rear)
    for aisle in inner:
        yield from _visit(aisle, rear, gaps[aisle][1], rear)
    yield from _visit(last, rear, 0.0)
    for aisle in reversed(inner):
        if aisle > layout.depot:
            yield from _visit(aisle, 0.0, gaps[aisle][0], 0.0)


def _combined(layout: Aisles, picks: Picks) -> list[Spot]:
    def shorter(*tours: list[Spot]) -> list[Spot]:
        return min(tours, key=lambda tour: tour_length(layout, tour))

    (first, positions), *others = picks.items()
    rear = layout.length
    to_front, to_rear = _visit(first, 0.0, positions[-1], 0.0), _visit(first, 0.0, rear)
    for aisle, positions in others:
        to_front, to_rear = (
            shorter(to_front + _visit(aisle, 0.0, positions[-1], 0.0), to_rear + _visit(aisle, rear, 0.0)),
            shorter(to_rear + _visit(aisle, rear, positions[0], rear), to_front + _visit(aisle, 0.0, rear)),
        )
    return to_front


_PATTERNS: dict[str, Callable[[Aisles, Picks], Iterable[Spot]]] = {
    "return": _return,
    "s-shape": _s_shape,
    "midpoint": _midpoint,
    "largest-gap": _largest_gap,
    "combined": _combined,
}

# For each state of the automaton: the length of its shortest partial tour, and that tour's edges.
_Partial: TypeAlias = dict[int, tuple[float, list[Edge]]]


def _optimal_edges(layout: Aisles, picks: Picks) -> list[Edge]:
    levels = cross_aisles(layout)
    machine = automaton(len(levels) - 1)
    best: _Partial = {0: (0.0, [])}
    previous = None
    for aisle, positions in picks.items():
        if previous is not None:
            options = []
            for step in machine.cross:
                edges = [
                    ((previous, at), (aisle, at))
                    for at, n in zip(levels, step.edges, strict=True)
                    for _ in range(n)
                ]
                options.append((step, step.move * (aisle - previous) * layout.spacing, edges))
            best = _advance(best, options)
        for stage, subaisle in zip(machine.serve, subaisles(layout, positions), strict=True):
            costs = subaisle.move_costs()
            moves = [_edges(aisle, subaisle, move) for move in range(len(costs))]
            best = _advance(best, [(step, costs[step.move], moves[step.move]) for step in stage])
        previous = aisle
    return min(best[state] for state in machine.closed if state in best)[1]


def _advance(best: _Partial, options: Iterable[tuple[Transition, float, list[Edge]]]) -> _Partial:
    after: _Partial = {}
    for step, cost, added in options:
        walk, edges = best.get(step.source, (math.inf, []))
        if walk + cost < after.get(step.target, (math.inf,))[0]:
            after[step.target] = (walk + cost, edges + added)
    return after


def _edges(aisle: int, subaisle: Subaisle, move: int) -> list[Edge]:
    front, positions, rear = subaisle
    if move in (SKIP, THROUGH, TWICE):
        return [((aisle, front), (aisle, rear))] * {SKIP: 0, THROUGH: 1, TWICE: 2}[move]
    if move == FROM_FRONT:
        low, high = max(positions, default=front), rear
    elif move == FROM_REAR:
        low, high = front, min(positions, default=rear)
    else:
        low, high = _widest(subaisle)
    return [((aisle, end), (aisle, turn)) for end, turn in ((front, low), (rear, high)) if end != turn] * 2


def _euler_tour(edges: list[Edge], start: Spot) -> list[Spot]:
    """Hierholzer's algorithm: a closed walk that uses each edge once."""
    unused = defaultdict(list)
    for one, other in edges:
        unused[one].append(other)
        unused[other].append(one)
    trail, tour = [start], []
    while trail:
        here = trail[-1]
        if unused[here]:
            trail.append(unused[here].pop())
            unused[trail[-1]].remove(here)
        else:
            tour.append(trail.pop())
    return tour
