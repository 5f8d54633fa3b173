"""The policy `milp`: choose a model, solve it from a heuristic's plan, and claim no more than was proven."""

import copy
import math
from dataclasses import dataclass, replace

from pickenv.baselines.core.method import Planner, SolveContext
from pickenv.baselines.core.running import heuristic
from pickenv.baselines.exact import batches, claims, full, mou, shifts
from pickenv.baselines.exact.moons import integrated
from pickenv.baselines.exact.moons.scope import MODELS as MOONS_MODELS
from pickenv.baselines.exact.problem import MOST_COEFFICIENTS, Model, Problem
from pickenv.baselines.exact.program import OutOfTime, Program, SolverResult
from pickenv.compiled import stopwatch
from pickenv.errors import InputError, import_extra, require_choice
from pickenv.model import Plan
from pickenv.sim import Simulator, events
from pickenv.sim.simulator import state_of

# "auto" takes the first that is exact for the instance and not too large.
MODELS = {"shifts": shifts.MODEL, "batches": batches.MODEL, "mou": mou.MODEL, "full": full.MODEL}
WARM_STARTS = ("esd", "savings", "vnd")


@dataclass(frozen=True, kw_only=True)
class Milp(Planner):
    """The policy `milp`. With the `model` "auto", it takes the first exact model that is not too large."""

    duty = "both"

    model: str = "auto"

    def __post_init__(self) -> None:
        require_choice("milp model", self.model, ["auto", *MODELS, *MOONS_MODELS])
        import_extra("highspy", "solvers")  # now, or `bench` would save a failure for each episode

    def plan(self, simulator: Simulator, context: SolveContext) -> Plan:
        """Solve the model, from the best plan of a few heuristics, and note what was proven."""
        state = state_of(simulator)
        deadline = stopwatch() + (context.time_limit or claims.SECONDS)
        program = Program(deadline)
        if state.noisy:
            raise InputError(
                "milp proves nothing about times that are random; set noise=0, or use a heuristic."
            )
        if state.extra_parts:
            raise InputError("milp counts each part of a split order on its own; use a heuristic.")
        if state.online and events.more_to_come(state):
            raise InputError(
                "milp needs all orders at the start, and this instance is online; set online=false."
            )
        if state.served == len(state.orders):
            return Plan()
        if self.model in MOONS_MODELS or (self.model == "auto" and len(state.vehicles)):
            return integrated.solve(simulator, context, self.model, deadline)
        problem = Problem(simulator)
        name = self._choose(problem)
        plan, solution = _solve(MODELS[name], problem, program, _warm_start(simulator, problem, context))
        if not state.load_count:
            context.note, context.bound = _claim(name, problem, problem.cost(plan), solution)
        indices = problem.indices.tolist()
        return Plan(tuple(replace(b, orders=tuple(indices[at] for at in b.orders)) for b in plan.batches))

    def _choose(self, problem: Problem) -> str:
        reasons: dict[str, list[str]] = {}
        for name in MODELS if self.model == "auto" else [self.model]:
            model = MODELS[name]
            reason = model.why_unsupported(problem) or (
                model.inexact(problem) if self.model == "auto" else ""
            )
            if not reason and model.size(problem) > MOST_COEFFICIENTS:
                reason = f"too large to build for {problem.count:,} orders"
            if not reason:
                return name
            reasons.setdefault(reason, []).append(name)
        found = "; ".join(f"{', '.join(names)}: {reason}" for reason, names in reasons.items())
        advice = "use a heuristic" if self.model == "auto" else "leave out model=, or use a heuristic"
        raise InputError(f"milp has no model for this instance ({found}); {advice}.")


def _warm_start(simulator: Simulator, problem: Problem, context: SolveContext) -> Plan:
    number = {index: order for order, index in enumerate(problem.indices.tolist())}
    plans = []
    for name in WARM_STARTS:
        method = heuristic(name, seed=context.seed, time_limit=(context.time_limit or claims.SECONDS) / 4)
        played = copy.deepcopy(simulator).run(method).batches
        new = [batch for batch in played if batch.orders[0] in number]
        plans.append(problem.without_idling((b.picker, tuple(number[at] for at in b.orders)) for b in new))
    return min(plans, key=problem.cost)


def _solve(model: Model, problem: Problem, program: Program, start: Plan) -> tuple[Plan, SolverResult]:
    problem.ceiling = problem.cost(start)
    if problem.ceiling == 0:
        return start, SolverResult(None, 0.0, timed_out=False)
    try:
        formulation = model.build(problem, program)
    except OutOfTime:
        return start, SolverResult(None, 0.0, timed_out=True)
    solution = program.solve(formulation.encode(start) if problem.ceiling < math.inf else ())
    if solution.values is None:
        return start, solution
    return min(start, formulation.decode(solution.values), key=problem.cost), solution


def _claim(name: str, problem: Problem, cost: float, solution: SolverResult) -> tuple[str, float | None]:
    """The note, and a bound on every feasible plan."""
    if cost == math.inf and solution.bound == math.inf:
        return claims.NO_PLAN, None
    slack = claims.slack(cost)
    bound = min(max(0.0, solution.bound), cost)
    if solution.bound > cost + slack:  # the plan in hand refutes it, as rounding at extreme scales can cause
        return claims.LOST_PRECISION, None
    for_all = max(0.0, claims.safely_below(bound) - problem.idling_gain())
    if cost - for_all <= slack:
        return claims.OPTIMAL, for_all
    if cost - bound <= slack:
        return "proven optimal among plans without idling", for_all
    if reason := MODELS[name].inexact(problem):
        late = "out of time, and " if solution.timed_out else ""
        return f"not proven optimal: {late}model={name} is not exact, as {reason}", for_all
    return "not proven optimal: out of time" if solution.timed_out else claims.LOST_PRECISION, for_all
