"""The three-stage genetic algorithm of Wan et al. (2023, appendix): batch, then assign, then sequence.

It knows every arrival. Where the paper is silent: beside the one elite, each child's parents win a
tournament of two. The last stage's chromosome is one sequence of all batches, of which each picker follows
its own. Where a cart counts items, a batch ends at the first order that does not fit.
"""

import copy
import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from pickenv.baselines.core.method import Method, SolveContext
from pickenv.baselines.search.minmax import duration, fitting
from pickenv.compiled import Bundle, Floats, Ints, Table, array, kernel, stopwatch, table
from pickenv.compiled.random import Random, below, derive, scramble, shuffle, uniform
from pickenv.errors import InputError, require_flag, require_whole
from pickenv.sim import Heuristic, Resource, Simulator, events
from pickenv.sim.simulator import state_of
from pickenv.sim.state import WAITING, State, fields

BATCHING, ASSIGNMENT, SEQUENCING = range(3)
CROSSOVER, MUTATION = 0.8, 0.1
MUTATED = 10  # a mutation changes one gene in so many
SERVICE_WEIGHT = 5  # against the spread of a batch's arrivals
BATCH = fields("picker", "first_release last_release")
MEMO = fields("key", "minutes")
MOST_GENES = 20_000_000  # in a population
TIME_SHARES = {BATCHING: 0.8, ASSIGNMENT: 0.9, SEQUENCING: 1.0}  # of a time limit, by the end of each stage


class Stages(Bundle):
    """By stage, a chromosome is a sequence of orders, a picker for each batch, or a sequence of batches."""

    state: State
    random: Random
    stage: int
    orders: Ints = array(np.int64)
    batches: Table = array(BATCH)
    minutes: Floats = array(np.float64, 2)  # [batch, picker]
    memo: Table = array(MEMO)  # children inherit most of their batches, which need no second routing
    clocks: Floats = array(np.float64)  # scratch, one for each picker
    scratch: Ints = array(np.int64)

    def __init__(self, state: State, random: Random, orders: Ints) -> None:
        super().__init__(
            state=state,
            random=random,
            orders=orders,
            memo=table(MEMO, 32 * len(orders)),
            clocks=np.zeros(len(state.pickers)),
            scratch=np.zeros(len(orders), np.int64),
        )


