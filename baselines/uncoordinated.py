"""The uncoordinated approach of Moons et al. (2018): solve picking first, and vehicle routing after it."""

import math
from dataclasses import dataclass

from pickenv.baselines.core.method import Method, SolveContext
from pickenv.baselines.exact import claims
from pickenv.baselines.exact.moons import arc_flow, infeasibility, partition, scope
from pickenv.baselines.exact.moons.partition import Found
from pickenv.baselines.exact.moons.problem_data import ROUNDING, ProblemData, Solution
from pickenv.baselines.exact.program import OutOfTime
from pickenv.baselines.pick_and_route import MOST_SOLVED, construct
from pickenv.baselines.rolling_horizon.adapter import Replanning
from pickenv.compiled import stopwatch
from pickenv.errors import InputError, import_extra, require_choice, require_number
from pickenv.model import Plan
from pickenv.scenarios.pick_and_deliver import PICKUP
from pickenv.sim import Heuristic, Simulator
from pickenv.sim.simulator import instance_of


@dataclass(frozen=True, kw_only=True)
class Uncoordinated(Method):
    """The cheapest picking that ends by the pickup, then the cheapest tours that are paid from it."""

    duty = "both"

    pickup: float = PICKUP
    model: str = "tours"

    def __post_init__(self) -> None:
        require_number("pickup", self.pickup)
        require_choice("uncoordinated model", self.model, scope.MODELS)
        import_extra("highspy", "solvers")

    def start(self, simulator: Simulator, context: SolveContext) -> Heuristic:
        """Solve both stages, and return the heuristic that follows their plan."""
        if reason := scope.why_out_of_scope(simulator):
            raise InputError(f"uncoordinated {reason}; use another policy.")
        plan = self._plan(simulator, context)
        if not plan.trips:  # the adapter would serve the orders by a rule, and so without the pickup
            return lambda simulator: None
        return Replanning(lambda simulator: plan, pickers=True, vehicles=True)

    def _plan(self, simulator: Simulator, context: SolveContext) -> Plan:
        pickup, ids = max(self.pickup, simulator.now), instance_of(simulator).orders.ids
        data = scope.problem_of("uncoordinated", simulator, pickup)
        deadline = stopwatch() + (context.time_limit or claims.SECONDS)
        if len(data.indices) == 0:
            return Plan()
        if self.model == "moons" and (reason := scope.why_unsupported("moons", data)):
            raise InputError(f"uncoordinated:model=moons {reason}; leave out model=.")
        no_plan = f"{claims.NO_PLAN} with a pickup at minute {pickup:,g}"
        if reason := infeasibility.against_the_pickup(data, ids, pickup) or infeasibility.against_any_plan(
            data, ids
        ):
            context.note = f"{no_plan}: {reason}"
            return Plan()

        known = construct(data, scope.seed_of(context), deadline=(stopwatch() + deadline) / 2)
        known_or_none = known if data.cost(known) < math.inf else None
        picked = self._pick(data, pickup, known_or_none, (stopwatch() + deadline) / 2)
        if picked.bound == math.inf:
            context.note = f"{no_plan}: the pickers cannot share the orders so that all are picked by then"
            return Plan()
        routed = self._route(data, known_or_none, deadline)
        if routed.bound == math.inf:
            context.note = f"{no_plan}: the vehicles cannot share the orders and keep every window"
            return Plan()
        options = [
            Solution(a.picks, b.tours)
            for a in (picked.solution, known)
            if a
            for b in (routed.solution, known)
            if b
        ]
        solution = min(options, key=data.cost)
        cost, timed_out = data.cost(solution), picked.timed_out or routed.timed_out
        doubt = "out of time" if timed_out else "too large to solve, so built as by pick-and-route"
        context.note = claims.note(cost, picked.bound + routed.bound, doubt, "each stage proven optimal")
        return data.plan(solution) if cost < math.inf else Plan()

    def _pick(self, data: ProblemData, pickup: float, known: Solution | None, deadline: float) -> Found:
        least = float(data.orders.least_wage.sum())
        if not data.orders.unpicked.any():
            return Found(Solution(), least)
        if self.model == "moons":
            return arc_flow.solve(data, deadline, picking=True, routing=False, pickup=pickup)
        if len(data.indices) > MOST_SOLVED or (known and data.wages(known) <= least + ROUNDING):
            return Found(None, least)
        try:
            return partition.pick(data, pickup, deadline)
        except OutOfTime:
            return Found(None, least, timed_out=True)

    def _route(self, data: ProblemData, known: Solution | None, deadline: float) -> Found:
        if self.model == "moons":
            return arc_flow.solve(data, deadline, picking=False, routing=True)
        if scope.why_unsupported("tours", data):
            return Found(None, 0.0)
        return partition.route(
            data, data.vehicle_costs(known) if known else math.inf, deadline, picking=False
        )
