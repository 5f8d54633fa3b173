"""The base class of the methods that fill a `Schedule`: it gives them a horizon, time and random numbers."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from pickenv.baselines.core.method import Method, SolveContext, TimeBudget
from pickenv.baselines.rolling_horizon.adapter import Replanning
from pickenv.baselines.rolling_horizon.backlog import awaiting_trips, open_orders
from pickenv.baselines.search.schedule import Schedule
from pickenv.compiled import stopwatch
from pickenv.compiled.random import Random, derive
from pickenv.errors import require_whole
from pickenv.model import Plan
from pickenv.sim import Heuristic, Simulator
from pickenv.sim.simulator import state_of

HORIZON, ONLINE_HORIZON = 120, 40  # online, most of a long plan is dropped at the next arrival
LONGEST_HORIZON = 2000


@dataclass(frozen=True, kw_only=True)
class Scheduler(Method):
    """A picking method that schedules the most urgent open orders, on a rolling horizon.

    Attributes:
        stream: The name of its stream of random numbers. Another name gives other plans.
        horizon: How many orders it plans at a time. The default is 120, or 40 in an online instance.
    """

    stream: ClassVar[str]

    horizon: int | None = None

    def __post_init__(self) -> None:
        if self.horizon is not None:
            require_whole("horizon", self.horizon, 1, LONGEST_HORIZON)

    @abstractmethod
    def fill(self, schedule: Schedule, random: Random, deadline: float) -> None:
        """Fill an empty schedule, and stop searching when the `stopwatch` reaches the deadline."""

    def start(self, simulator: Simulator, context: SolveContext) -> Heuristic:
        """Return the heuristic that follows this method's plans and renews them."""
        plan = partial(self._plan, context=context, budget=TimeBudget(context.time_limit))
        return Replanning(plan, pickers=True, vehicles=False)

    def _plan(self, simulator: Simulator, context: SolveContext, budget: TimeBudget) -> Plan:
        state = state_of(simulator)
        orders = open_orders(state)
        if len(orders) == 0 or len(state.pickers) == 0:
            return Plan()
        horizon = self.horizon or (ONLINE_HORIZON if state.online else HORIZON)
        if len(orders) > horizon:
            orders = orders[:horizon]
            context.note = context.note or f"planned the {horizon} most urgent orders at a time"
        unpicked = len(state.orders) - state.served - awaiting_trips(state)
        with budget.spending(len(orders) / unpicked) as deadline:
            schedule = Schedule(state, orders, context.buffer(state))
            self.fill(schedule, Random(derive(self.stream, context.seed, state.load_count)), deadline)
        if stopwatch() >= deadline:
            context.note = "stopped at the time limit"
        return schedule.plan()