@dataclass(frozen=True, kw_only=True)
class StagedGa(Method):
    """The policy `staged-ga`."""

    population: int = 100  # the last stage has half as many
    iterations: int = 250
    seeded: bool = False  # ours: whether one of each stage's first individuals is first come, first served

    def __post_init__(self) -> None:
        require_whole("population", self.population, 2, MOST_GENES)
        require_whole("iterations", self.iterations)
        require_flag("seeded", self.seeded)

    def start(self, simulator: Simulator, context: SolveContext) -> Heuristic:
        """Plan the whole episode in advance, and return the heuristic that follows that plan."""
        self._require_suitable(state_of(simulator))
        context.note = (
            "knows all arrivals, so it is no legal policy; nor is it a bound"
            if state_of(simulator).online
            else ""
        )
        clairvoyant = copy.deepcopy(simulator)
        events.reveal_all(state_of(clairvoyant))
        queues, known = self._plan(clairvoyant, context), np.asarray(state_of(simulator).orders)["stage"]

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

    def _plan(self, clairvoyant: Simulator, context: SolveContext) -> list[deque[Ints]]:
        """Each picker's batches, in sequence."""
        state, started = state_of(clairvoyant), stopwatch()
        rows, pickers = np.asarray(state.orders), range(len(state.pickers))
        orders = state.arrivals[rows["stage"][state.arrivals] <= WAITING]
        if not pickers or len(orders) == 0:
            return []
        stages = Stages(state, Random(derive("staged-ga", context.seed)), orders)

        def evolve(stage: int, plain: Ints, size: int) -> Ints:
            stages.stage, deadline = stage, started + TIME_SHARES[stage] * (context.time_limit or math.inf)
            best = self._evolve(stages, np.tile(plain, (size, 1)), deadline)
            if stopwatch() >= deadline:
                context.note = "stopped at the time limit"
            return best

        batches = _batches(state, orders[evolve(BATCHING, np.arange(len(orders)), self.population)])
        batches.sort(key=lambda batch: rows["release"][batch].max())
        minutes = clairvoyant.view().minutes
        stages.minutes = np.array(
            [[minutes(Resource("picker", p), b.tolist()) for p in pickers] for b in batches]
        )
        chosen = evolve(ASSIGNMENT, np.arange(len(batches)) % len(pickers), self.population)
        releases = (rows["release"][batch] for batch in batches)
        stages.batches = np.array(
            [(picker, times.min(), times.max()) for picker, times in zip(chosen, releases, strict=True)],
            BATCH,
        )
        sequence = evolve(SEQUENCING, np.arange(len(batches)), self.population // 2)
        return [deque(batches[number] for number in sequence if chosen[number] == p) for p in pickers]

    def _evolve(self, stages: Stages, parents: Ints, deadline: float) -> Ints:
        children, (costs, new_costs) = np.empty_like(parents), np.empty((2, len(parents)))
        populate(stages, parents, costs, int(self.seeded))
        for _ in range(self.iterations):
            if stopwatch() >= deadline:
                break
            breed(stages, parents, costs, children, new_costs, int(costs.argmin()))
            parents, costs, children, new_costs = children, new_costs, parents, costs
        return np.array(parents[costs.argmin()])


def _batches(state: State, orders: Ints) -> list[Ints]:
    batches, picker = [], state.pickers[0]
    while len(orders):
        count = fitting(state, picker, orders)
        batches.append(orders[:count])
        orders = orders[count:]
    return batches


@kernel
def populate(stages: Stages, population: Ints, costs: Floats, kept: int) -> None:
    """Make all but the first `kept` individuals random, and rate them all."""
    for number in range(len(population)):
        genes = population[number]
        if number >= kept and stages.stage == ASSIGNMENT:
            for place in range(len(genes)):
                genes[place] = below(stages.random, len(stages.clocks))
        elif number >= kept:
            shuffle(stages.random, genes)
        costs[number] = cost(stages, genes)


@kernel
def breed(
    stages: Stages, parents: Ints, costs: Floats, children: Ints, new_costs: Floats, elite: int
) -> None:
    """Steps 3 to 7: one generation."""
    random = stages.random
    for number in range(len(children)):
        child, parent = children[number], _tournament(random, costs) if number else elite
        for place in range(len(child)):
            child[place] = parents[parent, place]
        crosses = number > 0 and uniform(random) < CROSSOVER
        mutates = number > 0 and uniform(random) < MUTATION
        if crosses:
            _cross(stages, child, parents[_tournament(random, costs)])
        if mutates:
            _mutate(stages, child)
        new_costs[number] = cost(stages, child) if crosses or mutates else costs[parent]


@kernel
def _tournament(random: Random, costs: Floats) -> int:
    one, other = below(random, len(costs)), below(random, len(costs))
    return one if costs[one] <= costs[other] else other


@kernel
def _cross(stages: Stages, child: Ints, mate: Ints) -> None:
    one, other = below(stages.random, len(child)), below(stages.random, len(child))
    if stages.stage == ASSIGNMENT:
        for place in range(one, len(child)):
            child[place] = mate[place]
    else:
        map_into(child, mate, min(one, other), max(one, other) + 1, stages.scratch)


@kernel
def map_into(child: Ints, mate: Ints, first: int, end: int, places: Ints) -> None:
    """Partially mapped crossover: the child takes the mate's genes from `first` up to `end`."""
    for place, gene in enumerate(child):
        places[gene] = place
    for place in range(first, end):
        displaced, source = child[place], places[mate[place]]
        child[source], places[displaced] = displaced, source
        child[place] = mate[place]


@kernel
def _mutate(stages: Stages, genes: Ints) -> None:
    for _ in range(max(1, len(genes) // MUTATED)):
        one = below(stages.random, len(genes))
        if stages.stage == ASSIGNMENT:
            genes[one] = below(stages.random, len(stages.clocks))
        else:
            other = below(stages.random, len(genes))
            genes[one], genes[other] = genes[other], genes[one]


@kernel
def cost(stages: Stages, genes: Ints) -> float:
    """The reciprocal of the paper's fitness."""
    if stages.stage == BATCHING:
        return _service_and_spread(stages, genes)
    clocks, worst = stages.clocks, 0.0
    for number, picker in enumerate(stages.state.pickers):
        clocks[number] = max(stages.state.now, picker.free_at)
    for place, gene in enumerate(genes):
        if stages.stage == ASSIGNMENT:
            clocks[gene] += stages.minutes[place, gene]
            worst = max(worst, clocks[gene])
        else:
            batch = stages.batches[gene]
            end = max(clocks[batch.picker], batch.last_release) + stages.minutes[gene, batch.picker]
            clocks[batch.picker], worst = end, max(worst, end - batch.first_release)
    return worst


@kernel
def _service_and_spread(stages: Stages, genes: Ints) -> float:
    state, orders = stages.state, stages.scratch
    for place, gene in enumerate(genes):
        orders[place] = stages.orders[gene]
    taken, service, spread = 0, 0.0, 0.0
    while taken < len(orders):
        batch = orders[taken : taken + fitting(state, state.pickers[0], orders[taken:])]
        key, first, last = 0, math.inf, 0.0
        for index in batch:
            release = state.orders[index].release
            key, first, last = key ^ scramble(index + 1), min(first, release), max(last, release)
        memo = stages.memo[key % len(stages.memo)]
        if memo.key != key:
            memo.key, memo.minutes = key, duration(state, batch)
        taken, service, spread = taken + len(batch), max(service, memo.minutes), max(spread, last - first)
    return SERVICE_WEIGHT * service + spread
