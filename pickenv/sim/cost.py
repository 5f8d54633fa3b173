"""The cost that can no longer be avoided. Its growth is the environment's negative reward."""

from pickenv.compiled import Record, kernel
from pickenv.model.limits import TOLERANCE
from pickenv.sim.events import more_to_come
from pickenv.sim.queues import members
from pickenv.sim.state import WAITING, State


@kernel(short_loops=True)
def price(weights: Record, totals: Record) -> float:
    picking = weights.walk * totals.walk + weights.work * totals.work + weights.wages * totals.wages
    driving = weights.driving * totals.driving + weights.vehicle_costs * totals.vehicle_costs
    promises = weights.tardiness * totals.tardiness + weights.earliness * totals.earliness
    speed = weights.completion * totals.completion + weights.response * totals.response
    worst = weights.max_response * totals.max_response + weights.makespan * totals.makespan
    rest = weights.overrun * totals.overrun + weights.unserved * totals.unserved
    return float(picking + driving + promises + speed + worst + rest)


@kernel(short_loops=True)
def unavoidable(state: State) -> float:
    """The cost of what is committed, plus that of serving each released order in the quickest way.

    Once the episode is over, this is its cost. Until then, under noise, it rests on expected times.
    """
    weights, totals, fleet = state.weights, state.totals, state.fleet
    cost = price(weights, totals)
    if state.over:
        return cost
    lateness, lost, response, longest, last = 0.0, 0, 0.0, totals.max_response, totals.makespan
    for queue in (state.waiting, state.picking, state.ready):
        for index in members(queue):
            order = state.orders[index]
            done = state.now + order.quickest if order.stage == WAITING else max(state.now, order.ready)
            if len(state.vehicles):
                done = max(done + fleet.loading + order.drive, order.opens)
            if fleet.hard_windows and done > order.due + TOLERANCE:
                lost += 1
                continue
            lateness += max(0.0, done - order.due)
            response += done - order.release
            longest, last = max(longest, done - order.release), max(last, done)
    cost += (
        weights.tardiness * lateness
        + weights.unserved * lost
        + weights.response * response / len(state.instance_orders)
    )
    cost += weights.max_response * (longest - totals.max_response) + weights.makespan * (
        last - totals.makespan
    )
    if not more_to_come(state):
        cost += weights.overrun * max(0.0, last - state.orders[state.arrivals[-1]].release)
    return float(cost)
