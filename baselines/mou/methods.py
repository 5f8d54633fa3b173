"""Mou's heuristics as planners, with the published settings as their defaults."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from pickenv.baselines import esd
from pickenv.baselines.adapter import Replanning, open_orders
from pickenv.baselines.grouping import Grouping
from pickenv.baselines.method import Episode, Planner
from pickenv.baselines.mou.descent import Descent
from pickenv.baselines.mou.genetic import Evolution
from pickenv.baselines.mou.medd import medd, turns
from pickenv.baselines.schedule import Schedule, load
from pickenv.compiled import stopwatch
from pickenv.compiled.random import Random, derive
from pickenv.errors import InputError, require_number, require_whole
from pickenv.model import Plan
from pickenv.sim import Heuristic, Simulator

# The orders planned at a time. Online, most of a long plan is dropped at the next arrival.
HORIZON, ONLINE_HORIZON, LONGEST_HORIZON = 120, 40, 2000
LARGEST_POPULATION = 10_000


@dataclass(frozen=True, kw_only=True)
class _Search(Planner):
    horizon: int | None = None

    def __post_init__(self) -> None:
        if self.horizon is not None:
            require_whole("horizon", self.horizon, 1, LONGEST_HORIZON)

    @abstractmethod
    def fill(self, schedule: Schedule, random: Random, deadline: float) -> None:
        """Fill an empty schedule. The deadline is on the stopwatch."""

    def plan(self, simulator: Simulator, episode: Episode) -> Plan:
        return self._plan(simulator, episode, stopwatch() + (episode.time_limit or math.inf))

    def start(self, simulator: Simulator, episode: Episode) -> Heuristic:
        """All the plans of an episode share its time limit."""
        left = episode.time_limit or math.inf

        def plan(simulator: Simulator) -> Plan:
            nonlocal left
            started = stopwatch()
            found = self._plan(simulator, episode, started + left)
            left -= stopwatch() - started
            return found

        return Replanning(plan, pickers=True, vehicles=False)

    def _plan(self, simulator: Simulator, episode: Episode, deadline: float) -> Plan:
        state = simulator._state
        orders, horizon = open_orders(state), self.horizon or (ONLINE_HORIZON if state.online else HORIZON)
        if len(orders) == 0 or len(state.pickers) == 0:
            return Plan()
        if len(orders) > horizon:
            orders = orders[:horizon]
            episode.note = episode.note or f"planned the {horizon} most urgent orders at a time"
        unpicked = (
            len(state.orders) - state.served - sum(q.tail - q.head for q in (state.picking, state.ready))
        )
        now = stopwatch()
        deadline = now + (deadline - now) * len(orders) / unpicked
        schedule = Schedule(state, orders, episode.buffer(state))
        self.fill(schedule, Random(derive("mou", episode.seed, state.load_count)), deadline)
        if stopwatch() >= deadline:
            episode.note = "stopped at the time limit"
        return schedule.plan()


class Medd(_Search):
    def fill(self, schedule: Schedule, random: Random, deadline: float) -> None:
        medd(schedule, turns(schedule), random)


class Vnd(_Search):
    def fill(self, schedule: Schedule, random: Random, deadline: float) -> None:
        grouping = Grouping(schedule.state, schedule.orders["order"])
        esd.assign(grouping)
        load(schedule, grouping.plan())
        Descent(schedule).run(deadline)


@dataclass(frozen=True, kw_only=True)
class Ga(_Search):
    population: int = 10
    iterations: int = 50
    crossover: float = 0.5
    mutation: float = 0.2

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("population", self.population, 1, LARGEST_POPULATION)
        require_whole("iterations", self.iterations)
        for name, chance in (("crossover", self.crossover), ("mutation", self.mutation)):
            require_number(name, chance)
            if chance > 1:
                raise InputError(f"{name} is {chance}; expected a chance from 0 to 1.")

    def fill(self, schedule: Schedule, random: Random, deadline: float) -> None:
        evolution = Evolution(schedule, random, self._improver(schedule, deadline))
        evolution.run(self.population, self.iterations, self.crossover, self.mutation, deadline)

    def _improver(self, schedule: Schedule, deadline: float) -> Callable[[], None]:
        return lambda: None


class Gavnd(Ga):
    def _improver(self, schedule: Schedule, deadline: float) -> Callable[[], None]:
        return partial(Descent(schedule).run, deadline)
