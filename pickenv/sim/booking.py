"""Booking a load: entering its times in its resource, its orders and the totals of the metrics."""

import math

from pickenv.compiled import Ints, Record, kernel
from pickenv.model.limits import TOLERANCE
from pickenv.sim.parts import other_parts, whole_orders
from pickenv.sim.state import State
from pickenv.sim.timing import depart, leg_to, visit_stop


@kernel(short_loops=True)
def book_batch(state: State, picker: Record, batch: Ints, start: float, walk: float, minutes: float) -> float:
    """Book a batch with this length of route and this duration, and return its end."""
    end = start + minutes
    picker.free_at = end
    picker.worked += minutes
    totals = state.totals
    totals.batches += 1
    totals.walk += walk
    totals.work += minutes
    totals.wages += picker.wage * minutes
    totals.completion += end
    for index in batch:
        state.orders[index].ready = end
        if len(state.vehicles) == 0:
            _serve(state, index, end)
    return end


@kernel(short_loops=True)
def book_trip(state: State, vehicle: Record, stops: Ints, start: float, fee: float, realized: bool) -> float:
    """Book a trip and return its end.

    `fee` is the fixed cost that it incurs. Its legs take their realized minutes under noise if `realized`
    is true, and otherwise the expected ones.
    """
    totals = state.totals
    progress = depart(start + vehicle.loading)
    for place, index in enumerate(stops):
        order = state.orders[index]
        factor = state.noise.driving[index] if realized else 1.0
        drive = leg_to(state, stops, place) * factor
        totals.driving += drive
        progress = visit_stop(order, progress, drive)
        _serve(state, index, progress.delivery)
    factor = state.noise.returning[stops[-1]] if realized else 1.0
    drive = state.orders[stops[-1]].back * factor
    vehicle.free_at = progress.time + drive
    totals.trips += 1
    totals.driving += drive
    totals.vehicle_costs += vehicle.running_cost * (vehicle.free_at - start)
    totals.vehicle_costs += fee
    return float(vehicle.free_at)


@kernel(short_loops=True, inline=True)
def _serve(state: State, index: int, done: float) -> None:
    """Book the time at which an order is done, and the metrics that depend on it."""
    order = state.orders[index]
    order.done = done
    if state.extra_parts:
        others_done, first_open = other_parts(state, index)
        if first_open < len(state.orders):
            return
        done = max(done, others_done)
    totals = state.totals
    totals.tardiness += max(0.0, done - order.due)
    totals.earliness += max(0.0, order.due - done) if order.due < math.inf else 0.0
    totals.late_orders += done > order.due + TOLERANCE
    totals.response += (done - order.release) / whole_orders(state)
    totals.max_response = max(totals.max_response, done - order.release)
    totals.makespan = max(totals.makespan, done)
