"""The three-stage genetic algorithm of Wan et al. (2023, appendix): batch, then assign, then sequence.

It knows every arrival. Where the paper is silent: the last stage's chromosome is one sequence of
all batches, of which each picker follows its own. Where a cart counts items, a batch ends at the first order
that does not fit.
"""

import copy
import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from pickenv.baselines.core.method import Method, SolveContext
from pickenv.baselines.search import staged_genetic
from pickenv.baselines.search.minmax import fitting
from pickenv.baselines.search.staged_genetic import ASSIGNMENT, BATCHING, SEQUENCING, Stages
from pickenv.compiled import Ints, stopwatch
from pickenv.compiled.random import Random, derive
from pickenv.errors import InputError, require_flag, require_whole
from pickenv.sim import Heuristic, Resource, Simulator
from pickenv.sim.simulator import state_of
from pickenv.sim.state import WAITING, State

MOST_GENES = 20_000_000  # in a population
TIME_SHARES = {BATCHING: 0.8, ASSIGNMENT: 0.9, SEQUENCING: 1.0}  # of a time limit, by the end of each stage


@dataclass(frozen=True, kw_only=True)
class StagedGa(Method):
    population: int = 100  # the last stage has half as many
    iterations: int = 250
    seeded: bool = False  # ours: whether one of each stage's first individuals is first come, first served

    def __post_init__(self) -> None:
        require_whole("population", self.population, 2, MOST_GENES)
        require_whole("iterations", self.iterations)
        require_flag("seeded", self.seeded)

    def start(self, simulator: Simulator, episode: SolveContext) -> Heuristic:
        self._require_suitable(state_of(simulator))
        seer = copy.deepcopy(simulator)
        seer._reveal_all()
        queues, known = self._plan(seer, episode), np.asarray(state_of(simulator).orders)["stage"]

        def follow(simulator: Simulator) -> None:
            for picker, queue in enumerate(queues):
                while queue and (known[queue[0]] == WAITING).all():
                    simulator.commit(Resource("picker", picker), queue.popleft().tolist())

        return follow

    def _require_suitable(self, state: State) -> None:
        carts = {(picker.max_items, picker.max_orders) for picker in state.pickers}
        if len(carts) > 1 or (state.pickers["work_limit"] < math.inf).any():
            raise InputError('staged-ga needs equal carts and no working limits; use "time-window".')
        if self.population * len(state.orders) > MOST_GENES:
            raise InputError(
                f"staged-ga: a population of {self.population:,} with {len(state.orders):,} orders is over "
                f"{MOST_GENES:,} genes; use a smaller population, or fewer orders."
            )

    def _plan(self, seer: Simulator, episode: SolveContext) -> list[deque[Ints]]:
        """Each picker's batches, in sequence."""
        state, started = state_of(seer), stopwatch()
        rows, pickers = np.asarray(state.orders), range(len(state.pickers))
        orders = state.arrivals[rows["stage"][state.arrivals] <= WAITING]
        if not pickers or len(orders) == 0:
            return []
        stages = Stages(state, Random(derive("staged-ga", episode.seed)), orders)

        def evolve(stage: int, plain: Ints, size: int) -> Ints:
            stages.stage, deadline = stage, started + TIME_SHARES[stage] * (episode.time_limit or math.inf)
            best = self._evolve(stages, np.tile(plain, (size, 1)), deadline)
            if stopwatch() >= deadline:
                episode.note = "stopped at the time limit"
            return best

        batches = _batches(state, orders[evolve(BATCHING, np.arange(len(orders)), self.population)])
        batches.sort(key=lambda batch: rows["release"][batch].max())
        minutes = seer.view().minutes
        stages.minutes = np.array(
            [[minutes(Resource("picker", p), b.tolist()) for p in pickers] for b in batches]
        )
        chosen = evolve(ASSIGNMENT, np.arange(len(batches)) % len(pickers), self.population)
        releases = (rows["release"][batch] for batch in batches)
        stages.batches = np.array(
            [(picker, times.min(), times.max()) for picker, times in zip(chosen, releases, strict=True)],
            staged_genetic.BATCH,
        )
        sequence = evolve(SEQUENCING, np.arange(len(batches)), self.population // 2)
        return [deque(batches[number] for number in sequence if chosen[number] == p) for p in pickers]

    def _evolve(self, stages: Stages, parents: Ints, deadline: float) -> Ints:
        children, (costs, new_costs) = np.empty_like(parents), np.empty((2, len(parents)))
        staged_genetic.populate(stages, parents, costs, int(self.seeded))
        for _ in range(self.iterations):
            if stopwatch() >= deadline:
                break
            staged_genetic.breed(stages, parents, costs, children, new_costs, int(costs.argmin()))
            parents, costs, children, new_costs = children, new_costs, parents, costs
        return np.array(parents[costs.argmin()])


def _batches(state: State, orders: Ints) -> list[Ints]:
    batches, picker = [], state.pickers[0]
    while len(orders):
        count = fitting(state, picker, orders)
        batches.append(orders[:count])
        orders = orders[count:]
    return batches
