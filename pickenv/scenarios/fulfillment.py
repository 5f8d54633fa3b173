"""The main scenario: orders arrive at the store of Mou (2022), are picked in batches, and are delivered."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from pickenv.compiled import Floats, Table, kernel
from pickenv.compiled.random import Random, between, exponential
from pickenv.errors import require_choice, require_whole
from pickenv.model import Fleet, Instance, Objective, Orders, Vehicle, limits
from pickenv.scenarios.generated import Noisy, require_demand
from pickenv.scenarios.store_picking import CART, LAYOUT, draw_baskets, require_workforce, workforce


class Size(NamedTuple):
    """The counts and the arrival rate of one size of the scenario."""

    orders: int
    gap: float  # mean minutes between arrivals
    specialists: int
    flexible: int
    vehicles: int
    profile: tuple[float, ...] = (1.0,)  # the arrival rate, hour by hour, as a multiple of the mean


SIZES = {
    "small": Size(30, 2.5, 2, 1, 3),
    "medium": Size(120, 1.25, 3, 2, 6),
    "large": Size(1152, 0.625, 6, 4, 12, (0.7, 0.8, 1.0, 1.3, 1.2, 0.9, 0.8, 0.9, 1.2, 1.4, 1.1, 0.7)),
}
PROMISE = (25.0, 45.0)  # the range of due times, in minutes after arrival
RADIUS = 7.0  # of the square of addresses, in minutes' drive
VEHICLE = Vehicle(max_orders=5, loading=1.0)
SERVICE = 1.5  # minutes at the door


@dataclass(frozen=True, kw_only=True)
class Fulfillment(Noisy):
    """Online arrivals, batching, the choice of picker and vehicle dispatch: tardiness + 0.3 x driving.

    Attributes:
        size: Sets the arrival rate, and each of the four counts that is None.
        orders: The number of orders.
        specialists: The number of experienced pickers.
        flexible: The number of less experienced pickers.
        vehicles: The number of vehicles.
        demand: The orders an hour, as a multiple of the size's own rate.
    """

    name = "fulfillment"
    env_id = "pickenv/Fulfillment-v0"
    most_lines = CART
    _arrive_in_turn = True

    size: Literal["small", "medium", "large"] = "medium"
    orders: int | None = None
    specialists: int | None = None
    flexible: int | None = None
    vehicles: int | None = None
    demand: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("size", self.size, SIZES)
        require_whole("orders", self._size.orders, 1, limits.ORDERS)
        require_demand(self.demand, self._size.orders * self._size.gap)
        require_workforce(self._size.specialists, self._size.flexible)
        require_whole("vehicles", self._size.vehicles, 1, limits.VEHICLES)

    @property
    def most_orders(self) -> int:
        """The number of orders in an instance."""
        return self._size.orders

    @cached_property
    def _size(self) -> Size:
        given = {name: getattr(self, name) for name in ("orders", "specialists", "flexible", "vehicles")}
        counts = {name: count for name, count in given.items() if count is not None}
        return SIZES[self.size]._replace(**counts)

    @cached_property
    def _rates(self) -> Floats:
        return np.array([level * self.demand / self._size.gap for level in self._size.profile])

    def _draw_orders(self, random: Random, rows: Table, lines: Table) -> int:
        count = draw_baskets(random, rows, lines)
        _draw_deliveries(random, rows, self._rates)
        return count

    def _make_instance(self, orders: Orders) -> Instance:
        return Instance(
            orders,
            LAYOUT,
            workforce(self._size.specialists, self._size.flexible),
            Objective(tardiness=1.0, driving=0.3),
            fleet=Fleet((VEHICLE,) * self._size.vehicles),
            online=True,
            time_scale=10.0,
        )


@kernel
def _draw_deliveries(random: Random, rows: Table, rates: Floats) -> None:
    """Draw each order's arrival, due time and address. A gap has the rate of the hour it starts in."""
    now = 0.0
    for row in rows:
        now += exponential(random) / rates[int(now / 60) % len(rates)]
        row.release = now
        row.due = now + between(random, PROMISE[0], PROMISE[1])
        row.service = SERVICE
        row.x, row.y = between(random, -RADIUS, RADIUS), between(random, -RADIUS, RADIUS)
