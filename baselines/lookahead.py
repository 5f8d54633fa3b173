"""The multiple scenario approach of Bent and Van Hentenryck (2004), on top of `anneal`.

At each replanning it samples several futures, plans each as if its next orders were known, and follows the
plan that agrees most with the others on the loads that are about to start.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations_with_replacement
from typing import TypeVar

import numpy as np

from pickenv.baselines.anneal.driver import anneal, interrupted
from pickenv.baselines.anneal.methods import Annealing
from pickenv.baselines.anneal.picking.sequencing import SequencingSearch
from pickenv.baselines.anneal.replanning import Effort, Planner, replanner
from pickenv.baselines.core.method import SolveContext
from pickenv.baselines.rolling_horizon.backlog import unfinished_orders
from pickenv.compiled import stopwatch
from pickenv.compiled.random import Random, derive
from pickenv.errors import require_number, require_whole
from pickenv.model import Batch, Plan, Trip
from pickenv.sim import Heuristic, Simulator, events
from pickenv.sim.simulator import state_of

Load = TypeVar("Load", Batch, Trip)

BASE_SHARE = 0.5  # of the moves and of the time of `anneal`, for the plan from which every future starts
FUTURE_SHARE = 0.4  # of its moves, for each future
COOL_START = 0.3  # a factor on the first temperature of a future's search
SOON = 0.3  # time scales within which a load is about to start
MOST_SAMPLED = 30  # orders in one future
MOST_PLANNED = 200  # orders, without a fleet


@dataclass(frozen=True, kw_only=True)
class Lookahead(Annealing):
    """The policy `lookahead`.

    Attributes:
        futures: The number of futures that are sampled for each plan.
        ahead: How far a future reaches, in time scales.
    """

    futures: int = 4
    ahead: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("futures", self.futures, 1, 1_000)
        require_number("ahead", self.ahead, positive=True)

    def start(self, simulator: Simulator, context: SolveContext) -> Heuristic:
        """Return the heuristic that follows the consensus plans."""
        interrupted()
        if not state_of(simulator).online:
            return replanner(simulator, Planner(Effort(self.iterations), context))
        limit = context.time_limit or np.inf
        own_share = replace(context, time_limit=context.time_limit and BASE_SHARE * context.time_limit)
        revise = partial(self._consensus, seed=context.seed, seconds=(1 - BASE_SHARE) * limit)
        return replanner(simulator, Planner(Effort(self.iterations, BASE_SHARE), own_share, revise=revise))

    def _consensus(self, simulator: Simulator, plan: Plan, seed: int, seconds: float) -> Plan:
        """Plan each sampled future from this plan, and return the one that differs least from the others."""
        state = state_of(simulator)
        if not events.more_to_come(state) or not (plan.batches or plan.trips):
            return plan
        each = seconds / (len(state.orders) * self.futures)
        seeds = (derive("lookahead", seed, state.arrived, state.load_count, n) for n in range(self.futures))
        plans = [self._plan_future(simulator.fork(own), plan, own, each) for own in seeds]
        decisions = [_imminent_pairs(one, state.now + SOON * state.time_scale) for one in plans]
        differences = [sum(len(one ^ other) for other in decisions) for one in decisions]
        return plans[int(np.argmin(differences))]

    def _plan_future(self, future: Simulator, start: Plan, seed: int, seconds: float) -> Plan:
        """Plan a fork with its next orders revealed, and return the plan without those orders."""
        state = state_of(future)
        coming = state.arrivals[state.arrived : state.arrived + MOST_SAMPLED]
        releases = np.asarray(state.instance_orders)["release"][coming]
        sampled = coming[releases <= state.now + self.ahead * state.time_scale].tolist()
        for index in sampled:
            events.reveal(state, index)
        if len(state.vehicles):
            from pickenv.baselines.anneal.fleet import FleetSearch

            search: FleetSearch | SequencingSearch = FleetSearch(state, Random(seed), start)
        else:
            planned = [order for batch in start.batches for order in batch.orders][:MOST_PLANNED]
            orders = np.intersect1d([*planned, *sampled], unfinished_orders(state))
            search = SequencingSearch(state, orders, Random(seed), start)
        search.hot = max(search.cold, COOL_START * search.hot)
        moves = int(FUTURE_SHARE * search.steps) if self.iterations is None else self.iterations
        plan = anneal(search, moves, stopwatch() + seconds)
        return Plan(_without(plan.batches, set(sampled)), _without(plan.trips, set(sampled)))


def _without(loads: Sequence[Load], orders: set[int]) -> tuple[Load, ...]:
    """Return the loads without these orders. A load keeps its start, and so waits for orders like them."""
    rest = (
        replace(load, orders=tuple(order for order in load.orders if order not in orders)) for load in loads
    )
    return tuple(load for load in rest if load.orders)


def _imminent_pairs(plan: Plan, until: float) -> set[tuple[type, int, int]]:
    """Return the pairs of orders that share a load which starts by this time. An order pairs with itself."""
    loads: list[Batch | Trip] = [*plan.batches, *plan.trips]
    return {
        (type(load), *pair)
        for load in loads
        if load.start <= until
        for pair in combinations_with_replacement(sorted(load.orders), 2)
    }
