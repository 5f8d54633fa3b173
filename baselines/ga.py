"""The elitist genetic algorithm of Mou (2022, section 4), with or without its descent.

Where the paper is silent: a tournament is between two, the roulette wheel gives the nine neighborhoods equal
chances, a generation has as many children as the population has places, and the elite holds no duplicates.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pickenv.baselines.medd import medd, turns
from pickenv.baselines.search.neighborhoods import NEIGHBORHOODS, propose, random_move
from pickenv.baselines.search.schedule import NONE, Schedule, accept, cost, decode, discard, encode
from pickenv.compiled import kernel, stopwatch
from pickenv.compiled.random import Random, below, uniform


class Individual(NamedTuple):
    cost: float
    chromosome: bytes


@dataclass
class Evolution:
    """One run. The schedule is its workbench, and holds the best individual in the end."""

    schedule: Schedule
    random: Random
    improve: Callable[[], None]  # what is done to the schedule of each new individual
    _grown: dict[bytes, Individual] = field(default_factory=dict)  # what each chromosome was improved to

    def __post_init__(self) -> None:
        self._pickers = turns(self.schedule)

    def run(self, size: int, iterations: int, crossover: float, mutation: float, deadline: float) -> None:
        population = [self._fresh()]
        while len(population) < size and stopwatch() < deadline:
            population.append(self._fresh())
        population.sort()
        for _ in range(iterations):
            if population[0].cost == 0 or stopwatch() >= deadline:
                break
            children = (
                self._child(population, crossover, mutation) for _ in range(size) if stopwatch() < deadline
            )
            population = sorted({*population, *children})[:size]
        self._load(population[0])

    def _child(self, ranked: list[Individual], crossover: float, mutation: float) -> Individual:
        random = self.random
        parent = ranked[min(below(random, len(ranked)), below(random, len(ranked)))]
        if uniform(random) < mutation:
            return self._fresh()
        if uniform(random) < crossover:
            self._load(parent)
            if cross(self.schedule, random):
                return self._grow()
        return parent

    def _fresh(self) -> Individual:
        medd(self.schedule, self._pickers, self.random)
        return self._grow()

    def _grow(self) -> Individual:
        born = encode(self.schedule).tobytes()
        if born not in self._grown:
            self.improve()
            grown = Individual(cost(self.schedule), encode(self.schedule).tobytes())
            self._grown[born] = self._grown[grown.chromosome] = grown
        return self._grown[born]

    def _load(self, individual: Individual) -> None:
        decode(self.schedule, np.frombuffer(individual.chromosome, np.int64).copy())


@kernel
def cross(schedule: Schedule, random: Random) -> bool:
    """The paper's crossover: one random move, if it is allowed. Returns whether it was."""
    move = random_move(schedule, below(random, len(NEIGHBORHOODS)), random)
    if move.kind == NONE:
        return False
    propose(schedule, move)
    if cost(schedule) == math.inf:
        discard(schedule)
        return False
    accept(schedule)
    return True
