"""The search for mixed shelves under the common driver, and the policy that runs it."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from pickenv.baselines.anneal.driver import Search, anneal, interrupted
from pickenv.baselines.anneal.shelves import moves
from pickenv.baselines.anneal.shelves.linked_picklists import NONE, Rings
from pickenv.baselines.anneal.shelves.orders import BATCH, ORDER, PICK, TRANSFER, WINDOW, Selection
from pickenv.baselines.core.method import ShelfSolver
from pickenv.compiled import Floats, stopwatch, table
from pickenv.compiled.random import Random, derive, uniform
from pickenv.errors import require_whole
from pickenv.shelves import ShelfBatch, ShelfInstance, ShelfPlan

HOT, COLD = 0.45, 0.06  # of the first plan's distance an item
STEPS_AN_ORDER, FEWEST_STEPS, MOST_STEPS = 4_000, 50_000, 50_000_000


@dataclass(frozen=True, kw_only=True)
class Anneal(ShelfSolver):
    iterations: int | None = None  # moves tried; by default, as many as suit the size

    def __post_init__(self) -> None:
        if self.iterations is not None:
            require_whole("iterations", self.iterations)

    def solve(self, instance: ShelfInstance, seed: int, time_limit: float | None) -> ShelfPlan:
        interrupted()
        if not instance.goal:
            return ShelfPlan(())
        deadline = stopwatch() + (time_limit or math.inf)
        return anneal(ShelfSearch(instance, Random(derive("anneal", seed))), self.iterations, deadline)


class ShelfSearch(Search[ShelfPlan]):
    def __init__(self, instance: ShelfInstance, random: Random) -> None:
        sizes, depths = np.diff(instance.starts), _depths(instance)
        ranking = np.argsort(depths / sizes, kind="stable")
        chosen = ranking[: np.searchsorted(np.cumsum(sizes[ranking]), instance.goal) + 1]
        batches = math.ceil(len(chosen) / instance.batch_orders) + 1
        self.selection = selection = _empty(instance, random, batches, depths)
        moves.construct(selection, chosen)

        an_item = max(1.0, selection.rings.distance / (instance.goal + selection.surplus))
        selection.fair_price, selection.highest_price = an_item, 10 * an_item
        self.size, self.hot, self.cold = len(sizes), HOT * an_item, COLD * an_item
        self.steps = min(max(STEPS_AN_ORDER * self.size, FEWEST_STEPS), MOST_STEPS)
        self._leeway = 0.3 * math.sqrt(instance.goal)

    def run(self, steps: int, temperature: float) -> None:
        self.selection.temperature = temperature
        self.selection.wanted_surplus = 1 + self._leeway * (temperature - self.cold) / self.hot
        moves.run(self.selection, steps)

    def plan(self) -> ShelfPlan:
        orders: defaultdict[int, set[int]] = defaultdict(set)
        picklists: defaultdict[int, dict[int, list[int]]] = defaultdict(dict)
        for item, order, batch, picklist in self.selection.best[: self.selection.best_count].tolist():
            orders[batch].add(order)
            picklists[batch].setdefault(picklist, []).append(item)
        return ShelfPlan(
            tuple(
                ShelfBatch(tuple(sorted(orders[batch])), tuple(map(tuple, picklists[batch].values())))
                for batch in sorted(orders)
            )
        )


def _depths(instance: ShelfInstance) -> Floats:
    """For each order, the way from the middle cross-aisle to the nearest copy of each article, and back."""
    least = np.full(len(instance.volumes), np.inf)
    np.minimum.at(least, instance.items["article"], 2.0 * np.abs(instance.items["row"]))
    depths: Floats = np.add.reduceat(least[instance.positions], instance.starts[:-1])
    return depths


def _empty(instance: ShelfInstance, random: Random, batches: int, depths: Floats) -> Selection:
    orders, window = table(ORDER, len(depths)), min(batches, WINDOW)
    orders.first, orders.end = instance.starts[:-1], instance.starts[1:]
    orders.batch, orders.depth = NONE, depths
    most_items = max(moves.LONGEST_STRING, moves.MOST_RUINED * int(np.diff(instance.starts).max()))
    return Selection(
        rings=Rings(instance, batches, most_changes=4 * most_items),  # out and in, each with a depot
        random=random,
        batch_orders=instance.batch_orders,
        orders=orders,
        batches=table(BATCH, batches),
        surplus=-instance.goal,
        transfers=table(TRANSFER, 2 * moves.MOST_RUINED),
        tolls=np.zeros(batches, np.float32),
        jitter=np.array([uniform(random) for _ in range(WINDOW + window)], np.float32),
        estimates=np.zeros(window, np.float32),
        nearest=np.zeros(window, np.float32),
        ruined=np.zeros(moves.LONGEST_STRING, np.int64),
        best=table(PICK, len(instance.positions)),
    )
