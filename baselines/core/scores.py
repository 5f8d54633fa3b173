"""The weighted sums by which a greedy rule judges an order, and a load.

Minutes count in the instance's time scale, and long spans level off, so weights carry over between sites.
"""

from collections.abc import Mapping

import numpy as np

from pickenv.compiled import Bundle, Record, kernel, record
from pickenv.compiled.random import Random, uniform
from pickenv.sim.events import backlog, is_idle
from pickenv.sim.partial_load import PartialLoad, fill, is_trip, vehicle_of
from pickenv.sim.state import fields, members

ORDER_TERMS = fields(
    real="slack urgency overdue age work travel drive size slowness near_waiting near_picking near_ready "
    "pair_waiting pair_picking pair_ready pair_wait "
    "detour gap lateness delay density fullness noise"
)
LOAD_TERMS = fields(real="bias count fill minutes slack overdue backlog idle picking ready wait noise")
PARTS = {"seed": ORDER_TERMS, "join": ORDER_TERMS, "close": LOAD_TERMS, "hold": LOAD_TERMS}
_OF_A_LOAD = ("detour", "gap", "lateness", "delay", "density", "fullness")  # a seed has no load to join
FITTED = tuple(
    f"{part}.{term}"
    for part, terms in PARTS.items()
    for term in terms.names or ()
    if term != "noise" and not (part == "seed" and term in _OF_A_LOAD)
)


class Weights(Bundle):
    """Given by name, as in {"join.gap": -1.0}. With none, a rule takes the most urgent orders that fit."""

    seed: Record = record(ORDER_TERMS)  # the order with the highest score opens the load
    join: Record = record(ORDER_TERMS)  # likewise for each further order
    close: Record = record(LOAD_TERMS)  # the score that a further order must reach
    hold: Record = record(LOAD_TERMS)  # above 0, the finished load is put back until the next event

    def __init__(self, values: Mapping[str, float]) -> None:
        super().__init__()
        for part, terms in PARTS.items():
            row = tuple(values.get(f"{part}.{term}", 0.0) for term in terms.names or ())
            setattr(self, part, np.array([row], terms))


@kernel
def order_score(weights: Record, load: PartialLoad, candidate: Record, random: Random) -> float:
    """Return the weighted sum of a candidate's features, as the first or as a further order of the load."""
    state, order = load.state, load.state.orders[candidate.order]
    unit = 1 / state.time_scale
    if is_trip(load):
        vehicle = vehicle_of(load)
        size = max(order.items / vehicle.max_items, 1 / vehicle.max_orders)
        since, fixed, travel, slowness = order.ready, vehicle.loading, order.drive + order.back, 0.0
    else:
        picker = state.pickers[load.resource]
        size = max(order.items / picker.max_items, 1 / picker.max_orders)
        since, fixed, travel = order.release, picker.setup, order.walk / picker.speed
        slowness = candidate.alone - order.quickest
    work = candidate.alone - fixed - travel
    slack = _level(candidate.slack * unit)

    score = weights.slack * slack + weights.urgency / (1 + 4 * slack * slack)
    score += weights.overdue * _level(-candidate.slack * unit)
    score += weights.age * _level((state.now - since) * unit)
    score += unit * (weights.work * work + weights.travel * travel + weights.drive * order.drive)
    score += weights.size * size + weights.slowness * slowness * unit
    score += weights.near_waiting * _level(candidate.near_waiting)
    score += weights.near_picking * _level(candidate.near_picking)
    score += weights.near_ready * _level(candidate.near_ready)
    score += unit * (weights.pair_waiting * candidate.pair_waiting + weights.pair_wait * candidate.pair_wait)
    score += unit * (
        weights.pair_picking * candidate.pair_picking + weights.pair_ready * candidate.pair_ready
    )
    if load.count:
        detour = candidate.added - work
        score += unit * (weights.detour * detour + weights.gap * candidate.gap)
        score += weights.lateness * _level(candidate.lateness * unit)
        score += weights.delay * _level(load.count * candidate.added * unit)
        score += weights.density * _level((travel - detour) * unit / max(size, 0.02))
        score += weights.fullness * (fill(load) + size) ** 8
    return float(score + (weights.noise * uniform(random) if weights.noise else 0.0))


@kernel
def load_score(weights: Record, load: PartialLoad, wait: float, random: Random) -> float:
    """`wait` is the time until the next event that is known to bear on the load."""
    state, pickers, vehicles = load.state, len(load.state.pickers), len(load.state.vehicles)
    unit = 1 / state.time_scale
    first, peers = (pickers, vehicles) if is_trip(load) else (0, pickers)
    idle = 0
    for resource in range(first, first + peers):
        idle += resource != load.resource and is_idle(state, resource)

    score = weights.bias + weights.count * _level(load.count / 2) + weights.fill * fill(load)
    score += weights.minutes * load.minutes * unit + weights.wait * _level(wait * unit)
    score += weights.slack * _level(load.slack * unit) + weights.overdue * _level(-load.slack * unit)
    score += weights.backlog * _level((len(backlog(state, load.resource)) - load.count) / peers)
    score += weights.idle * _level(4 * idle / peers)
    if vehicles:
        score += weights.picking * _level(len(members(state.picking)) / vehicles)
        score += weights.ready * _level(len(members(state.ready)) / vehicles)
    return float(score + (weights.noise * uniform(random) if weights.noise else 0.0))


@kernel
def _level(value: float) -> float:
    """0 for a negative value; from there it rises as the value does, and levels off towards 4."""
    return 4 - 16 / (4 + max(0.0, value))
