"""What the policies of dynamic dispatch share: the time for each epoch, and the routing."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pickenv.baselines.anneal.driver import Search, anneal, interrupted
from pickenv.baselines.core.method import Duty, Method, SolveContext, TimeBudget
from pickenv.compiled import Floats, stopwatch
from pickenv.compiled.random import derive
from pickenv.errors import require_whole
from pickenv.sim import Heuristic, Simulator
from pickenv.sim.simulator import instance_of
from pickenv.waves import search
from pickenv.waves.epoch import Epoch, require_waves
from pickenv.waves.routes import Routes

MOVES = 200  # for each request, unless a time limit or `iterations` says otherwise
SEARCH_SHARE = 0.99  # of a time limit. The rest is for committing the routes


class RouteSearch(Search[list[list[int]]]):
    """The routing search, as the annealing driver sees it."""

    def __init__(self, routes: Routes, start: Sequence[Sequence[int]] = ()) -> None:
        self.routes = routes
        unit = search.begin(routes, start)
        self.size = len(routes.requests) - 1
        self.steps = MOVES * self.size
        self.hot, self.cold = unit * search.HOT, unit * search.COLD

    def run(self, steps: int, temperature: float) -> None:
        """Make so many moves."""
        search.run(self.routes, steps, temperature)

    def plan(self) -> list[list[int]]:
        """Return the best routes."""
        return self.routes.best_routes()


@dataclass(frozen=True, kw_only=True)
class WavePolicy(Method):
    """A policy that prices the waiting requests at each departure. A search then chooses and routes them.

    Attributes:
        iterations: The search's moves for each departure. By default there are 200 for each request.
    """

    duty: ClassVar[Duty] = "both"
    name: ClassVar[str]

    iterations: int | None = None

    def __post_init__(self) -> None:
        if self.iterations is not None:
            require_whole("iterations", self.iterations)

    @abstractmethod
    def prices(self, epoch: Epoch, random: np.random.Generator, seconds: float) -> Floats:
        """Return the price of leaving each request behind: infinite if it is to go, and 0 if it is to wait.

        Requests that must go do so at any price. `seconds` are for this and the routing together.
        """

    def start(self, simulator: Simulator, context: SolveContext) -> Heuristic:
        """Return the heuristic. Each departure gets an equal share of the time that is left."""
        require_waves(self.name, instance_of(simulator))
        interrupted()
        budget = TimeBudget(context.time_limit and SEARCH_SHARE * context.time_limit)

        def decide(simulator: Simulator) -> None:
            epoch = Epoch(simulator)
            seed = derive("waves", self.name, context.seed, len(epoch.later))
            with budget.spending(1 / (1 + len(epoch.later))) as deadline:
                prices = np.full(len(epoch.orders), math.inf)
                if not epoch.must_go.all():
                    prices = self.prices(epoch, np.random.default_rng(seed), deadline - stopwatch())
                requests = epoch.leaving_now(prices)
                chosen = np.flatnonzero(requests["price"] > 0)
                routes = RouteSearch(Routes(epoch.site, requests[chosen], seed))
                found = anneal(routes, self.iterations, deadline) if len(chosen) else []
            epoch.send([chosen[route] for route in found])

        return decide
