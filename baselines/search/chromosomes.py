"""The individuals of Mou's genetic algorithm: compact copies of a schedule, and a cache of local optima."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pickenv.baselines.search.schedule import Schedule, append_batch, batches_of, clear, cost, rows_of
from pickenv.compiled import Ints, kernel

END_OF_BATCH, END_OF_PICKER = -1, -2  # the genes that are not rows


class Individual(NamedTuple):
    """A member of the population. Individuals sort by cost."""

    cost: float
    chromosome: bytes

    def restore(self, schedule: Schedule) -> None:
        """Make the schedule this individual's."""
        decode(schedule, np.frombuffer(self.chromosome, np.int64).copy())


def cached(schedule: Schedule, local_search: Callable[[], None]) -> Callable[[], Individual]:
    """Return a function that gives the individual to which `local_search` improves the present schedule.

    It never searches twice from the same schedule, so afterwards the schedule may or may not be improved.
    """
    optima: dict[bytes, Individual] = {}

    def improve() -> Individual:
        start = encode(schedule).tobytes()
        if start not in optima:
            local_search()
            optimum = Individual(cost(schedule), encode(schedule).tobytes())
            optima[start] = optima[optimum.chromosome] = optimum
        return optima[start]

    return improve


@kernel
def encode(schedule: Schedule) -> Ints:
    """Return each picker's rows, batch by batch. Equal schedules have equal chromosomes."""
    genes = np.full(2 * len(schedule.orders) + len(schedule.queues), END_OF_BATCH, np.int64)
    size = 0
    for picker in range(len(schedule.queues)):
        for batch in batches_of(schedule, picker):
            for row in rows_of(schedule, batch):
                genes[size] = row
                size += 1
            size += 1  # leaves an END_OF_BATCH
        genes[size] = END_OF_PICKER
        size += 1
    return genes[:size]


@kernel
def decode(schedule: Schedule, genes: Ints) -> None:
    """Rebuild the schedule that `encode` gave these genes for."""
    clear(schedule)
    picker = first = 0
    for place, gene in enumerate(genes):
        if gene == END_OF_BATCH:
            append_batch(schedule, picker, genes[first:place])
        if gene < 0:
            picker += gene == END_OF_PICKER
            first = place + 1
