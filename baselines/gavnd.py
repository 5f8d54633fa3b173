"""GAVND, an elitist genetic algorithm with variable neighborhood descent (Mou 2022, section 4).

The paper's operators are unusual. Its crossover has one parent and makes one random move, and its mutation
replaces the child by a new MEDD schedule. VND improves every new individual.

Where the paper is silent: a tournament is between two individuals, the roulette wheel gives the nine
neighborhoods equal chances, a generation has `population` children, and the elite holds no duplicates.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from pickenv.baselines.medd import by_proficiency, medd
from pickenv.baselines.rolling_horizon.planner import Scheduler
from pickenv.baselines.search.best_moves import BestMoves
from pickenv.baselines.search.chromosomes import Individual, cached
from pickenv.baselines.search.neighborhoods import NEIGHBORHOODS, propose, random_move
from pickenv.baselines.search.schedule import NONE, Schedule, accept, cost, discard
from pickenv.baselines.vnd import vnd
from pickenv.compiled import kernel, stopwatch
from pickenv.compiled.random import Random, below, uniform
from pickenv.errors import InputError, require_number, require_whole

LARGEST_POPULATION = 10_000


@dataclass(frozen=True, kw_only=True)
class Gavnd(Scheduler):
    """The policy `gavnd`. Its defaults are the published settings.

    Attributes:
        population: The number of individuals, and of children in each generation.
        iterations: The number of generations.
        crossover: The probability of a crossover, for a child that does not mutate.
        mutation: The probability of a mutation.
    """

    stream = "mou"

    population: int = 10
    iterations: int = 50
    crossover: float = 0.5
    mutation: float = 0.2

    def fill(self, schedule: Schedule, random: Random, deadline: float) -> None:
        """Run the genetic algorithm. Each child is built in the schedule, which ends as the best of them."""
        pickers = by_proficiency(schedule)
        improve_by_vnd = cached(schedule, self.local_search(schedule, deadline))

        population: list[Individual] = []
        while not population or (len(population) < self.population and stopwatch() < deadline):
            medd(schedule, pickers, random)
            population.append(improve_by_vnd())
        population.sort()

        for _ in range(self.iterations):
            if population[0].cost == 0 or stopwatch() >= deadline:
                break
            children: list[Individual] = []
            while len(children) < self.population and stopwatch() < deadline:
                # Selection: the better of two random individuals, which is the one that is sorted first.
                child = population[min(below(random, len(population)), below(random, len(population)))]
                if uniform(random) < self.mutation:  # Mutation: a new random schedule by MEDD.
                    medd(schedule, pickers, random)
                    child = improve_by_vnd()
                elif uniform(random) < self.crossover:  # Crossover: one random move, if it is feasible.
                    child.restore(schedule)
                    if crossover(schedule, random):
                        child = improve_by_vnd()
                children.append(child)
            # Elitism: the best of the parents and the children survive.
            population = sorted({*population, *children})[: self.population]
        population[0].restore(schedule)

    def local_search(self, schedule: Schedule, deadline: float) -> Callable[[], None]:
        """Return the function that improves each new individual in the schedule."""
        return partial(vnd, BestMoves(schedule), deadline)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("population", self.population, 1, LARGEST_POPULATION)
        require_whole("iterations", self.iterations)
        for name, chance in (("crossover", self.crossover), ("mutation", self.mutation)):
            require_number(name, chance)
            if chance > 1:
                raise InputError(f"{name} is {chance}; expected a chance from 0 to 1.")


@kernel
def crossover(schedule: Schedule, random: Random) -> bool:
    """Make a random move of a random neighborhood if that is feasible, and say whether it was."""
    move = random_move(schedule, below(random, len(NEIGHBORHOODS)), random)
    if move.kind == NONE:
        return False
    propose(schedule, move)
    if cost(schedule) == math.inf:
        discard(schedule)
        return False
    accept(schedule)
    return True
