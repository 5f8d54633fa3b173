"""Zalando (2024): order selection, allocation, batching and picking in a warehouse with zones.

The instances have the distribution of the authors' generator.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from pickenv.compiled import Floats, Ints, Table, kernel
from pickenv.compiled.random import Random, below, uniform_at
from pickenv.errors import InputError, require_choice, require_whole
from pickenv.model import limits
from pickenv.scenarios.base import Scenario
from pickenv.shelves.model import ITEM, Metric, Numbered, ShelfInstance, unchecked_instance

ITEMS_PER_ARTICLE = 3
VOLUME_SCALE = 20.0  # of a gamma distribution of shape 2
FIRST_PLACE, LAST_PLACE = -48, 49  # of a row or an aisle, which is never 0
SMALLEST_ORDER, LARGEST_ORDER = 2, 6
SIZE_WEIGHTS = (100, 50, 20, 5, 2)
ALL_WEIGHTS = sum(SIZE_WEIGHTS)
GOAL_DIVISOR = 5  # the item goal is a fifth of all positions

SizeName: TypeAlias = Literal["small", "medium", "large"]


class Size(NamedTuple):
    """The counts of one size of the scenario."""

    items: int
    orders: int
    zones: int


SIZES = {  # Table 2
    "small": Size(10_000, 500, 10),
    "medium": Size(100_000, 5_000, 50),
    "large": Size(1_000_000, 50_000, 100),
}


@dataclass(frozen=True, kw_only=True)
class MixedShelves(Scenario):
    """Choose orders, and copies of their articles, until an item goal is met (Zalando 2024).

    Attributes:
        size: Sets the numbers of items, orders and zones, as in the paper's Table 2.
        orders: The number of orders in the pool, or None for that of the size.
        metric: How distances are measured. See `ShelfInstance`.
    """

    name = "mixed-shelves"
    env_id = "pickenv/MixedShelves-v0"
    model = ShelfInstance

    size: SizeName = "small"
    orders: int | None = None
    metric: Metric = "paper"

    def __post_init__(self) -> None:
        require_choice("size", self.size, SIZES)
        require_choice("metric", self.metric, get_args(Metric))
        require_whole("orders", self.most_orders, 1, limits.ORDERS)
        most = SIZES[self.size].items // LARGEST_ORDER
        if self.most_orders > most:
            raise InputError(
                f"orders is {self.orders:,}, but the stock of size {self.size} serves at most {most:,}; "
                "ask for fewer, or for a larger size."
            )

    def draw(self, seed: int) -> ShelfInstance:
        """Return the instance of this seed."""
        size = SIZES[self.size]._replace(orders=self.most_orders)
        return generate(seed, **size._asdict(), metric=self.metric, name=f"{self.name}/{seed}")

    @property
    def most_orders(self) -> int:
        """The number of orders in the pool."""
        return SIZES[self.size].orders if self.orders is None else self.orders


def generate(
    seed: int, *, items: int, orders: int, zones: int, metric: Metric = "paper", name: str = ""
) -> ShelfInstance:
    """Draw an instance with these counts. There must be `LARGEST_ORDER` items for each order."""
    random = Random(seed)
    volumes = np.empty(items // ITEMS_PER_ARTICLE)
    stock = np.empty(items, ITEM)
    pool = np.empty(items, np.int32)
    _draw_stock(random, volumes, stock, zones, pool)
    starts = np.zeros(orders + 1, np.int64)
    _draw_orders(random, starts, pool)
    return unchecked_instance(
        volumes=volumes,
        items=stock,
        positions=pool[: starts[-1]].astype(np.int64),
        starts=starts,
        article_ids=Numbered("article", len(volumes)),
        item_ids=Numbered("warehouse-item", items),
        order_ids=Numbered("order", orders),
        zone_ids=Numbered("zone", zones),
        goal=max(1, int(starts[-1]) // GOAL_DIVISOR),
        metric=metric,
        name=name,
    )


@kernel(short_loops=True)
def _draw_stock(random: Random, volumes: Floats, items: Table, zones: int, articles: Ints) -> None:
    """Draw the articles' volumes and the items. `articles` gets a copy of each item's article."""
    counter = random.state
    for article in range(len(volumes)):
        gamma = -math.log((1 - uniform_at(counter + 1)) * (1 - uniform_at(counter + 2)))
        volumes[article] = max(1.0, np.rint(VOLUME_SCALE * gamma))
        counter += 2
    for index in range(len(items)):
        article = index  # each article has at least one item
        if index >= len(volumes):
            counter += 1
            article = int(uniform_at(counter) * len(volumes))
        item = items[index]
        item["article"] = articles[index] = article
        item["zone"] = int(uniform_at(counter + 1) * zones)
        item["aisle"] = _place(uniform_at(counter + 2))
        item["row"] = _place(uniform_at(counter + 3))
        counter += 3
    random.state = counter


@kernel(inline=True)
def _place(share: float) -> int:
    place = FIRST_PLACE + int(share * (LAST_PLACE - FIRST_PLACE))
    return place + (place >= 0)


@kernel(short_loops=True)
def _draw_orders(random: Random, starts: Ints, pool: Ints) -> None:
    """Draw the orders' sizes, and move a sample without replacement to the front of `pool`."""
    for order in range(len(starts) - 1):
        size = SMALLEST_ORDER
        ticket = below(random, ALL_WEIGHTS)
        for weight in SIZE_WEIGHTS:
            ticket -= weight
            size += ticket >= 0
        starts[order + 1] = starts[order] + size
    for position in range(starts[-1]):
        other = position + below(random, len(pool) - position)
        pool[position], pool[other] = pool[other], pool[position]
