"""Why no plan serves every order, where that can be said without a search."""

import math
from collections.abc import Sequence

import numpy as np

from pickenv.baselines.exact.moons.problem_data import DEPOT, ROUNDING, ProblemData, drive
from pickenv.compiled import Floats


def against_any_plan(data: ProblemData, ids: Sequence[int | str]) -> str:
    """Return why no plan serves every order, or an empty text if that is not evident."""
    orders, vehicles = data.orders, data.vehicles
    if len(vehicles) == 0:
        return "no vehicle has a trip left"
    if orders["items"].sum() > (room := sum(vehicles.max_items.tolist())):
        return f"the orders hold more than the {room:,} items that the vehicles can carry"
    if len(orders) > (room := sum(vehicles.max_orders.tolist())):
        return f"there are more than the {room:,} orders that the vehicles can carry"
    ways = _shortest_ways(data)
    leave_by = np.minimum(orders.due, data.closes - orders.service - ways) - ways - vehicles.loading.min()
    for index, order, way, latest in zip(data.indices.tolist(), orders, ways, leave_by, strict=True):
        if order.ready == math.inf:
            return f"no picker has the cart and the working time for order {ids[index]}"
        if order.opens > order.due or order.opens + order.service + way > data.closes + ROUNDING:
            return f"no vehicle can deliver order {ids[index]} in its window and be back by closing time"
        if max(order.ready, vehicles.free_at.min()) > latest + ROUNDING:
            return f"order {ids[index]} cannot be picked, loaded and driven out in time, even alone"
    for latest in np.unique(leave_by).tolist():
        if _overload(data, leave_by <= latest, latest) is not None:
            return "the pickers have too little time for the orders that must leave first"
    return ""


def against_the_pickup(data: ProblemData, ids: Sequence[int | str], pickup: float) -> str:
    """Return why the orders cannot all be picked by the pickup, or an empty text if that is not evident."""
    if (room := _overload(data, np.ones(len(data.indices), bool), pickup)) is not None:
        return f"the orders take longer to pick than the {room:,g} minutes that the pickers have in all"
    if len(late := data.indices[data.orders.ready > pickup + ROUNDING]):
        return f"order {ids[int(late[0])]} cannot be picked by then, even alone"
    return ""


def _overload(data: ProblemData, wanted: np.ndarray, end: float) -> float | None:
    """The minutes that the pickers have for these orders until then, if that is too few."""
    rows = wanted & (data.orders.unpicked > 0)
    if not rows.any():
        return None
    begin = np.maximum(data.pickers.free_at, data.orders.release[rows].min())
    room = float(np.minimum(end - begin, data.pickers.spare).clip(0).sum())
    return room if data.minutes[rows].min(axis=1).sum() > room + ROUNDING else None


def _shortest_ways(data: ProblemData) -> Floats:
    """From the depot to each order. With rounded legs, a way past other stops may be the shortest."""
    orders, service = range(len(data.indices)), data.orders.service
    ways = np.array([drive(data, DEPOT, order) for order in orders])
    if service.min() >= 1:  # a stop then takes longer than rounding can save
        return ways
    legs = np.array([[drive(data, one, other) for other in orders] for one in orders])
    for _ in orders:
        ways = np.minimum(ways, ((ways + service)[:, None] + legs).min(axis=0))
    return ways
