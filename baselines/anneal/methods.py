"""`anneal`, which plans what is known, and `hindsight`, which is shown the whole episode."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import ClassVar

from pickenv.baselines.anneal.driver import Search, anneal, interrupted
from pickenv.baselines.anneal.picking.search import picking_search
from pickenv.baselines.core.method import Duty, Method, SolveContext
from pickenv.baselines.core.running import play
from pickenv.baselines.rolling_horizon.adapter import Replanning
from pickenv.compiled import stopwatch
from pickenv.compiled.random import Random, derive
from pickenv.errors import require_whole
from pickenv.model import Plan
from pickenv.sim import Heuristic, Simulator
from pickenv.sim.simulator import instance_of, state_of

ONLINE_SHARE = 0.3  # of the time limit of `hindsight`, for the online plan that it starts from


def search_for(simulator: Simulator, context: SolveContext, random: Random, start: Plan) -> Search[Plan]:
    """The search that suits the instance, over the known loads that are not committed yet.

    `start` is an earlier plan to begin from. It may be empty, lack orders, or hold committed ones.
    """
    if len(state_of(simulator).vehicles):
        from pickenv.baselines.anneal.fleet import FleetSearch

        return FleetSearch(state_of(simulator), random, start)
    return picking_search(state_of(simulator), random, start)


@dataclass(frozen=True, kw_only=True)
class Anneal(Method):
    """The policy `anneal`: simulated annealing over the known orders."""

    duty: ClassVar[Duty] = "both"

    iterations: int | None = None  # moves tried for each plan; by default, as many as suit its size

    def __post_init__(self) -> None:
        if self.iterations is not None:
            require_whole("iterations", self.iterations)

    def start(self, simulator: Simulator, context: SolveContext) -> Heuristic:
        """Return the heuristic that follows the annealed plans and renews them."""
        interrupted()
        return _Alert(_Planner(self.iterations, context), pickers=True, vehicles=True)


class AnnealTrips(Anneal):
    """The dispatch rule: the same search, on the orders that pickers have been given."""

    duty = "vehicles"

    def start(self, simulator: Simulator, context: SolveContext) -> Heuristic:
        """Return the heuristic that plans the trips alone."""
        from pickenv.baselines.anneal.fleet import FleetSearch

        def trips_for(
            simulator: Simulator, context: SolveContext, random: Random, start: Plan
        ) -> Search[Plan]:
            return FleetSearch(state_of(simulator), random, start, picks=False)

        interrupted()
        planner = _Planner(self.iterations, context, search_for=trips_for)
        return Replanning(planner, pickers=False, vehicles=len(state_of(simulator).vehicles) > 0)


class Hindsight(Anneal):
    """The policy `hindsight`. It starts from the plan of `anneal`, and keeps the better one."""

    def start(self, simulator: Simulator, context: SolveContext) -> Heuristic:
        """Plan the whole episode in advance, and return the heuristic that commits that plan."""
        if state_of(simulator).noisy:
            context.note = "knows all orders, but plans on expected times: no bound under noise"
        if not state_of(simulator).online:
            return super().start(simulator, context)
        instance, limit, started = instance_of(simulator), context.time_limit, stopwatch()
        blind, clairvoyant = Simulator(instance), Simulator(replace(instance, online=False))
        share = replace(context, time_limit=limit and ONLINE_SHARE * limit)
        first = play([Anneal(iterations=self.iterations)], blind, share).plan
        rest = replace(context, time_limit=limit and max(limit - (stopwatch() - started), 1e-9))
        second = clairvoyant.run(
            Replanning(_Planner(self.iterations, rest, first), pickers=True, vehicles=True)
        )
        return lambda simulator: simulator.replay(second if clairvoyant.cost < blind.cost else first)


class _Alert(Replanning):
    """It also replans for an idle vehicle, whose trip might do better to wait for a new order."""

    def _is_stale(self, simulator: Simulator) -> bool:
        news = self._known(state_of(simulator)) != self._mark.known
        return (news and bool(simulator.view().idle_vehicles)) or super()._is_stale(simulator)


@dataclass
class _Planner:
    """The plans of one episode. Each begins from the last, and they share the time limit."""

    iterations: int | None
    context: SolveContext
    last: Plan = field(default_factory=Plan)
    search_for: Callable[[Simulator, SolveContext, Random, Plan], Search[Plan]] = search_for
    spent: float = 0.0  # seconds
    seen: int = 0  # orders that had arrived by the last plan

    def __call__(self, simulator: Simulator) -> Plan:
        state, started = state_of(simulator), stopwatch()
        random = Random(derive("anneal", self.context.seed, state.load_count, state.arrived))
        search = self.search_for(simulator, self.context, random, self.last)
        if state.online and state.arrived > self.seen:
            share = (state.arrived - self.seen) / (len(state.orders) - self.seen)
        else:
            share = search.size / max(1, len(state.orders) - state.served)
        limit = self.context.time_limit or math.inf
        deadline = started + min(1.0, share) * (limit - self.spent) if limit < math.inf else limit
        self.last = anneal(search, self.iterations, deadline) if search.size else search.plan()
        self.spent += stopwatch() - started
        self.seen = state.arrived if search.size else self.seen
        return self.last
