"""Prices that steer the online search, by standing in for the orders that are still to come.

`anneal` minimizes the cost of the known orders. A price adds a term to the cost of each planned trip or
batch, or changes how the plan is carried out. At 0, every price leaves `anneal` as it is. Each is scaled so
that a value of 1 is a noticeable but harmless change.

A load's *patience* grows from 0 to 1 with the time for which it can still wait, and in which orders can join
it. A *minute* is the cost of one minute of driving.
"""

import json
import math
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pickenv.compiled import Floats, Ints
from pickenv.sim.state import fields

FOLDER = Path(__file__).parents[1] / "fitted" / "prices"
LIMIT = 10.0  # of a price, either way


class Price(NamedTuple):
    """The description of one price."""

    name: str
    scale: float  # the coefficient at a price of 1
    constant: bool  # whether it is among the few overall constants of `anneal:prices=fitted`
    meaning: str


WITH_FLEET = (
    Price("heat", 0.3, True, "the logarithm of a factor on the first temperature"),
    Price("free_seats", 0.2, True, "on a trip's driving, times its share of free seats and its patience"),
    Price("trip", 0.1, True, "on each trip, in time scales of driving"),
    Price("patience", 0.15, True, "on each trip's patience, likewise"),
    Price("vehicle_minute", 0.06, True, "on a vehicle's busy minute"),
    Price("picker_minute", 0.04, True, "on a picker's busy minute"),
    Price("leave_early", 0.05, True, "time scales by which a trip leaves before its last moment"),
    Price("hold", 0.1, True, "the share of its slack for which an empty cart waits for more orders"),
    Price("span", 0.3, False, "the logarithm of a factor on the wait at which patience is a half"),
    Price("later_driving", 0.1, False, "on a trip's driving, times its patience"),
    Price("later_minute", 0.06, False, "on a vehicle's busy minute, times the trip's patience"),
    Price("later_seats", 0.15, False, "on a trip's share of free seats, times its patience"),
    Price("later_stop", 0.03, False, "on each stop, times its trip's patience"),
    Price("later_lateness", 0.15, False, "on the lateness of a trip, the more the later it can start"),
    Price("tight", 0.1, False, "on a trip with little time between its last batch and its last moment"),
    Price("batch", 0.04, False, "on each batch, in time scales of driving"),
    Price("later_walk", 0.15, False, "on a batch's walk, times its free space and how late it starts"),
    Price("later_work", 0.04, False, "on a picker's busy minute, times how late the batch starts"),
    Price("long_batch", 0.015, False, "on the square of a batch's duration, if it starts soon"),
    Price("unpicked", 0.03, False, "on each order, the more the later it is picked"),
    Price("margin", 0.06, False, "time scales by which an order that is not picked is planned as due sooner"),
)
WITHOUT_FLEET = (
    Price("heat", 0.3, True, "the logarithm of a factor on the first temperature"),
    Price("picker_minute", 0.3, True, "the logarithm of a factor on the cost of a picker's busy minute"),
    Price("overdue", 0.4, True, "the same for a response time near the longest"),
    Price("aim", 0.08, True, "the same for the share of the longest response at which that begins"),
    Price("batch", 0.03, False, "on each batch, in time scales of work"),
    Price("later_work", 0.15, False, "on a picker's busy minute, times how late the batch starts"),
    Price("unpicked", 0.02, False, "on each order, the more the later it is picked"),
    Price("long_batch", 0.06, False, "on the square of a batch's duration, if it starts soon"),
)
ONE_SIDED = ("leave_early", "hold")  # below 0 they change nothing
PRICES = fields(real=" ".join(dict.fromkeys(price.name for price in WITH_FLEET + WITHOUT_FLEET)))
ORDER_SCALE = (
    0.03  # of an order's own price, which acts as `later_stop` does, or as `unpicked` without a fleet
)


def prices_for(has_fleet: bool) -> tuple[Price, ...]:
    """Return the prices of the search for instances with a fleet, or of that for the others."""
    return WITH_FLEET if has_fleet else WITHOUT_FLEET


class Steering:
    """The prices of one episode's searches, which may be changed between two plans.

    Attributes:
        described: The prices that this kind of search has.
        coefficients: One record, with each price times its scale.
        order_prices: For each order, its own price times `ORDER_SCALE`.
    """

    def __init__(self, has_fleet: bool, orders: int, values: Mapping[str, float] | None = None) -> None:
        self.described = prices_for(has_fleet)
        self.coefficients = np.zeros(1, PRICES)
        self.order_prices = np.zeros(orders)
        self.set(values or {})

    @property
    def active(self) -> bool:
        """Whether any price is not 0."""
        return bool(self.coefficients.view(np.float64).any() or self.order_prices.any())

    def set(self, values: Mapping[str, float]) -> None:
        """Set the overall prices by name. A missing one is 0."""
        scaled = {price.name: price.scale * values.get(price.name, 0.0) for price in self.described}
        self.coefficients[0] = tuple(scaled.get(name, 0.0) for name in PRICES.names or ())

    def set_orders(self, orders: Ints, values: Floats) -> None:
        """Set the prices of these orders, and those of all others to 0."""
        self.order_prices[:] = 0.0
        self.order_prices[orders] = ORDER_SCALE * values

    def factor(self, name: str) -> float:
        """Return the factor for a price that is a logarithm."""
        return math.exp(self.coefficients[name][0])


@cache
def fitted_constants() -> dict[str, dict[str, float]]:
    """Return the prices of `anneal:prices=fitted`, by the scenario that they were fitted for."""
    return {file.stem: json.loads(file.read_bytes())["prices"] for file in sorted(FOLDER.glob("*.json"))}
