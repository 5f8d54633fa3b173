"""Mou's heuristics as planners, with the published settings as their defaults."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from pickenv.baselines import esd
from pickenv.baselines.ga import Evolution
from pickenv.baselines.medd import medd, turns
from pickenv.baselines.rolling_horizon.planner import Scheduler
from pickenv.baselines.search.grouping import Grouping
from pickenv.baselines.search.schedule import Schedule, load
from pickenv.baselines.vnd import Descent
from pickenv.compiled.random import Random
from pickenv.errors import InputError, require_number, require_whole

LARGEST_POPULATION = 10_000


class _Mou(Scheduler):
    stream = "mou"


class Medd(_Mou):
    def fill(self, schedule: Schedule, random: Random, deadline: float) -> None:
        medd(schedule, turns(schedule), random)


class Vnd(_Mou):
    def fill(self, schedule: Schedule, random: Random, deadline: float) -> None:
        grouping = Grouping(schedule.state, schedule.orders["order"])
        esd.assign(grouping)
        load(schedule, grouping.plan())
        Descent(schedule).run(deadline)


@dataclass(frozen=True, kw_only=True)
class Ga(_Mou):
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
