"""The distance greedy algorithm and its randomized form (Zalando 2024, Algorithm 1).

The authors leave ties between orders to chance. Here the earliest order of the instance wins.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pickenv.baselines.core.method import ShelfSolver
from pickenv.compiled import Ints, kernel, random
from pickenv.shelves import ShelfInstance, ShelfPlan
from pickenv.shelves.batching import add, begin, cheapest, close, has_room
from pickenv.shelves.state import ShelfState


@dataclass(frozen=True, kw_only=True)
class Dga(ShelfSolver):
    stop: Literal["batch", "goal"] = "batch"  # the authors fill the last batch, though the goal is met

    def solve(self, instance: ShelfInstance, seed: int, time_limit: float | None) -> ShelfPlan:
        state = begin(instance)
        _fill_batches(state, self._sequence(state, seed), self.stop == "goal")
        return state.plan()

    def _sequence(self, state: ShelfState, seed: int) -> Ints:
        """The orders to take in turn, or none to take the cheapest each time."""
        return np.empty(0, np.int64)


@dataclass(frozen=True, kw_only=True)
class Rdga(Dga):
    def _sequence(self, state: ShelfState, seed: int) -> Ints:
        state.unpriced = True
        orders = np.arange(len(state.prices))
        random.shuffle(_generator(seed), orders)
        return orders


@dataclass(frozen=True, kw_only=True)
class Random(ShelfSolver):
    """Each open order, and closing a batch that holds one, are equally likely."""

    def solve(self, instance: ShelfInstance, seed: int, time_limit: float | None) -> ShelfPlan:
        state, generator = begin(instance), _generator(seed)
        state.unpriced = True
        left = list(range(len(state.prices)))
        while state.open_orders or state.items_taken < state.goal:
            choice = random.below(generator, len(left) + (state.open_orders > 0))
            if choice < len(left) and has_room(state):
                add(state, left.pop(choice))
            else:
                close(state)
        return state.plan()


def _generator(seed: int) -> random.Random:
    """Not the stream from which the same seed draws an instance."""
    return random.Random(random.derive("shelves", seed))


@kernel
def _fill_batches(state: ShelfState, sequence: Ints, stop_at_goal: bool) -> None:
    while state.items_taken < state.goal:
        while has_room(state) and not (stop_at_goal and state.items_taken >= state.goal):
            add(state, sequence[state.orders_taken] if len(sequence) else cheapest(state))
        close(state)
