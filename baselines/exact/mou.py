"""Mou's model (Mou 2022, equations 1 to 13): the S-shape walk is computed inside the program.

`schedule` has all but equation 5. The paper does not say how that equation's aisle count, parity and farthest
pick follow from the orders; those constraints are ours. The depot may be at any aisle.
"""

from pickenv.baselines.exact import schedule
from pickenv.baselines.exact.linear import total
from pickenv.baselines.exact.problem import Model, Problem
from pickenv.baselines.exact.program import Program
from pickenv.baselines.exact.schedule import Schedule, Walks, orders_needing
from pickenv.model import Aisles


def build(problem: Problem, program: Program) -> Schedule:
    """Add the model's variables, constraints and costs to the program."""
    layout, orders = problem.instance.layout, list(problem.instance.orders)
    assert isinstance(layout, Aisles)
    visitors = orders_needing([line.aisle for line in order.lines] for order in orders)
    farthest = [max((line.aisle, line.position) for line in order.lines) for order in orders]
    alone = [problem.effort([order]).walk for order in range(problem.count)]
    plan = Schedule(problem, program, [Walks(least=walk, share=walk + 2 * layout.length) for walk in alone])

    for position in plan.positions:
        visits = {aisle: plan.needed(position, asking) for aisle, asking in visitors.items()}
        pairs, odd = program.whole(len(visits) // 2), program.binary()
        program.require(total(visits.values()) == 2 * pairs + odd)
        depth = program.at_least(
            deepest * (held + odd - 1 - total(visits[aisle] for aisle in visits if aisle > last))
            for (last, deepest), held in zip(farthest, position.holds, strict=True)
        )
        right = program.at_least((aisle - layout.depot) * visit for aisle, visit in visits.items())
        left = program.at_least((layout.depot - aisle) * visit for aisle, visit in visits.items())
        along, across = 2 * layout.length * pairs + 2 * depth, 2 * layout.spacing * (left + right)
        program.require(position.walk >= along + across)  # 5
    return plan


def why_unsupported(problem: Problem) -> str:
    """Return why the model cannot express the problem, or an empty text if it can."""
    if not isinstance(problem.instance.layout, Aisles) or problem.instance.routing != "s-shape":
        return 'it needs aisles and the routing "s-shape"'
    return schedule.why_unsupported(problem)


def size(problem: Problem) -> float:
    """Return about how many coefficients the model would have."""
    lines = problem.instance.orders.lines
    aisles = len(set(lines["aisle"].tolist()))
    return schedule.size(problem, 3 * len(lines) + aisles * problem.count)


MODEL = Model(build=build, why_unsupported=why_unsupported, size=size)
