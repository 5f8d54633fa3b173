"""Geometry in plain Python, for whole routes and for the checker. No kernel uses it."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from pickenv.compiled import Floats
from pickenv.model import Aisles, Layout, Matrix
from pickenv.routing.router import TIE

Spot: TypeAlias = tuple[int, float]  # an aisle and a position in it, or a matrix's location and 0
Picks: TypeAlias = dict[int, list[float]]  # aisles in ascending order, each with its ascending positions


class Subaisle(NamedTuple):
    """The part of an aisle between two cross aisles."""

    front: float
    positions: list[float]
    rear: float

    def move_costs(self) -> tuple[float, ...]:
        """In the order of the moves in `frontier`."""
        front, positions, rear = self
        length = rear - front
        if not positions:
            return 0.0, length, 0.0, 0.0, 0.0, 2 * length
        gap = max([b - a for a, b in pairwise([front, *positions, rear])])
        from_front, from_rear = positions[-1] - front, rear - positions[0]
        return math.inf, length, 2 * from_front, 2 * from_rear, 2 * (length - gap), 2 * length


def subaisles(layout: Aisles, positions: list[float]) -> list[Subaisle]:
    """Split an aisle's sorted pick positions by block."""
    if layout.middle is None:
        return [Subaisle(0.0, positions, layout.length)]
    split = bisect_right(positions, layout.middle)
    return [
        Subaisle(0.0, positions[:split], layout.middle),
        Subaisle(layout.middle, positions[split:], layout.length),
    ]


def by_aisle(spots: Iterable[Spot]) -> Picks:
    """Return the sorted positions of the picks in each aisle."""
    picks: Picks = {}
    for aisle, position in sorted(set(spots)):
        picks.setdefault(aisle, []).append(position)
    return picks


def cross_aisles(layout: Aisles) -> tuple[float, ...]:
    """Return the positions of the cross aisles, from front to rear."""
    return (0.0, layout.length) if layout.middle is None else (0.0, layout.middle, layout.length)


def ends(layout: Layout) -> tuple[Spot, Spot]:
    """Return the places at which a route starts and ends."""
    if isinstance(layout, Matrix):
        return (layout.start, 0.0), (layout.end, 0.0)
    return (layout.depot, 0.0), (layout.depot, 0.0)


def distance(layout: Layout, one: Spot, other: Spot) -> float:
    """Return the length of the shortest way between two places."""
    if isinstance(layout, Matrix):
        return float(layout.distances[one[0], other[0]])
    if one[0] == other[0]:
        return abs(one[1] - other[1])
    along = min(one[1] + other[1], (layout.length - one[1]) + (layout.length - other[1]))
    if layout.middle is not None:
        along = min(along, abs(one[1] - layout.middle) + abs(other[1] - layout.middle))
    return along + layout.spacing * abs(one[0] - other[0])


def tour_length(layout: Layout, tour: Iterable[Spot]) -> float:
    """Return the length of a tour that visits these places in sequence."""
    return float(sum(distance(layout, *leg) for leg in pairwise(tour)))


def nearest_tour(layout: Layout, spots: Iterable[Spot]) -> list[Spot]:
    """With both its ends. Of stops that are equally near, the least is taken."""
    start, end = ends(layout)
    tour, left = [start], sorted(set(spots))
    while left:
        legs = [distance(layout, tour[-1], spot) for spot in left]
        near_enough = min(legs) + TIE
        tour.append(left.pop(next(index for index, leg in enumerate(legs) if leg <= near_enough)))
    return [*tour, end]


def shortest_tour(layout: Matrix, spots: Iterable[Spot]) -> list[Spot]:
    """With both its ends."""
    locations = sorted({location for location, _ in spots})
    walks = _held_karp(layout, locations)
    backwards, left = [layout.end], len(walks) - 1
    while left:
        last = int((walks[left] + layout.distances[locations, backwards[-1]]).argmin())
        backwards.append(locations[last])
        left -= 1 << last
    return [(location, 0.0) for location in (layout.start, *reversed(backwards))]


def _held_karp(layout: Matrix, locations: list[int]) -> Floats:
    """`walks[visited, last]` is the shortest way from the start over a set of stops, given as bits."""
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
    return walks
