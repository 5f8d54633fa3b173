"""The plans of one episode: when to make the next, how long to search for it, and how to follow it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Protocol

from pickenv.baselines.anneal.driver import Search, cool
from pickenv.baselines.anneal.picking.search import picking_search
from pickenv.baselines.anneal.prices import Steering
from pickenv.baselines.core.method import SolveContext
from pickenv.baselines.rolling_horizon.adapter import Replanning
from pickenv.compiled import stopwatch
from pickenv.compiled.random import Random, derive
from pickenv.model import Plan
from pickenv.sim import Simulator
from pickenv.sim.simulator import state_of
from pickenv.sim.state import State

if TYPE_CHECKING:
    from pickenv.baselines.anneal.fleet import FleetSearch


class Effort(NamedTuple):
    """How hard a search works for each plan."""

    iterations: int | None = None  # moves; by default, as many as suit the plan's size
    share: float = 1.0  # a factor on that default
    heat: float = 1.0  # a factor on all temperatures


@dataclass
class Planner:
    """Anneals one plan after another. Each begins from the last, and they share the time limit."""

    effort: Effort
    context: SolveContext
    last: Plan = field(default_factory=Plan)
    picks: bool = True  # whether it plans the batches too
    steering: Steering | None = None
    revise: Callable[[Simulator, Plan], Plan] | None = None  # changes each plan before it is followed
    spent: float = 0.0  # seconds
    seen: int = 0  # orders that had arrived by the last plan
    random: Random = field(default_factory=lambda: Random(0))
    fleet_search: "FleetSearch | None" = None  # which keeps its tables

    def __call__(self, simulator: Simulator) -> Plan:
        """Return the next plan."""
        self.last = self.search(state_of(simulator)).plan()
        if self.revise:
            self.last = self.revise(simulator, self.last)
        return self.last

    def search(self, state: State) -> Search[Plan]:
        """Anneal the next plan, and return the search that holds it."""
        started = stopwatch()
        self.random.reseed(derive("anneal", self.context.seed, state.load_count, state.arrived))
        search = self._begin(state)
        if search.size:
            search.steps = math.ceil(search.steps * self.effort.share)
            search.hot *= self.effort.heat
            search.cold *= self.effort.heat
            cool(search, self.effort.iterations, started + self._seconds(state, search.size))
            self.seen = state.arrived
        self.spent += stopwatch() - started
        return search

    def _begin(self, state: State) -> Search[Plan]:
        if self.fleet_search is None:
            if len(state.vehicles) == 0:
                return picking_search(state, self.random, self.last, self.steering)
            from pickenv.baselines.anneal.fleet import FleetSearch

            self.fleet_search = FleetSearch(
                state, self.random, self.last, picks=self.picks, steering=self.steering
            )
        elif state.online:
            self.fleet_search.renew()
        else:
            self.fleet_search.take_up(self.last)
        return self.fleet_search

    def _seconds(self, state: State, planned: int) -> float:
        """Return this plan's part of the time that is left: that of its new orders, or of all its orders."""
        if not self.context.time_limit or self.context.time_limit == math.inf:
            return math.inf
        if state.online and state.arrived > self.seen:
            share = (state.arrived - self.seen) / (len(state.orders) - self.seen)
        else:
            share = planned / max(1, len(state.orders) - state.served)
        return min(1.0, share) * (self.context.time_limit - self.spent)


class Replanner(Protocol):
    """A heuristic whose two halves can be called apart, so that an agent can act between them."""

    def __call__(self, simulator: Simulator) -> None:
        """Follow the plan at a decision point, and renew it as often as it is out of date."""

    def follow(self, simulator: Simulator) -> bool:
        """Commit the loads whose time has come. Return whether a new plan is needed first."""

    def replan(self, simulator: Simulator) -> None:
        """Make the next plan."""


def replanner(simulator: Simulator, planner: Planner) -> Replanner:
    """Return the heuristic that follows this planner. Online and with a fleet, it is compiled."""
    state = state_of(simulator)
    if state.online and len(state.vehicles):
        from pickenv.baselines.anneal.fleet.online import FleetReplanning

        return FleetReplanning(planner)
    return Replanning(planner, pickers=True, vehicles=True)
