"""A day's wave of orders, all known at the start (Coruzzolo et al. 2023).

The paper's floor and orders are private. It gives their outline: about 550 locations, in two blocks of aisles
that open onto one central aisle. The lengths and the order mix here are fitted to its Tables 2 and 3.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from pickenv.compiled import Table, kernel
from pickenv.compiled.random import Random, below, between, uniform
from pickenv.errors import require_whole
from pickenv.model import Instance, Matrix, Objective, Orders, Picker, limits
from pickenv.model.checks import require_amount
from pickenv.scenarios.generated import Noisy

CART = 20  # items
PICKER = Picker(speed=20.0, pick=10 / 60, setup=3.0, max_items=CART)

AISLES = 14  # of a block
BAYS = 10  # along an aisle, each with a location on either side
SPACING = 2.0  # from one aisle to the next
BAY_WIDTH = 2.25
DEPOTS = 2  # locations 0 and 1
SHELVES = 2 * AISLES * BAYS * 2

MOST_LINES = 4
ANOTHER_LINE = 0.2  # the chance of one more line in an order
ANOTHER_ITEM = 0.565  # and of one more item in a line
ORDER_MINUTES = 2.8  # of batched work: Table 4's mean day and its picks, over its 67 orders


@dataclass(frozen=True, kw_only=True)
class WavePicking(Noisy):
    """Batching, assigning and sequencing a known day: completion times + earliness + tardiness, weighted.

    Attributes:
        orders: The number of orders.
        pickers: The number of pickers.
        completion_weight: The cost of a minute of a batch's completion time, the paper's w1.
        earliness_weight: The cost of a minute of earliness, the paper's w2 times gamma.
        tardiness_weight: The cost of a minute of tardiness, the paper's w2 times delta.
    """

    name = "wave-picking"
    env_id = "pickenv/WavePicking-v0"
    most_lines = MOST_LINES
    _arrive_in_turn = True

    orders: int = 67
    pickers: int = 2
    completion_weight: float = 1.0
    earliness_weight: float = 0.1
    tardiness_weight: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("orders", self.orders, 1, limits.ORDERS)
        require_whole("pickers", self.pickers, 1, limits.PICKERS)
        for name in ("completion_weight", "earliness_weight", "tardiness_weight"):
            require_amount(name, getattr(self, name))

    @property
    def most_orders(self) -> int:
        """The number of orders in an instance."""
        return self.orders

    def _draw_orders(self, random: Random, rows: Table, lines: Table) -> int:
        expected_minutes = self.orders * ORDER_MINUTES / self.pickers
        return _draw(random, rows, lines, expected_minutes)

    def _make_instance(self, orders: Orders) -> Instance:
        objective = Objective(
            completion=self.completion_weight,
            earliness=self.earliness_weight,
            tardiness=self.tardiness_weight,
        )
        return Instance(orders, floor(), (PICKER,) * self.pickers, objective, time_scale=20.0)


@cache
def floor() -> Matrix:
    """Return the layout: a central aisle along y = 0 with both depots at its middle, and dead-end aisles."""
    middle = SPACING * (AISLES - 1) / 2
    points = [(middle - SPACING / 2, 0.0), (middle + SPACING / 2, 0.0)] + [
        (SPACING * aisle, block * BAY_WIDTH * (face // 2 + 1))
        for block in (1, -1)
        for aisle in range(AISLES)
        for face in range(2 * BAYS)
    ]
    x, y = np.array(points).T
    along, across = np.abs(y[:, None] - y), np.abs(x[:, None] - x)
    distances = np.where(across == 0, along, np.abs(y[:, None]) + across + np.abs(y))
    return Matrix(distances, start=0, end=1, points=np.array(points))


@kernel
def _draw(random: Random, rows: Table, lines: Table, span: float) -> int:
    """Draw each order's lines and its due time within `span` minutes, and return the number of lines."""
    end = 0
    for row in rows:
        row.first_line = end
        row.due = between(random, 0.0, span)
        room = CART
        for _ in range(MOST_LINES):
            line = lines[end]
            line.sku = line.location = DEPOTS + below(random, SHELVES)
            line.quantity = 1
            while line.quantity < room and uniform(random) < ANOTHER_ITEM:
                line.quantity += 1
            end += 1
            room -= line.quantity
            if room == 0 or uniform(random) >= ANOTHER_LINE:
                break
        row.end_line = end
    return end
