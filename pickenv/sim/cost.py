"""The cost that can no longer be avoided. An environment's reward is minus its growth over a step."""

import math

from pickenv.compiled import Record, kernel
from pickenv.model.limits import TOLERANCE
from pickenv.sim.events import more_to_come
from pickenv.sim.parts import other_parts, whole_orders
from pickenv.sim.state import WAITING, State, members
from pickenv.sim.travel import next_start


@kernel(short_loops=True)
def _weighted_sum(weights: Record, totals: Record) -> float:
    picking = weights.walk * totals.walk + weights.work * totals.work + weights.wages * totals.wages
    driving = weights.driving * totals.driving + weights.vehicle_costs * totals.vehicle_costs
    punctuality = weights.tardiness * totals.tardiness + weights.earliness * totals.earliness
    speed = weights.completion * totals.completion + weights.response * totals.response
    worst = weights.max_response * totals.max_response + weights.makespan * totals.makespan
    rest = weights.overrun * totals.overrun + weights.unserved * totals.unserved
    return float(picking + driving + punctuality + speed + worst + rest)


@kernel(short_loops=True)
def unavoidable_cost(state: State) -> float:
    """Return the cost of the committed loads, plus that of serving each released order in the quickest way.

    When the episode is over, this is its cost. Until then, under noise, it rests on expected times.
    """
    weights, totals = state.weights, state.totals
    cost = _weighted_sum(weights, totals)
    if state.over:
        return cost
    tardiness = response = 0.0
    unserved = 0
    max_response, makespan = totals.max_response, totals.makespan
    for queue in (state.waiting, state.picking, state.ready):
        for index in members(queue):
            order = state.orders[index]
            done = state.now + order.quickest if order.stage == WAITING else max(state.now, order.ready)
            if len(state.vehicles):
                done = next_start(state, state.fleet.loading, done)
                done = max(done + state.fleet.loading + order.drive, order.opens)
            if state.extra_parts:  # the first open part stands for the whole order
                others_done, first_open = other_parts(state, index)
                if first_open < index:
                    continue
                done = max(done, others_done)
            if done == math.inf or (state.fleet.hard_windows and done > order.due + TOLERANCE):
                unserved += 1
                continue
            tardiness += max(0.0, done - order.due)
            response += done - order.release
            max_response = max(max_response, done - order.release)
            makespan = max(makespan, done)
    response_cost = weights.response * response / whole_orders(state)
    cost += weights.tardiness * tardiness + weights.unserved * unserved + response_cost
    makespan_cost = weights.makespan * (makespan - totals.makespan)
    cost += weights.max_response * (max_response - totals.max_response) + makespan_cost
    if not more_to_come(state):
        cost += weights.overrun * max(0.0, makespan - state.orders[state.arrivals[-1]].release)
    return float(cost)
