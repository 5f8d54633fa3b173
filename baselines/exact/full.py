"""The full model of Coruzzolo et al. 2023 (equations 1 to 32): each tour is routed inside the program.

`schedule` has the batching and the times. Equation 16 is damaged in the text; as its prose asks, a flow that
leaves one unit at each stop forbids cycles. Arcs into the first depot and out of the last do not exist, which
is equations 8, 9 and 17. A tour visits no location that its orders do not need.
"""

import numpy as np

from pickenv.baselines.exact import schedule
from pickenv.baselines.exact.linear import dot, total
from pickenv.baselines.exact.problem import Model, Problem
from pickenv.baselines.exact.program import Program
from pickenv.baselines.exact.schedule import Schedule, Walks, orders_needing
from pickenv.model import Layout, Line, Matrix
from pickenv.routing.plain import Spot, distance, ends


def build(problem: Problem, program: Program) -> Schedule:
    """Add the model's variables, constraints and costs to the program."""
    layout = problem.instance.layout
    assert layout is not None
    needs = [{_spot(layout, line) for line in order.lines} for order in problem.instance.orders]
    visitors = orders_needing(map(sorted, needs))
    spots, stops = [*visitors, *ends(layout)], range(len(visitors))
    first, last = len(stops), len(stops) + 1
    into = {stop: [(tail, stop) for tail in (first, *stops) if tail != stop] for stop in stops}
    out_of = {stop: [(stop, head) for head in (*stops, last) if head != stop] for stop in stops}
    loaded = [arc for arcs in into.values() for arc in arcs]
    arcs = loaded + [(stop, last) for stop in stops]
    lengths = [distance(layout, spots[tail], spots[head]) for tail, head in arcs]
    plan = Schedule(problem, program, [Walks(0.0, (len(own) + 1) * max(lengths)) for own in needs])

    for position in plan.positions:
        walks = {arc: program.binary() for arc in arcs}
        flow = {arc: program.real() for arc in loaded}
        most = min(len(stops), position.picker.max_items or len(stops))
        program.require(total(walks[first, stop] for stop in stops) == position.used)  # 6
        program.require(total(walks[stop, last] for stop in stops) == position.used)  # 7
        program.require(*(flow[arc] <= most * walks[arc] for arc in loaded))  # 12
        for stop in stops:
            visit = plan.needed(position, visitors[spots[stop]])
            program.require(total(walks[arc] for arc in into[stop]) == visit)  # 10, 14
            program.require(total(walks[arc] for arc in out_of[stop]) == visit)  # 11, 13, 15
            onward = total(flow[arc] for arc in out_of[stop] if arc in flow)
            program.require(total(flow[arc] for arc in into[stop]) - onward == visit)  # 16
        program.require(position.walk == dot(lengths, walks.values()))  # in 18
    return plan


def _spot(layout: Layout, line: Line) -> Spot:
    return (line.location, 0.0) if isinstance(layout, Matrix) else (line.aisle, line.position)


def why_unsupported(problem: Problem) -> str:
    """Return why the model cannot express the problem, or an empty text if it can."""
    return "it needs a layout" if problem.instance.layout is None else schedule.why_unsupported(problem)


def size(problem: Problem) -> float:
    """Return about how many coefficients the model would have."""
    lines = problem.instance.orders.lines
    places = (
        lines["location"] if isinstance(problem.instance.layout, Matrix) else lines[["aisle", "position"]]
    )
    return schedule.size(problem, 7 * len(np.unique(places)) ** 2 + 3 * len(lines))


def inexact(problem: Problem) -> str:
    """Return why the model's optimum is only a lower bound, or an empty text if it is exact."""
    routing = problem.instance.routing
    return "" if routing == "optimal" else f'its tours are optimal, and the routing here is "{routing}"'


MODEL = Model(build=build, why_unsupported=why_unsupported, size=size, inexact=inexact)
