"""Instances as the authors' generator distributes them."""

import numpy as np

from pickenv.compiled import Floats, Ints, Table, kernel
from pickenv.compiled.random import Random, below, exponential
from pickenv.shelves.model import ITEM, Metric, Numbered, ShelfInstance

ITEMS_AN_ARTICLE = 3
VOLUME_SCALE = 20.0  # of a gamma distribution of shape 2
FIRST_PLACE, LAST_PLACE = -48, 49  # of a row or an aisle, which is never 0
SMALLEST_ORDER, LARGEST_ORDER = 2, 6
SIZE_WEIGHTS = (100, 50, 20, 5, 2)
ALL_WEIGHTS = sum(SIZE_WEIGHTS)
POSITIONS_A_GOAL = 5


def generate(
    seed: int, *, items: int, orders: int, zones: int, metric: Metric = "paper", name: str = ""
) -> ShelfInstance:
    """There must be `LARGEST_ORDER` items for each order."""
    random = Random(seed)
    volumes, stock = np.empty(items // ITEMS_AN_ARTICLE), np.empty(items, ITEM)
    _draw_stock(random, volumes, stock, zones)
    starts, pool = np.zeros(orders + 1, np.int64), stock["article"].astype(np.int64)
    _draw_orders(random, starts, pool)
    return ShelfInstance(
        volumes=volumes,
        items=stock,
        positions=pool[: starts[-1]],
        starts=starts,
        article_ids=Numbered("article", len(volumes)),
        item_ids=Numbered("warehouse-item", items),
        order_ids=Numbered("order", orders),
        zone_ids=Numbered("zone", zones),
        goal=max(1, int(starts[-1]) // POSITIONS_A_GOAL),
        metric=metric,
        name=name,
    )


@kernel
def _draw_stock(random: Random, volumes: Floats, items: Table, zones: int) -> None:
    for article in range(len(volumes)):
        volumes[article] = max(1.0, np.rint(VOLUME_SCALE * (exponential(random) + exponential(random))))
    for index in range(len(items)):
        item = items[index]
        item["article"] = index if index < len(volumes) else below(random, len(volumes))
        item["zone"] = below(random, zones)
        item["aisle"] = _place(random)
        item["row"] = _place(random)


@kernel
def _place(random: Random) -> int:
    place = FIRST_PLACE + below(random, LAST_PLACE - FIRST_PLACE)
    return place + (place >= 0)


@kernel
def _draw_orders(random: Random, starts: Ints, pool: Ints) -> None:
    """The positions are drawn from the pool without replacement, and end up at its front."""
    for order in range(len(starts) - 1):
        size, ticket = SMALLEST_ORDER, below(random, ALL_WEIGHTS)
        for weight in SIZE_WEIGHTS:
            ticket -= weight
            size += ticket >= 0
        starts[order + 1] = starts[order] + size
    for position in range(starts[-1]):
        other = position + below(random, len(pool) - position)
        pool[position], pool[other] = pool[other], pool[position]
