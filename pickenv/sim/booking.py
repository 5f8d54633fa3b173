"""Entering a load's times in its resource, its orders and the totals."""

import math

from pickenv.compiled import Ints, Record, kernel
from pickenv.model.limits import TOLERANCE
from pickenv.sim.state import State
from pickenv.sim.travel import travel_time


@kernel(short_loops=True)
def book_batch(state: State, picker: Record, batch: Ints, start: float, walk: float, minutes: float) -> float:
    """Returns when it ends."""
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
            _serve(state, state.orders[index], end)
    return end


@kernel(short_loops=True)
def book_trip(state: State, vehicle: Record, stops: Ints, start: float, fee: float, realized: bool) -> float:
    """Returns when it ends. Its legs take their true minutes if `realized`, and else the expected ones."""
    fleet, totals = state.fleet, state.totals
    x, y, time = fleet.x, fleet.y, start + vehicle.loading
    for index in stops:
        order = state.orders[index]
        drive = travel_time(fleet, order.x - x, order.y - y) * (
            state.noise.driving[index] if realized else 1.0
        )
        totals.driving += drive
        _serve(state, order, max(time + drive, order.opens))
        x, y, time = order.x, order.y, order.done + order.service
    drive = travel_time(fleet, fleet.x - x, fleet.y - y) * (
        state.noise.returning[stops[-1]] if realized else 1.0
    )
    vehicle.free_at = time + drive
    totals.trips += 1
    totals.driving += drive
    totals.vehicle_costs += vehicle.running_cost * (vehicle.free_at - start)
    totals.vehicle_costs += fee
    return float(vehicle.free_at)


@kernel(short_loops=True, inline=True)
def _serve(state: State, order: Record, done: float) -> None:
    order.done = done
    totals = state.totals
    totals.tardiness += max(0.0, done - order.due)
    totals.earliness += max(0.0, order.due - done) if order.due < math.inf else 0.0
    totals.late_orders += done > order.due + TOLERANCE
    totals.response += (done - order.release) / len(state.instance_orders)
    totals.max_response = max(totals.max_response, done - order.release)
    totals.makespan = max(totals.makespan, done)
