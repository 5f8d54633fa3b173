"""Route lengths, written from each routing's definition and not from the kernels."""

import math
from collections.abc import Callable, Collection, Sequence
from itertools import pairwise
from typing import TypeAlias

from pickenv.checker.shortest import Picks, shortest_in_aisles, shortest_on_matrix
from pickenv.model import Aisles, Layout, Matrix, limits
from pickenv.routing.router import TIE

Spot: TypeAlias = tuple[int, float]  # an aisle and a position in it, or a matrix's location and 0


def route_lengths(layout: Layout | None, routing: str, batches: Sequence[Collection[Spot]]) -> list[float]:
    """The walk for each batch. None of them is empty."""
    if layout is None:
        return [0.0] * len(batches)
    stops = (sorted(set(spots)) for spots in batches)
    if isinstance(layout, Matrix):
        return [_on_matrix(layout, routing, spots) for spots in stops]
    if routing == "nearest":
        depot = (layout.depot, 0.0)
        return [_nearest(lambda a, b: _between(layout, a, b), depot, spots, depot) for spots in stops]
    if routing == "optimal":
        return shortest_in_aisles(layout, [_by_aisle(spots) for spots in stops])
    return [_pattern(layout, routing, _by_aisle(spots)) for spots in stops]


def _by_aisle(spots: Sequence[Spot]) -> Picks:
    picks: Picks = {}
    for aisle, position in spots:
        picks.setdefault(aisle, []).append(position)
    return picks


def _pattern(layout: Aisles, routing: str, picks: Picks) -> float:
    """A pattern walks out to the farthest aisle on each side of the depot, and never along the middle."""
    across = 2 * layout.spacing * (max(*picks, layout.depot) - min(*picks, layout.depot))
    along = _return if len(picks) == 1 else _ALONG[routing]
    return across + along(layout.length, list(picks.values()))


def _return(length: float, aisles: list[list[float]]) -> float:
    return sum(2 * positions[-1] for positions in aisles)


def _s_shape(length: float, aisles: list[list[float]]) -> float:
    if len(aisles) % 2 == 0:
        return len(aisles) * length
    return (len(aisles) - 1) * length + 2 * aisles[-1][-1]


def _midpoint(length: float, aisles: list[list[float]]) -> float:
    walk = 2 * length
    for positions in aisles[1:-1]:
        walk += 2 * max((at for at in positions if at <= length / 2), default=0.0)
        walk += 2 * max((length - at for at in positions if at > length / 2), default=0.0)
    return walk


def _largest_gap(length: float, aisles: list[list[float]]) -> float:
    gaps = (max(b - a for a, b in pairwise([0.0, *positions, length])) for positions in aisles[1:-1])
    return 2 * length + sum(2 * (length - gap) for gap in gaps)


def _combined(length: float, aisles: list[list[float]]) -> float:
    at_front, at_rear = 0.0, math.inf
    for positions in aisles:
        turning_back = (at_front + 2 * positions[-1], at_rear + 2 * (length - positions[0]))
        at_front, at_rear = min(turning_back[0], at_rear + length), min(turning_back[1], at_front + length)
    return at_front


_ALONG = {
    "return": _return,
    "s-shape": _s_shape,
    "midpoint": _midpoint,
    "largest-gap": _largest_gap,
    "combined": _combined,
}


def _between(layout: Aisles, one: Spot, other: Spot) -> float:
    if one[0] == other[0]:
        return abs(one[1] - other[1])
    crossings = (0.0, layout.length) if layout.middle is None else (0.0, layout.middle, layout.length)
    along = min([abs(one[1] - at) + abs(other[1] - at) for at in crossings])
    return along + layout.spacing * abs(one[0] - other[0])


def _on_matrix(layout: Matrix, routing: str, spots: list[Spot]) -> float:
    # Only a batch that is over the cart's capacity can have more stops than this.
    if routing == "optimal" and len(spots) <= limits.EXACT_STOPS:
        return shortest_on_matrix(layout, [location for location, _ in spots])
    return _nearest(lambda a, b: layout.distances.item(a[0], b[0]), (layout.start, 0), spots, (layout.end, 0))


def _nearest(distance: Callable[[Spot, Spot], float], here: Spot, left: list[Spot], end: Spot) -> float:
    """Of stops that are equally near, the first in `left` is taken."""
    walk = 0.0
    while left:
        legs = [distance(here, spot) for spot in left]
        near_enough = min(legs) + TIE
        choice = next(index for index, leg in enumerate(legs) if leg <= near_enough)
        walk, here = walk + legs[choice], left.pop(choice)
    return walk + distance(here, end)
