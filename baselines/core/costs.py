"""The terms of the objective, and the driving times, that several searches share."""

import math

import numpy as np

from pickenv.compiled import Floats, Ints, Record, kernel
from pickenv.sim.state import State
from pickenv.sim.travel import travel_time


@kernel
def minute_cost(weights: Record, picker: Record) -> float:
    """Return the cost of one minute of this picker's work."""
    return float(weights.work + weights.wages * picker.wage)


@kernel
def work_cost(weights: Record, picker: Record, walk: float, duration: float) -> float:
    """Return the cost of walking this distance and working for this many minutes."""
    return float(weights.walk * walk + minute_cost(weights, picker) * duration)


@kernel
def order_cost(state: State, order: Record, end: float) -> float:
    """Return the cost of an order's tardiness, earliness and response time if its batch ends at `end`."""
    lateness = end - order.due
    earliness = -lateness if -math.inf < lateness < 0 else 0.0
    total = state.weights.tardiness * max(lateness, 0.0) + state.weights.earliness * earliness
    if state.weights.response:
        total += state.weights.response * (end - order.release) / len(state.orders)
    return float(total)


@kernel
def plus_maxima(weights: Record, cost: float, makespan: float, last_release: float, longest: float) -> float:
    """Return `cost` plus the cost of the makespan, of the overrun and of the `longest` response time."""
    cost = cost + weights.makespan * makespan + weights.overrun * max(0.0, makespan - last_release)
    return float(cost + weights.max_response * longest)


def driving_times(state: State, orders: Ints) -> Floats:
    """Return the minutes of driving between the depot, which is row and column 0, and these orders."""
    times = np.zeros((len(orders) + 1, len(orders) + 1))
    _fill_driving_times(state, orders, times)
    return times


@kernel
def _fill_driving_times(state: State, orders: Ints, times: Floats) -> None:
    for row, index in enumerate(orders):
        order = state.orders[index]
        times[0, row + 1], times[row + 1, 0] = order.drive, order.back
        for column, other in enumerate(orders):
            times[row + 1, column + 1] = travel_time(state, order, state.orders[other])
