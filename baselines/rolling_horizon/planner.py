"""What the planners that fill a schedule share: a horizon, the time limit and a random stream."""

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

# The orders planned at a time. Online, most of a long plan is dropped at the next arrival.
HORIZON, ONLINE_HORIZON, LONGEST_HORIZON = 120, 40, 2000


@dataclass(frozen=True, kw_only=True)
class Scheduler(Method):
    stream: ClassVar[str]  # the name of its random numbers

    horizon: int | None = None

    def __post_init__(self) -> None:
        if self.horizon is not None:
            require_whole("horizon", self.horizon, 1, LONGEST_HORIZON)

    @abstractmethod
    def fill(self, schedule: Schedule, random: Random, deadline: float) -> None:
        """Fill an empty schedule. The deadline is on the stopwatch."""

    def start(self, simulator: Simulator, episode: SolveContext) -> Heuristic:
        plan = partial(self._plan, episode=episode, budget=TimeBudget(episode.time_limit))
        return Replanning(plan, pickers=True, vehicles=False)

    def _plan(self, simulator: Simulator, episode: SolveContext, budget: TimeBudget) -> Plan:
        state = state_of(simulator)
        orders, horizon = open_orders(state), self.horizon or (ONLINE_HORIZON if state.online else HORIZON)
        if len(orders) == 0 or len(state.pickers) == 0:
            return Plan()
        if len(orders) > horizon:
            orders = orders[:horizon]
            episode.note = episode.note or f"planned the {horizon} most urgent orders at a time"
        unpicked = len(state.orders) - state.served - awaiting_trips(state)
        with budget.spending(len(orders) / unpicked) as deadline:
            schedule = Schedule(state, orders, episode.buffer(state))
            self.fill(schedule, Random(derive(self.stream, episode.seed, state.load_count)), deadline)
        if stopwatch() >= deadline:
            episode.note = "stopped at the time limit"
        return schedule.plan()
