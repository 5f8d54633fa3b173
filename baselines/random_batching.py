"""Random batching, with which Wan et al. (2023, section V-A) compare the time-window algorithm.

Where the paper is silent: a picker waits for a full batch, since the total walk in its Table VII does not
grow with the number of pickers.
"""

import numpy as np

from pickenv.baselines.core.method import SolveContext
from pickenv.baselines.time_window import WaitsForFullBatch, can_start
from pickenv.compiled import Ints, kernel
from pickenv.compiled.random import Random, below, derive
from pickenv.sim import Heuristic, Simulator
from pickenv.sim.commits import FEASIBLE, commit, find_violation
from pickenv.sim.simulator import state_of
from pickenv.sim.state import State, members


@kernel
def random_batching(state: State, share: float, random: Random, pool: Ints) -> None:
    """Give each idle picker random orders, once they fill this share of its cart. `pool` is scratch."""
    for number, picker in enumerate(state.pickers):
        while can_start(state, picker, share):
            count = _draw_batch(state, number, random, pool)
            if count == 0:
                break
            commit(state, number, pool[:count], state.now)


class RandomBatching(WaitsForFullBatch):
    """The policy `random-batching`."""

    def start(self, simulator: Simulator, context: SolveContext) -> Heuristic:
        """Return the heuristic for this episode."""
        state = state_of(simulator)
        share, random = self.share(state, context), Random(derive("random-batching", context.seed))
        pool = np.zeros(len(state.orders), np.int64)
        return lambda _: random_batching(state, share, random, pool)


@kernel
def _draw_batch(state: State, picker: int, random: Random, pool: Ints) -> int:
    """Draw waiting orders to the front of the pool until one does not fit, and return how many did."""
    count, size = 0, len(members(state.waiting))
    for place, order in enumerate(members(state.waiting)):
        pool[place] = order
    while count < size:
        drawn = count + below(random, size - count)
        pool[count], pool[drawn] = pool[drawn], pool[count]
        if find_violation(state, picker, pool[: count + 1], state.now) == FEASIBLE:
            count += 1
        elif count:
            break
        else:  # this picker cannot take the order even alone, so it leaves the pool
            size -= 1
            pool[0] = pool[size]
    return count
