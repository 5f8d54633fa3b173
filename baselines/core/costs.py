"""What the searches all need to know of the objective and of the roads."""

import numpy as np

from pickenv.compiled import Floats, Record, kernel
from pickenv.sim.state import State
from pickenv.sim.travel import travel_time


@kernel
def minute_price(weights: Record, picker: Record) -> float:
    """What a minute of this picker's work costs."""
    return float(weights.work + weights.wages * picker.wage)


@kernel
def plus_maxima(weights: Record, cost: float, makespan: float, last_release: float, longest: float) -> float:
    """The cost of the metrics that are sums, with that of the makespan and of the longest response."""
    overrun = max(0.0, makespan - last_release)
    return float(
        cost + weights.makespan * makespan + weights.overrun * overrun + weights.max_response * longest
    )


def legs_between(state: State, xs: Floats, ys: Floats) -> Floats:
    """The minutes' drive from each of these addresses to each."""
    legs = np.empty((len(xs), len(xs)))
    _measure(state, xs, ys, legs)
    return legs


@kernel
def _measure(state: State, xs: Floats, ys: Floats, legs: Floats) -> None:
    for one in range(len(xs)):
        for other in range(len(xs)):
            legs[one, other] = travel_time(state.fleet, xs[other] - xs[one], ys[other] - ys[one])
