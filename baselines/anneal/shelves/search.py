"""The baseline `anneal` for mixed shelves, and its search for the common annealing driver."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from pickenv.baselines.anneal.driver import Search, anneal, interrupted
from pickenv.baselines.anneal.shelves import moves
from pickenv.baselines.anneal.shelves.linked_picklists import NONE, LinkedPicklists
from pickenv.baselines.anneal.shelves.orders import BATCH, ORDER, PICK, TRANSFER, WINDOW, SearchState
from pickenv.baselines.core.method import ShelfSolver
from pickenv.compiled import Floats, stopwatch, table
from pickenv.compiled.random import Random, derive, uniform
from pickenv.errors import require_whole
from pickenv.shelves import ShelfBatch, ShelfInstance, ShelfPlan

HOT, COLD = 0.45, 0.06  # temperatures, as shares of the first plan's distance an item
STEPS_PER_ORDER, FEWEST_STEPS, MOST_STEPS = 4_000, 50_000, 50_000_000


@dataclass(frozen=True, kw_only=True)
class Anneal(ShelfSolver):
    """Simulated annealing over the choice of orders, their batches, their copies and the picklists.

    Attributes:
        iterations: The number of moves to try. None takes a number that suits the size of the instance.
    """

    iterations: int | None = None

    def __post_init__(self) -> None:
        if self.iterations is not None:
            require_whole("iterations", self.iterations)

    def solve(self, instance: ShelfInstance, seed: int, time_limit: float | None) -> ShelfPlan:
        """Return the best plan found within the iterations, and within `time_limit` seconds if given."""
        interrupted()
        if not instance.goal:
            return ShelfPlan(())
        deadline = stopwatch() + (time_limit or math.inf)
        return anneal(ShelfSearch(instance, Random(derive("anneal", seed))), self.iterations, deadline)


class ShelfSearch(Search[ShelfPlan]):
    """A search that starts from the orders whose items lie nearest to the middle cross-aisle."""

    def __init__(self, instance: ShelfInstance, random: Random) -> None:
        sizes = np.diff(instance.starts)
        depths = _depths(instance)
        ranking = np.argsort(depths / sizes, kind="stable")
        chosen = ranking[: np.searchsorted(np.cumsum(sizes[ranking]), instance.goal) + 1]
        batches = math.ceil(len(chosen) / instance.batch_orders) + 1
        self.state = state = _empty_state(instance, random, batches, depths)
        moves.construct(state, chosen)

        per_item = max(1.0, state.lists.distance / (instance.goal + state.surplus))
        state.base_value, state.highest_value = per_item, 10 * per_item
        self.size = len(sizes)
        self.hot, self.cold = HOT * per_item, COLD * per_item
        self.steps = min(max(STEPS_PER_ORDER * self.size, FEWEST_STEPS), MOST_STEPS)
        self._leeway = 0.3 * math.sqrt(instance.goal)

    def run(self, steps: int, temperature: float) -> None:
        """Try so many moves at this temperature. The target surplus shrinks as the search cools."""
        self.state.temperature = temperature
        self.state.target_surplus = 1 + self._leeway * (temperature - self.cold) / self.hot
        moves.run(self.state, steps)

    def plan(self) -> ShelfPlan:
        """Return the best plan so far."""
        orders: defaultdict[int, set[int]] = defaultdict(set)
        picklists: defaultdict[int, dict[int, list[int]]] = defaultdict(dict)
        for item, order, batch, picklist in self.state.best[: self.state.best_count].tolist():
            orders[batch].add(order)
            picklists[batch].setdefault(picklist, []).append(item)
        return ShelfPlan(
            tuple(
                ShelfBatch(tuple(sorted(orders[batch])), tuple(map(tuple, picklists[batch].values())))
                for batch in sorted(orders)
            )
        )


def _depths(instance: ShelfInstance) -> Floats:
    """Return each order's way from the middle cross-aisle to each article's nearest copy and back, summed."""
    least = np.full(len(instance.volumes), np.inf)
    np.minimum.at(least, instance.items["article"], 2.0 * np.abs(instance.items["row"]))
    depths: Floats = np.add.reduceat(least[instance.positions], instance.starts[:-1])
    return depths


def _empty_state(instance: ShelfInstance, random: Random, batches: int, depths: Floats) -> SearchState:
    orders = table(ORDER, len(depths))
    window = min(batches, WINDOW)
    orders.first, orders.end = instance.starts[:-1], instance.starts[1:]
    orders.batch, orders.depth = NONE, depths
    most_items = max(moves.LONGEST_STRING, moves.MOST_REMOVED * int(np.diff(instance.starts).max()))
    return SearchState(
        lists=LinkedPicklists(instance, batches, most_changes=4 * most_items),  # out and in, with a depot
        random=random,
        batch_orders=instance.batch_orders,
        orders=orders,
        batches=table(BATCH, batches),
        surplus=-instance.goal,
        transfers=table(TRANSFER, 2 * moves.MOST_REMOVED),
        penalties=np.zeros(batches, np.float32),
        jitter=np.array([uniform(random) for _ in range(WINDOW + window)], np.float32),
        estimates=np.zeros(window, np.float32),
        nearest=np.zeros(window, np.float32),
        removed=np.zeros(moves.LONGEST_STRING, np.int64),
        best=table(PICK, len(instance.positions)),
    )
