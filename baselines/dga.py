"""The distance greedy algorithm (DGA) and its randomized form (RDGA).

Source: Zalando (2024), arXiv:2401.04563, section 4 and Algorithm 1. Details that the text leaves out follow
the authors' code, zalandoresearch/batching-benchmarks.

DGA fills one batch after another until the item goal is met. It always adds the order whose items lie nearest
to those already in the batch. RDGA adds a random order instead. The paper's functions are here:

- `best_order` is `best_order` below. The scores that it compares, and the choice of an item for each
  position, come from `allocate` in `pickenv/shelves/scores.py`, which the environment shares.
- `compute_picklists` is `picklists_length` in `pickenv/shelves/picklists.py`. It takes each zone's items by
  aisle and row, and starts a new picklist wherever the container would overflow.

What we decided:

- The authors leave ties between orders to chance. Here the earliest order of the instance wins.
- The authors fill the last batch even after the goal is met, and so do we by default. `stop=goal` stops at
  once.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pickenv.baselines.core.method import ShelfSolver
from pickenv.compiled import Ints, kernel, random
from pickenv.shelves import ShelfInstance, ShelfPlan
from pickenv.shelves.batching import add_order, begin, close_batch, has_room
from pickenv.shelves.scores import score
from pickenv.shelves.state import NONE, ShelfState


@kernel
def distance_greedy(state: ShelfState, shuffled: Ints, stop_at_goal: bool) -> None:
    """Build batches until the item goal is met (Algorithm 1). With `shuffled` orders, this is RDGA."""
    while state.items_taken < state.goal:
        while has_room(state) and not (stop_at_goal and state.items_taken >= state.goal):
            order = shuffled[state.orders_taken] if len(shuffled) else best_order(state)
            add_order(state, order)
        close_batch(state)


@kernel(short_loops=True)
def best_order(state: ShelfState) -> int:
    """Return the order in the pool whose items are nearest to the open batch, on average."""
    best, least = NONE, math.inf
    for order, lower_bound in enumerate(state.pool.bounds):
        if lower_bound < least and score(state, order) < least:
            best, least = order, score(state, order)
    return best


@dataclass(frozen=True, kw_only=True)
class Dga(ShelfSolver):
    """The baseline `dga` for mixed shelves.

    Attributes:
        stop: Whether the last batch is filled (`"batch"`), or ends as soon as the goal is met (`"goal"`).
    """

    stop: Literal["batch", "goal"] = "batch"

    def solve(self, instance: ShelfInstance, seed: int, time_limit: float | None) -> ShelfPlan:
        """Return DGA's plan, which depends on neither the seed nor the time limit."""
        state = begin(instance)
        distance_greedy(state, np.empty(0, np.int64), self.stop == "goal")
        return state.plan()


@dataclass(frozen=True, kw_only=True)
class Rdga(Dga):
    """The baseline `rdga` for mixed shelves."""

    def solve(self, instance: ShelfInstance, seed: int, time_limit: float | None) -> ShelfPlan:
        """Return the plan of the orders in a random sequence, with items allocated as in DGA."""
        state, generator = _begin_at_random(instance, seed)
        orders = np.arange(len(instance.order_ids))
        random.shuffle(generator, orders)
        distance_greedy(state, orders, self.stop == "goal")
        return state.plan()


@dataclass(frozen=True, kw_only=True)
class Random(ShelfSolver):
    """The baseline `random` for mixed shelves, which is not in the paper."""

    def solve(self, instance: ShelfInstance, seed: int, time_limit: float | None) -> ShelfPlan:
        """Return a plan of random steps. Closing a batch that holds an order is as likely as each order."""
        state, generator = _begin_at_random(instance, seed)
        pool = list(range(len(instance.order_ids)))
        while state.open_orders or state.items_taken < state.goal:
            choice = random.below(generator, len(pool) + (state.open_orders > 0))
            if choice < len(pool) and has_room(state):
                add_order(state, pool.pop(choice))
            else:
                close_batch(state)
        return state.plan()


def _begin_at_random(instance: ShelfInstance, seed: int) -> tuple[ShelfState, random.Random]:
    """Return a new state, and a stream other than the one that drew the instance."""
    return begin(instance), random.Random(random.derive("shelves", seed))
