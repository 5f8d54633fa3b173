"""`+savings` and `+pyvrp`: which orders they plan, and how they share out a time limit."""

import importlib
from dataclasses import dataclass

from pickenv.baselines.core.method import Method, SolveContext, TimeBudget
from pickenv.baselines.dispatch.clarke_wright import best_roster
from pickenv.baselines.dispatch.vehicle_schedule import Roster
from pickenv.baselines.rolling_horizon.adapter import Replanning
from pickenv.baselines.rolling_horizon.backlog import dispatchable_orders
from pickenv.compiled import stopwatch
from pickenv.compiled.random import derive
from pickenv.errors import import_extra, require_whole
from pickenv.model import Plan
from pickenv.sim import Heuristic, Simulator
from pickenv.sim.simulator import state_of

# Orders and iterations for a plan of all that is left, and for one that the next order will replace.
HORIZON, PASSING_HORIZON = 2000, 100
ITERATIONS, PASSING_ITERATIONS = 2500, 50


@dataclass(frozen=True, kw_only=True)
class Savings(Method):
    duty = "vehicles"

    horizon: int | None = None  # so many of the most urgent orders are planned at a time

    def __post_init__(self) -> None:
        if self.horizon is not None:
            require_whole("horizon", self.horizon, 1, 4096)

    def improve(self, roster: Roster, episode: SolveContext, deadline: float) -> Roster:
        return roster

    def start(self, simulator: Simulator, episode: SolveContext) -> Heuristic:
        """Each plan gets the share of the remaining time that it has of the remaining orders."""
        budget = TimeBudget(episode.time_limit)

        def plan(simulator: Simulator) -> Plan:
            state = state_of(simulator)
            known, unserved = dispatchable_orders(state), len(state.orders) - state.served
            if not len(known):
                return Plan()
            passing = len(known) < unserved
            orders = known[: self.horizon or (PASSING_HORIZON if passing else HORIZON)]
            with budget.spending(len(orders) / unserved) as deadline:
                roster = self.improve(best_roster(state, orders), episode, deadline)
            return roster.plan(more_to_come=passing)

        return Replanning(plan, pickers=False, vehicles=len(state_of(simulator).vehicles) > 0)


@dataclass(frozen=True, kw_only=True)
class PyVrp(Savings):
    iterations: int | None = None  # for each plan

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.iterations is not None:
            require_whole("iterations", self.iterations, 1, 10**12)
        import_extra("pyvrp", "solvers")
        importlib.import_module(f"{__package__}.with_pyvrp")  # now, so that no time limit pays for it

    def improve(self, roster: Roster, episode: SolveContext, deadline: float) -> Roster:
        from pickenv.baselines.dispatch.with_pyvrp import improve

        state, count = roster.state, len(roster.orders)
        last = count == len(state.orders) - state.served
        iterations = self.iterations or max(PASSING_ITERATIONS, min(ITERATIONS, count * count) * last)
        if count > 1 and stopwatch() < deadline:
            seed = derive("pyvrp", episode.seed, state.load_count) % 2**32
            roster = improve(roster, iterations, deadline, seed)
        if stopwatch() >= deadline:
            episode.note = episode.note or "stopped at the time limit"
        return roster
