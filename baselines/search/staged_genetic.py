"""The genetic algorithm that each stage of `staged-ga` runs (Wan et al. 2023, appendix), and their fitness.

Where the paper is silent: beside the one elite, each child's parents win a tournament of two.
"""

import math

import numpy as np

from pickenv.baselines.search.minmax import duration, fitting
from pickenv.compiled import Bundle, Floats, Ints, Table, array, kernel, table
from pickenv.compiled.random import Random, below, scramble, shuffle, uniform
from pickenv.sim.state import State, fields

BATCHING, ASSIGNMENT, SEQUENCING = range(3)
CROSSOVER, MUTATION = 0.8, 0.1
MUTATED = 10  # a mutation changes one gene in so many
SERVICE_WEIGHT = 5  # against the spread of a batch's arrivals
BATCH = fields("picker", "first_release last_release")
MEMO = fields("key", "minutes")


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
        crosses, mutates = (
            number > 0 and uniform(random) < CROSSOVER,
            number > 0 and uniform(random) < MUTATION,
        )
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
