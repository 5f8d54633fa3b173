"""Kernels for the routings that go aisle by aisle. They read picks filed in the router's stretches."""

import math

from pickenv.compiled import Record, kernel
from pickenv.routing.router import COMBINED, MIDPOINT, OPTIMAL, RETURN, S_SHAPE, Router
from pickenv.routing.unrolled import (
    close_one_block,
    close_two_blocks,
    cross_one_block,
    cross_two_blocks,
    serve_front_block,
    serve_only_block,
    serve_rear_block,
)


@kernel
def file_pick(router: Router, stop: int, aisle: int, position: float) -> None:
    """Record a pick in its part of its aisle, and as the stop with this number."""
    stretch = router.stretches[2 * aisle + (position > router.split)]
    stretch.low = min(stretch.low, position)
    stretch.high = max(stretch.high, position)
    stretch.picks += 1
    router.stops[stop].position = position
    router.stops[stop].previous = stretch.latest
    stretch.latest = stop


@kernel
def length_in_aisles(router: Router, first: int, last: int) -> float:
    """The walk for the filed picks, which lie from aisle `first` to `last`. It empties the stretches."""
    if router.method == OPTIMAL:
        file_pick(router, router.room, router.depot, 0.0)
        first, last = min(first, router.depot), max(last, router.depot)
        walk = _optimal(router, first, last)
    elif router.method == S_SHAPE:
        visited = 0
        for aisle in range(first, last + 1):
            visited += router.stretches[2 * aisle].picks > 0
        walk = s_shape_length(router, visited, first, last, router.stretches[2 * last].high)
    else:
        walk = _across(router, first, last) + _along(router, first, last)
    for stretch in router.stretches[2 * first : 2 * last + 2]:
        stretch.low, stretch.high, stretch.picks = math.inf, 0.0, 0
    return walk


@kernel
def s_shape_length(router: Router, visited: int, first: int, last: int, depth: float) -> float:
    """The S-shape through `visited` aisles from `first` to `last`, where the deepest pick is at `depth`."""
    if visited == 0:
        return 0.0
    odd = visited & 1
    return _across(router, first, last) + (visited - odd) * router.length + odd * 2 * depth


@kernel
def _across(router: Router, first: int, last: int) -> float:
    return 2 * router.spacing * (max(last, router.depot) - min(first, router.depot))


@kernel
def _along(router: Router, first: int, last: int) -> float:
    """The walk inside the aisles under return, combined, midpoint and largest gap."""
    stretches, length = router.stretches, router.length
    walk = 0.0
    if router.method == RETURN or first == last:
        for aisle in range(first, last + 1):
            walk += 2 * max(stretches[2 * aisle].high, stretches[2 * aisle + 1].high)
        return walk
    if router.method == COMBINED:
        to_rear = math.inf
        for aisle in range(first, last + 1):
            stretch = stretches[2 * aisle]
            if stretch.picks:
                walk, to_rear = (
                    min(walk + 2 * stretch.high, to_rear + length),
                    min(to_rear + 2 * (length - stretch.low), walk + length),
                )
        return walk
    for aisle in range(first + 1, last):
        stretch = stretches[2 * aisle]
        if router.method == MIDPOINT:
            walk += 2 * (stretch.high + max(0.0, length - stretches[2 * aisle + 1].low))
        elif stretch.picks:
            gap = max(stretch.low, length - stretch.high)
            if gap < stretch.high - stretch.low:
                gap = max(gap, _widest_gap(router, stretch))
            walk += 2 * (length - gap)
    return walk + 2 * length


@kernel
def _widest_gap(router: Router, stretch: Record) -> float:
    """Between neighbouring picks, without sorting: it never lies inside a bucket as wide as the mean gap."""
    stops, buckets, picks = router.stops, router.buckets, stretch.picks
    span = stretch.high - stretch.low
    if picks <= 2 or span == 0:
        return max(0.0, span)
    for bucket in buckets[:picks]:
        bucket.low, bucket.high = math.inf, 0.0
    stop = stretch.latest
    for _ in range(picks):
        position = stops[stop].position
        bucket = buckets[int((position - stretch.low) / span * (picks - 1))]
        bucket.low, bucket.high = min(bucket.low, position), max(bucket.high, position)
        stop = stops[stop].previous
    gap, reached = 0.0, stretch.low
    for bucket in buckets[:picks]:
        gap = max(gap, min(bucket.low, bucket.high) - reached)
        reached = max(reached, bucket.high)
    return gap


@kernel
def _optimal(router: Router, first: int, last: int) -> float:
    walks, length, middle = router.walks, router.length, router.middle
    for state in range(len(walks)):
        walks[state] = math.inf
    walks[0] = 0.0
    previous = first
    for aisle in range(first, last + 1):
        front, rear = router.stretches[2 * aisle], router.stretches[2 * aisle + 1]
        if front.picks + rear.picks == 0:
            continue
        step = (aisle - previous) * router.spacing
        crossings = (0.0, step, 2 * step, 3 * step, 4 * step, 5 * step, 6 * step)
        if middle == math.inf:
            if aisle > first:
                cross_one_block(walks, crossings)
            serve_only_block(walks, _move_costs(router, front, 0.0, length))
        else:
            if aisle > first:
                cross_two_blocks(walks, crossings)
            serve_front_block(walks, _move_costs(router, front, 0.0, middle))
            serve_rear_block(walks, _move_costs(router, rear, middle, length))
        previous = aisle
    if middle == math.inf:
        close_one_block(walks, (0.0,))
    else:
        close_two_blocks(walks, (0.0,))
    return float(walks[0])


@kernel
def _move_costs(router: Router, stretch: Record, front: float, rear: float) -> tuple[float, ...]:
    """For the subaisle between two cross aisles, in the order of the moves in `frontier`."""
    length = rear - front
    return (
        math.inf if stretch.picks else 0.0,
        length,
        2 * max(0.0, stretch.high - front),
        2 * max(0.0, rear - stretch.low),
        2 * (length - _widest_gap(router, stretch)),
        2 * length,
    )
