"""Which other orders an order could share a load with."""

import math
from typing import NamedTuple

from pickenv.compiled import Record, kernel
from pickenv.sim.queues import members
from pickenv.sim.state import Queue, State
from pickenv.sim.timing import bits
from pickenv.sim.travel import travel_time

NEAR = 0.4  # of the time scale: addresses within this drive are neighbours
LOOKED_AT = 32  # orders of each queue, the most urgent
BATCHED = 2.0  # times its minutes alone, until an order that has no picker yet is likely to be ready
LATENESS = 2.0  # minutes of driving that a minute's delay is taken to outweigh


class Partner(NamedTuple):
    """The best that one queue holds for an order."""

    saving: float  # the driving that a trip of the two saves, less the lateness that it causes
    wait: float  # until they are both ready


@kernel(short_loops=True, inline=True)
def nearness(state: State, queue: Queue, index: int) -> float:
    """Neighbours, the nearer counting for more: by their addresses or, without a fleet, by their aisles."""
    order, fleet, near = state.orders[index], state.fleet, 0.0
    neighbours, scale = members(queue)[:LOOKED_AT], 1 / (NEAR * state.time_scale) ** 2
    if len(state.vehicles):
        for neighbour in neighbours:
            other = state.orders[neighbour]
            square = _leg_squared(fleet, other.x - order.x, other.y - order.y)
            near += max(0.0, (neighbour != index) - scale * square)
    elif order.lanes:
        for neighbour in neighbours:
            lanes = state.orders[neighbour].lanes if neighbour != index else 0
            near += (bits(order.lanes & lanes) / bits(order.lanes | lanes)) ** 2 / 2
    return near


@kernel(short_loops=True)
def partner(state: State, queue: Queue, index: int) -> Partner:
    order, best, wait = state.orders[index], 0.0, 0.0
    own = likely_ready(state, order)
    for neighbour in members(queue)[: LOOKED_AT if len(state.vehicles) else 0]:
        other = state.orders[neighbour]
        if neighbour == index:
            continue
        gap = travel_time(state.fleet, other.x - order.x, other.y - order.y)
        ready = max(own, likely_ready(state, other))
        late = min(_lateness(state, order, other, gap, ready), _lateness(state, other, order, gap, ready))
        saving = order.drive + other.drive - gap - LATENESS * late
        wait, best = ready - state.now if saving > best else wait, max(best, saving)
    return Partner(best, wait)


@kernel(short_loops=True)
def likely_ready(state: State, order: Record) -> float:
    ready: float = order.ready if order.ready < math.inf else state.now + BATCHED * order.quickest
    return max(state.now, ready)


@kernel(short_loops=True, inline=True)
def _leg_squared(fleet: Record, dx: float, dy: float) -> float:
    """Without rounding it needs no root."""
    return travel_time(fleet, dx, dy) ** 2 if fleet.rounding else float((dx * dx + dy * dy) * fleet.pace**2)


@kernel(short_loops=True, inline=True)
def _lateness(state: State, first: Record, second: Record, gap: float, ready: float) -> float:
    """Of a trip to two orders, which loads when they are ready."""
    arrival: float = ready + state.fleet.loading + first.drive
    return float(max(0.0, arrival - first.due) + max(0.0, arrival + first.service + gap - second.due))
