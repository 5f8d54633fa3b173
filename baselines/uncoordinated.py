"""The policies `pick-and-route` and `uncoordinated`."""

import math
from dataclasses import dataclass

from pickenv.baselines.core.method import Method, Planner, SolveContext
from pickenv.baselines.exact import claims
from pickenv.baselines.exact.moons import arc_flow, infeasibility, partition, scope
from pickenv.baselines.exact.moons.partition import Found
from pickenv.baselines.exact.moons.problem_data import SLIP, Day, Outline
from pickenv.baselines.exact.program import OutOfTime
from pickenv.baselines.pick_and_route import construct
from pickenv.baselines.rolling_horizon.adapter import Replanning
from pickenv.compiled import stopwatch
from pickenv.errors import InputError, import_extra, require_choice, require_number, require_whole
from pickenv.model import Instance, Plan
from pickenv.scenarios.pick_and_deliver import PICKUP
from pickenv.sim import Heuristic, Simulator
from pickenv.sim.simulator import instance_of

MOST_SOLVED = 200  # orders, beyond which `uncoordinated` does not even try the picking problem


@dataclass(frozen=True, kw_only=True)
class PickAndRoute(Planner):
    duty = "both"

    starts: int | None = None

    def __post_init__(self) -> None:
        if self.starts is not None:
            require_whole("starts", self.starts, 1)

    def plan(self, simulator: Simulator, episode: SolveContext) -> Plan:
        if not instance_of(simulator).fleet:
            raise InputError(
                "pick-and-route plans trips, and this instance has no fleet; use another policy."
            )
        day = scope.day_of("pick-and-route", simulator)
        deadline = stopwatch() + (episode.time_limit or math.inf)
        outline = construct(day, scope.seed_of(episode), self.starts, deadline)
        if not day.state.load_count and not scope.refusal(simulator) and day.cost(outline) == math.inf:
            episode.note = _failure(day, instance_of(simulator))
        return day.plan(outline)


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

    def start(self, simulator: Simulator, episode: SolveContext) -> Heuristic:
        if reason := scope.refusal(simulator):
            raise InputError(f"uncoordinated {reason}; use another policy.")
        plan = self._plan(simulator, episode)
        if not plan.trips:  # the adapter would serve the orders by a rule, and so without the pickup
            return lambda simulator: None
        return Replanning(lambda simulator: plan, pickers=True, vehicles=True)

    def _plan(self, simulator: Simulator, episode: SolveContext) -> Plan:
        pickup, ids = max(self.pickup, simulator.now), instance_of(simulator).orders.ids
        day = scope.day_of("uncoordinated", simulator, pickup)
        deadline = stopwatch() + (episode.time_limit or claims.SECONDS)
        if len(day.indices) == 0:
            return Plan()
        if self.model == "moons" and (reason := scope.objection("moons", day)):
            raise InputError(f"uncoordinated:model=moons {reason}; leave out model=.")
        no_plan = f"{claims.NO_PLAN} with a pickup at minute {pickup:,g}"
        if reason := infeasibility.against_the_pickup(day, ids, pickup) or infeasibility.against_any_plan(
            day, ids
        ):
            episode.note = f"{no_plan}: {reason}"
            return Plan()

        known = construct(day, scope.seed_of(episode), deadline=(stopwatch() + deadline) / 2)
        known_or_none = known if day.cost(known) < math.inf else None
        picked = self._pick(day, pickup, known_or_none, (stopwatch() + deadline) / 2)
        if picked.bound == math.inf:
            episode.note = f"{no_plan}: the pickers cannot share the orders so that all are picked by then"
            return Plan()
        routed = self._route(day, known_or_none, deadline)
        if routed.bound == math.inf:
            episode.note = f"{no_plan}: the vehicles cannot share the orders and keep every window"
            return Plan()
        options = [
            Outline(a.picks, b.tours)
            for a in (picked.outline, known)
            if a
            for b in (routed.outline, known)
            if b
        ]
        outline = min(options, key=day.cost)
        cost, timed_out = day.cost(outline), picked.timed_out or routed.timed_out
        doubt = "out of time" if timed_out else "too large to solve, so built as by pick-and-route"
        episode.note = claims.note(cost, picked.bound + routed.bound, doubt, "each stage proven optimal")
        return day.plan(outline) if cost < math.inf else Plan()

    def _pick(self, day: Day, pickup: float, known: Outline | None, deadline: float) -> Found:
        least = float(day.orders.least_wage.sum())
        if not day.orders.unpicked.any():
            return Found(Outline(), least)
        if self.model == "moons":
            return arc_flow.solve(day, deadline, picking=True, routing=False, pickup=pickup)
        if len(day.indices) > MOST_SOLVED or (known and day.wages(known) <= least + SLIP):
            return Found(None, least)
        try:
            return partition.pick(day, pickup, deadline)
        except OutOfTime:
            return Found(None, least, timed_out=True)

    def _route(self, day: Day, known: Outline | None, deadline: float) -> Found:
        if self.model == "moons":
            return arc_flow.solve(day, deadline, picking=False, routing=True)
        if scope.objection("tours", day):
            return Found(None, 0.0)
        return partition.route(day, day.vehicle_costs(known) if known else math.inf, deadline, picking=False)


def _failure(day: Day, instance: Instance) -> str:
    reason = len(day.indices) <= MOST_SOLVED and infeasibility.against_any_plan(day, instance.orders.ids)
    return f"{claims.NO_PLAN}: {reason}" if reason else claims.NONE_FOUND
