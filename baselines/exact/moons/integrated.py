"""What `milp` does where there is a fleet (Moons et al. 2017, section 5.4)."""

import math

from pickenv.baselines.core.method import SolveContext
from pickenv.baselines.exact import claims
from pickenv.baselines.exact.moons import arc_flow, infeasibility, partition, scope
from pickenv.baselines.exact.moons.partition import Found
from pickenv.baselines.exact.moons.problem_data import ProblemData
from pickenv.baselines.pick_and_route import construct
from pickenv.compiled import stopwatch
from pickenv.errors import InputError
from pickenv.model import Plan
from pickenv.sim import Simulator
from pickenv.sim.simulator import instance_of


def solve(simulator: Simulator, context: SolveContext, model: str, deadline: float) -> Plan:
    """Picking and routing in one program. The `model` "auto" is the first of `scope.MODELS` that fits."""
    if reason := scope.why_out_of_scope(simulator):
        raise InputError(f"milp, where there are vehicles, {reason}; use a heuristic.")
    data = scope.problem_of("milp", simulator)
    reasons = {
        name: scope.why_unsupported(name, data) for name in (scope.MODELS if model == "auto" else [model])
    }
    if all(reasons.values()):
        listed = "; ".join(f"{name}: {reason}" for name, reason in reasons.items())
        raise InputError(f"milp has no model for this instance ({listed}); use pick-and-route.")
    known = construct(data, scope.seed_of(context), deadline=(stopwatch() + deadline) / 2)
    if reason := infeasibility.against_any_plan(data, instance_of(simulator).orders.ids):
        found = Found(None, math.inf)
    elif reasons.get("tours") == "":
        found = partition.route(data, data.cost(known), deadline, picking=True)
    else:
        found = arc_flow.solve(data, deadline, picking=True, routing=True)
    solution = min(known, found.solution or known, key=data.cost)
    cost = data.cost(solution)
    if not data.state.load_count:
        if cost == found.bound == math.inf:
            context.note = f"{claims.NO_PLAN}: {reason or _bottleneck(data, deadline)}"
        else:
            doubt = "out of time" if found.timed_out else "too many tours to list"
            context.note = claims.note(cost, found.bound, doubt)
            bound = claims.safely_below(max(0.0, min(found.bound, cost)))
            context.bound = bound if found.bound < cost + 1 else None
    return data.plan(solution)


def _bottleneck(data: ProblemData, deadline: float) -> str:
    """Which stage is to blame, once it is proven that there is no plan."""
    if not scope.why_unsupported("tours", data):
        routed = partition.route(data, math.inf, deadline, picking=False)
        if routed.solution:
            return "the pickers cannot have the orders ready for any tours that keep the windows"
    return "the vehicles cannot share the orders and keep every window, given when these can be picked"
