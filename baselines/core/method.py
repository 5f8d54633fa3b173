"""What a baseline is: a frozen dataclass of its settings, which starts a heuristic for each episode."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Literal, TypeAlias

from pickenv.baselines.rolling_horizon.adapter import Replanning
from pickenv.baselines.tuned import Fit
from pickenv.compiled import stopwatch
from pickenv.model import Plan
from pickenv.shelves import ShelfInstance, ShelfPlan
from pickenv.sim import Heuristic, Simulator
from pickenv.sim.state import State

Duty: TypeAlias = Literal["pickers", "vehicles", "both"]


@dataclass
class SolveContext:
    """What a method is told about the episode at hand, and what it has to say beside its plan."""

    seed: int
    time_limit: float | None  # seconds
    fit: Fit
    note: str = ""
    bound: float | None = None  # a proven lower bound on the cost

    def buffer(self, state: State) -> float:
        """The minutes to take off each `order.deadline` when picking, to leave time for shared trips."""
        return self.fit.buffer * state.time_scale if len(state.vehicles) else 0.0


class TimeBudget:
    """A time limit that all the searches of one episode share."""

    def __init__(self, time_limit: float | None) -> None:
        self.left = time_limit or math.inf  # seconds

    @contextmanager
    def spending(self, share: float = 1.0) -> Iterator[float]:
        """The deadline, on the `stopwatch`, for this share of what is left. The block's time is taken off."""
        started = stopwatch()
        yield started + share * self.left
        self.left -= stopwatch() - started


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """Its fields are the settings that follow colons in a policy's name. `__post_init__` checks them."""

    duty: ClassVar[Duty] = "pickers"  # whom it gives loads; those of "vehicles" are the dispatch rules
    dispatch: ClassVar[str] = "tuned"  # the rule that a picking method gets unless told otherwise

    @abstractmethod
    def start(self, simulator: Simulator, context: SolveContext) -> Heuristic:
        """The heuristic for this simulator's episode. An instance that does not suit is an `InputError`."""


@dataclass(frozen=True, kw_only=True)
class Planner(Method):
    """A method that plans the known orders, and is asked again when more are known."""

    @abstractmethod
    def plan(self, simulator: Simulator, context: SolveContext) -> Plan:
        """Loads for the uncommitted known orders, from where the resources stand. It commits nothing."""

    def start(self, simulator: Simulator, context: SolveContext) -> Heuristic:
        """Return the heuristic that follows this method's plans and renews them."""
        planner = partial(self.plan, context=context)
        return Replanning(planner, pickers=self.duty != "vehicles", vehicles=self.duty != "pickers")


@dataclass(frozen=True, kw_only=True)
class ShelfSolver(ABC):
    """A baseline for mixed shelves. All orders are known, so it plans once and needs no simulator."""

    @abstractmethod
    def solve(self, instance: ShelfInstance, seed: int, time_limit: float | None) -> ShelfPlan:
        """`time_limit` is in seconds, and binds only a search."""
