"""Kernels for the routings that go stop by stop. They read the first `count` of the router's stops."""

import math

import numpy as np

from pickenv.compiled import kernel
from pickenv.routing.router import TIE, Router


@kernel
def add_stop(router: Router, count: int, place: int, position: float) -> int:
    """Keep the stops sorted and distinct, and return their new number."""
    stops = router.stops
    at = count
    while at and (stops[at - 1].place, stops[at - 1].position) > (place, position):
        at -= 1
    if at and stops[at - 1].place == place and stops[at - 1].position == position:
        return count
    for stop in range(count, at, -1):
        stops[stop].place, stops[stop].position = stops[stop - 1].place, stops[stop - 1].position
    stops[at].place, stops[at].position = place, position
    return count + 1


@kernel
def nearest_length(router: Router, count: int) -> float:
    """Return the length of the nearest-neighbor tour of the router's first `count` stops."""
    stops = router.stops
    place, position = router.start if router.on_matrix else router.depot, 0.0
    walk = 0.0
    for left in range(count, 0, -1):
        nearest, least = 0, math.inf
        for stop in range(left):
            leg = _leg(router, place, position, stops[stop].place, stops[stop].position)
            if leg < least - TIE:
                nearest, least = stop, leg
        walk += least
        place, position = stops[nearest].place, stops[nearest].position
        for stop in range(nearest, left - 1):
            stops[stop].place, stops[stop].position = stops[stop + 1].place, stops[stop + 1].position
    return walk + _leg(router, place, position, router.end if router.on_matrix else router.depot, 0.0)


@kernel
def _leg(router: Router, place: int, position: float, to_place: int, to_position: float) -> float:
    if router.on_matrix:
        return float(router.distances[place, to_place])
    if place == to_place:
        return abs(position - to_position)
    by_front = position + to_position
    by_rear = (router.length - position) + (router.length - to_position)
    by_middle = abs(position - router.middle) + abs(to_position - router.middle)
    return abs(place - to_place) * router.spacing + min(by_front, by_rear, by_middle)


@kernel
def held_karp_length(router: Router, count: int) -> float:
    """The shortest way over a matrix. `walks[visited * count + last]` covers the stops of a bit set."""
    stops, distances = router.stops, router.distances
    everything = (1 << count) - 1
    walks = np.empty((everything + 1) * count)
    shortest = math.inf
    for visited in range(1, everything + 1):
        for last in range(count):
            before, place = visited & ~(1 << last), stops[last].place
            walk = distances[router.start, place] if before == 0 else math.inf
            if before not in (0, visited):
                for stop in range(count):
                    walk = min(walk, walks[before * count + stop] + distances[stops[stop].place, place])
            walks[visited * count + last] = walk
            if visited == everything:
                shortest = min(shortest, walk + distances[place, router.end])
    return shortest
