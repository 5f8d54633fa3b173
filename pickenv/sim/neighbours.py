"""Features that tell how well an order could share a load with the other orders in a queue."""

import math
from typing import NamedTuple

from pickenv.compiled import Record, kernel
from pickenv.sim.state import Queue, State, members
from pickenv.sim.timing import bits
from pickenv.sim.travel import reverse_time, travel_time

NEAR = 0.4  # addresses are neighbours if the drive between them is within this share of the time scale
LOOKED_AT = 32  # only so many of the most urgent orders of a queue are compared
BATCHED = 2.0  # an order without a picker is expected to be ready after this multiple of its minutes alone
LATENESS = 2.0  # minutes of driving that a minute's delay is taken to outweigh


class Partner(NamedTuple):
    """The benefit of sharing a trip with the best other order in a queue."""

    saving: float  # the driving that a trip of the two saves, less the lateness that it causes
    wait: float  # minutes until both orders are ready


@kernel(short_loops=True, inline=True)
def nearness(state: State, queue: Queue, index: int) -> float:
    """Count an order's neighbours in a queue, with more weight for the nearer ones.

    With a fleet, the distance is that between addresses. Without one, it is the overlap of the lanes visited.
    """
    order = state.orders[index]
    neighbours = members(queue)[:LOOKED_AT]
    scale = 1 / (NEAR * state.time_scale) ** 2
    near = 0.0
    if len(state.vehicles):
        for neighbour in neighbours:
            other = state.orders[neighbour]
            square = _leg_squared(state, order, other)
            near += max(0.0, (neighbour != index) - scale * square)
    elif order.lanes:
        for neighbour in neighbours:
            lanes = state.orders[neighbour].lanes if neighbour != index else 0
            near += (bits(order.lanes & lanes) / bits(order.lanes | lanes)) ** 2 / 2
    return near


@kernel(short_loops=True)
def partner(state: State, queue: Queue, index: int) -> Partner:
    """Find the order in a queue that saves the most when it shares a trip with this one."""
    order = state.orders[index]
    best = wait = 0.0
    own = likely_ready(state, order)
    for neighbour in members(queue)[: LOOKED_AT if len(state.vehicles) else 0]:
        other = state.orders[neighbour]
        if neighbour == index:
            continue
        gap = travel_time(state, order, other)
        back = reverse_time(state, order, other, gap)
        ready = max(own, likely_ready(state, other))
        late = min(_lateness(state, order, other, gap, ready), _lateness(state, other, order, back, ready))
        saving = max(order.back + other.drive - gap, order.drive + other.back - back) - LATENESS * late
        wait = ready - state.now if saving > best else wait
        best = max(best, saving)
    return Partner(best, wait)


@kernel(short_loops=True)
def likely_ready(state: State, order: Record) -> float:
    """Return when an order is ready, or an estimate if it has no picker yet. It is never in the past."""
    ready: float = order.ready if order.ready < math.inf else state.now + BATCHED * order.quickest
    return max(state.now, ready)


@kernel(short_loops=True, inline=True)
def _leg_squared(state: State, one: Record, other: Record) -> float:
    """Return the square of a driving time. For an exact straight line, that needs no root."""
    if not state.fleet.exact_lines:
        return travel_time(state, one, other) ** 2
    dx, dy = other.x - one.x, other.y - one.y
    return float((dx * dx + dy * dy) * state.fleet.pace**2)


@kernel(short_loops=True, inline=True)
def _lateness(state: State, first: Record, second: Record, gap: float, ready: float) -> float:
    """Return the lateness of a trip to two orders, `gap` minutes apart, that loads at minute `ready`."""
    arrival: float = ready + state.fleet.loading + first.drive
    return float(max(0.0, arrival - first.due) + max(0.0, arrival + first.service + gap - second.due))
