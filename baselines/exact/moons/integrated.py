"""What `milp` does where there is a fleet (Moons et al. 2017, section 5.4)."""

import math

from pickenv.baselines.core.method import SolveContext
from pickenv.baselines.exact import claims
from pickenv.baselines.exact.moons import arc_flow, infeasibility, partition, scope
from pickenv.baselines.exact.moons.partition import Found
from pickenv.baselines.exact.moons.problem_data import Day
from pickenv.baselines.pick_and_route import construct
from pickenv.compiled import stopwatch
from pickenv.errors import InputError
from pickenv.model import Plan
from pickenv.sim import Simulator
from pickenv.sim.simulator import instance_of


def solve(simulator: Simulator, episode: SolveContext, model: str, deadline: float) -> Plan:
    """Picking and routing in one program. The `model` "auto" is the first of `scope.MODELS` that fits."""
    if reason := scope.refusal(simulator):
        raise InputError(f"milp, where there are vehicles, {reason}; use a heuristic.")
    day = scope.day_of("milp", simulator)
    objections = {name: scope.objection(name, day) for name in (scope.MODELS if model == "auto" else [model])}
    if all(objections.values()):
        listed = "; ".join(f"{name}: {reason}" for name, reason in objections.items())
        raise InputError(f"milp has no model for this instance ({listed}); use pick-and-route.")
    known = construct(day, scope.seed_of(episode), deadline=(stopwatch() + deadline) / 2)
    if reason := infeasibility.against_any_plan(day, instance_of(simulator).orders.ids):
        found = Found(None, math.inf)
    elif objections.get("tours") == "":
        found = partition.route(day, day.cost(known), deadline, picking=True)
    else:
        found = arc_flow.solve(day, deadline, picking=True, routing=True)
    outline = min(known, found.outline or known, key=day.cost)
    cost = day.cost(outline)
    if not day.state.load_count:
        if cost == found.bound == math.inf:
            episode.note = f"{claims.NO_PLAN}: {reason or _bottleneck(day, deadline)}"
        else:
            doubt = "out of time" if found.timed_out else "too many tours to list"
            episode.note = claims.note(cost, found.bound, doubt)
            bound = claims.safely_below(max(0.0, min(found.bound, cost)))
            episode.bound = bound if found.bound < cost + 1 else None
    return day.plan(outline)


def _bottleneck(day: Day, deadline: float) -> str:
    """Which stage is to blame, once it is proven that there is no plan."""
    if not scope.objection("tours", day):
        routed = partition.route(day, math.inf, deadline, picking=False)
        if routed.outline:
            return "the pickers cannot have the orders ready for any tours that keep the windows"
    return "the vehicles cannot share the orders and keep every window, given when these can be picked"
