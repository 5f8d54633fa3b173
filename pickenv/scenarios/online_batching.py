"""A shopping festival in an e-commerce warehouse: orders are batched as they arrive (Wan et al. 2023).

The floor and the pickers are those of the paper's Table IV. Its orders are private. Their mix is fitted to
what random batching works and walks in its Tables VI and VII, and their arrivals to when it ends in Table V.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from pickenv.compiled import Floats, Table, kernel
from pickenv.compiled.random import Random, uniform
from pickenv.errors import require_choice, require_flag, require_whole
from pickenv.model import Aisles, Instance, Objective, Orders, Picker, limits
from pickenv.scenarios.arrivals import cumulative_shares, draw_arrivals
from pickenv.scenarios.generated import Noisy, require_demand

# Lengths are metres, between the centre lines of aisles.
AISLES = 13
ROWS = 9  # of shelves along an aisle, in each of the two blocks
ROW_WIDTH = 0.5
CROSS_AISLE = 2.5
BLOCK = ROWS * ROW_WIDTH + CROSS_AISLE
LAYOUT = Aisles(count=AISLES, length=2 * BLOCK, spacing=2.2, middle=BLOCK)
PICKER = Picker(speed=72.0, search=5 / 60, max_orders=12)

SKUS = 2683  # numbered from the best seller down, and stored in turn: across the aisles, front rows first
MOST_LINES = 8
ANOTHER_LINE = 0.39  # the chance of one more line in an order

# The arrival rate in each hour of the day, as about the number of pickers that it would keep busy.
PROFILE = (34, 8, 3, 2, 1, 1, 1, 3, 5, 24, 32, 26, 21, 19, 18, 18, 17, 16, 17, 20, 26, 25, 21, 16)


class Size(NamedTuple):
    """The counts and the length of one size of the scenario."""

    orders: int
    pickers: int
    minutes: float  # over which those orders arrive


SIZES = {"short": Size(600, 6, 30.0), "day": Size(87_277, 15, 24 * 60.0)}


@dataclass(frozen=True, kw_only=True)
class OnlineBatching(Noisy):
    """Batching orders as they arrive: the finish after the last arrival + the longest response.

    Attributes:
        size: Sets the mean arrival rate, and each of the two counts that is None.
        orders: The number of orders. More orders make a longer day.
        pickers: The number of pickers.
        demand: The orders an hour, as a multiple of the size's own rate.
        steady: Whether the arrival rate is the same all day.
    """

    name = "online-batching"
    env_id = "pickenv/OnlineBatching-v0"
    most_lines = MOST_LINES
    _arrive_in_turn = True
    variations = (
        *[{}] * 8,
        {"demand": 1.5},
        {"demand": 0.6, "orders": 1500, "pickers": 2},  # orders wait for up to an hour, as on the full day
        {"demand": 0.29, "orders": 1200, "pickers": 1, "steady": True},
    )

    size: Literal["short", "day"] = "short"
    orders: int | None = None
    pickers: int | None = None
    demand: float = 1.0
    steady: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("size", self.size, SIZES)
        require_whole("orders", self.most_orders, 1, limits.ORDERS)
        require_whole("pickers", self._pickers, 1, limits.PICKERS)
        require_demand(self.demand, self._minutes)
        require_flag("steady", self.steady)

    @property
    def most_orders(self) -> int:
        """The number of orders in an instance."""
        return SIZES[self.size].orders if self.orders is None else self.orders

    @property
    def day_minutes(self) -> float:
        """The minutes over which the orders arrive."""
        return self._minutes / self.demand

    @property
    def _pickers(self) -> int:
        return SIZES[self.size].pickers if self.pickers is None else self.pickers

    @cached_property
    def _minutes(self) -> float:
        """The minutes over which the orders arrive at a demand of 1."""
        size = SIZES[self.size]
        return size.minutes * self.most_orders / size.orders

    @cached_property
    def _arrived(self) -> Floats:
        """The share of the orders that have come, at equal steps from the start of the day to its end."""
        return cumulative_shares((1,) if self.steady else PROFILE)

    def _draw_orders(self, random: Random, rows: Table, lines: Table) -> int:
        draw_arrivals(random, rows, self._arrived, self.day_minutes)
        return _draw_baskets(random, rows, lines)

    def _make_instance(self, orders: Orders) -> Instance:
        return Instance(
            orders,
            LAYOUT,
            (PICKER,) * self._pickers,
            Objective(overrun=1.0, max_response=1.0),
            routing="optimal",
            online=True,
            shared_search=True,
            time_scale=3.0,
        )


@kernel
def _draw_baskets(random: Random, rows: Table, lines: Table) -> int:
    """Draw the lines of each order, and return their total number. No order has a due time."""
    end = 0
    for row in rows:
        row.first_line = end
        row.due = np.inf
        for _ in range(MOST_LINES):
            line = lines[end]
            line.sku = int((SKUS + 1.0) ** uniform(random)) - 1  # Zipf's law: a chance of about 1 / rank
            place = line.sku % (AISLES * 2 * ROWS)
            block, shelf = divmod(place // AISLES, ROWS)
            line.aisle = place % AISLES
            line.quantity = 1
            line.position = block * BLOCK + CROSS_AISLE / 2 + (shelf + 0.5) * ROW_WIDTH
            end += 1
            if uniform(random) >= ANOTHER_LINE:
                break
        row.end_line = end
    return end
