"""Route lengths, written from each routing's definition and not from the kernels."""

import math
from collections.abc import Collection, Sequence
from itertools import pairwise

from pickenv.checker.shortest import shortest_in_aisles
from pickenv.model import Aisles, Layout, Matrix, limits
from pickenv.routing.plain import Picks, Spot, by_aisle, nearest_tour, shortest_tour, tour_length


def route_lengths(layout: Layout | None, routing: str, batches: Sequence[Collection[Spot]]) -> list[float]:
    """The walk for each batch. None of them is empty."""
    if layout is None:
        return [0.0] * len(batches)
    if isinstance(layout, Matrix) or routing == "nearest":
        return [_stop_by_stop(layout, routing, spots) for spots in batches]
    if routing == "optimal":
        return shortest_in_aisles(layout, [by_aisle(spots) for spots in batches])
    return [_pattern(layout, routing, by_aisle(spots)) for spots in batches]


def _stop_by_stop(layout: Layout, routing: str, spots: Collection[Spot]) -> float:
    # Only a batch that is over the cart's capacity can have too many stops for the exact method.
    if isinstance(layout, Matrix) and routing == "optimal" and len(set(spots)) <= limits.EXACT_STOPS:
        return tour_length(layout, shortest_tour(layout, spots))
    return tour_length(layout, nearest_tour(layout, spots))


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
