"""The dispatch rules `+savings` and `+pyvrp`: which orders they plan, and how they divide a time limit."""

import importlib
from dataclasses import dataclass

from pickenv.baselines.core.method import Method, SolveContext, TimeBudget
from pickenv.baselines.dispatch.clarke_wright import savings_schedule
from pickenv.baselines.dispatch.vehicle_schedule import VehicleSchedule
from pickenv.baselines.rolling_horizon.adapter import Replanning
from pickenv.baselines.rolling_horizon.backlog import dispatchable_orders
from pickenv.compiled import stopwatch
from pickenv.compiled.random import derive
from pickenv.errors import import_extra, require_whole
from pickenv.model import Plan
from pickenv.sim import Heuristic, Simulator
from pickenv.sim.simulator import state_of

# A final plan covers all the orders that are left. A provisional one will be replaced when more are known.
HORIZON, PROVISIONAL_HORIZON = 2000, 100  # the most orders in a plan
ITERATIONS, PROVISIONAL_ITERATIONS = 2500, 50  # of PyVRP


@dataclass(frozen=True, kw_only=True)
class Savings(Method):
    """Plans trips with the savings algorithm of Clarke and Wright, and replans when more orders are known.

    Attributes:
        horizon: How many of the most urgent orders are planned at a time. None chooses it for each plan.
    """

    duty = "vehicles"

    horizon: int | None = None

    def __post_init__(self) -> None:
        if self.horizon is not None:
            require_whole("horizon", self.horizon, 1, 4096)

    def improve(self, schedule: VehicleSchedule, context: SolveContext, deadline: float) -> VehicleSchedule:
        """Return the schedule unchanged. A subclass may search for a better one until the deadline."""
        return schedule

    def start(self, simulator: Simulator, context: SolveContext) -> Heuristic:
        """Return the heuristic. Each plan gets the share of the time left that it has of the orders left."""
        budget = TimeBudget(context.time_limit)

        def plan(simulator: Simulator) -> Plan:
            state = state_of(simulator)
            known = dispatchable_orders(state)
            if not len(known):
                return Plan()
            unserved = len(state.orders) - state.served
            provisional = len(known) < unserved
            orders = known[: self.horizon or (PROVISIONAL_HORIZON if provisional else HORIZON)]
            with budget.spending(len(orders) / unserved) as deadline:
                schedule = self.improve(savings_schedule(state, orders), context, deadline)
            return schedule.plan(more_to_come=provisional)

        return Replanning(plan, pickers=False, vehicles=len(state_of(simulator).vehicles) > 0)


@dataclass(frozen=True, kw_only=True)
class PyVrp(Savings):
    """Improves each plan of the savings algorithm with PyVRP's iterated local search.

    Attributes:
        iterations: PyVRP's iterations for each plan. None chooses them by the number of orders.
    """

    iterations: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.iterations is not None:
            require_whole("iterations", self.iterations, 1, 10**12)
        import_extra("pyvrp", "solvers")
        importlib.import_module(f"{__package__}.with_pyvrp")  # now, so that no time limit pays for it

    def improve(self, schedule: VehicleSchedule, context: SolveContext, deadline: float) -> VehicleSchedule:
        """Return the best schedule that PyVRP finds by the deadline, which is a time of `stopwatch`."""
        from pickenv.baselines.dispatch.with_pyvrp import improve

        count = len(schedule.orders)
        is_final = count == len(schedule.state.orders) - schedule.state.served
        iterations = self.iterations or max(PROVISIONAL_ITERATIONS, min(ITERATIONS, count * count) * is_final)
        if count > 1 and stopwatch() < deadline:
            seed = derive("pyvrp", context.seed, schedule.state.load_count) % 2**32
            schedule = improve(schedule, iterations, deadline, seed)
        if stopwatch() >= deadline:
            context.note = context.note or "stopped at the time limit"
        return schedule
