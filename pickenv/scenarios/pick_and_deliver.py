"""Single orders are picked, and driven out within hard one-hour windows (Moons et al. 2017, section 6.1).

Where the paper is silent: sizes, pick times and stops are whole numbers, and a trip may last one shift. Above
20 orders, its largest size, the pickers and the fleet grow in proportion.
"""

import math
from dataclasses import dataclass, replace
from itertools import cycle, islice

from pickenv.compiled import Table, kernel
from pickenv.compiled.random import Random, below, between, uniform
from pickenv.errors import InputError, require_flag, require_number, require_whole
from pickenv.model import Fleet, Instance, Objective, Orders, Picker, Vehicle, limits
from pickenv.scenarios.generated import Generated

PICKUP = 240.0  # the picking due date of the uncoordinated approach
SHIFT = 480.0  # a driver's
LOADING = 20.0
WINDOW = 60.0  # minutes
WINDOWS = 7
SPREAD_DATES = (0.0, 60.0, 120.0, 180.0, 210.0)
ROUTE = (8, 25)  # minutes through the warehouse
STOP = (2, 10)  # minutes at the door

REGULAR = Picker(setup=2.0, max_items=20, max_orders=1, wage=1.0, work_limit=240.0)
TEMPORARY = replace(REGULAR, wage=1.5)
VANS = ((100, 250.0), (50, 200.0), (25, 150.0))  # items, and the fixed cost
PAPER_ORDERS = 20  # the most that two pickers of each kind and those three vans are given
MOST_ORDERS = limits.PICKERS * PAPER_ORDERS // 4
MOST = {"order_date": PICKUP + SHIFT, "running_cost": 1000.0, "square": 1000.0}


@dataclass(frozen=True, kw_only=True)
class PickAndDeliver(Generated):
    """Picking and vehicle routing together, with hard windows: wages + fixed and running vehicle costs.

    Attributes:
        orders: The number of orders.
        order_date: The minute before which no order may be picked.
        spread_dates: Whether each order is released at a random one of `SPREAD_DATES`, if that is later.
        running_cost: The cost of one minute of a trip.
        square: The side of the square of addresses, in minutes of driving.
    """

    name = "pick-and-deliver"
    env_id = "pickenv/PickAndDeliver-v0"
    most_lines = 1
    idling = True  # or every temporary picker must work, and a van must leave with the first order picked

    orders: int = 10
    order_date: float = 0.0
    spread_dates: bool = False
    running_cost: float = 1.0
    square: float = 30.0

    def __post_init__(self) -> None:
        require_whole("orders", self.orders, 1, MOST_ORDERS)
        require_flag("spread_dates", self.spread_dates)
        for name, most in MOST.items():
            value = getattr(self, name)
            require_number(name, value)
            if value > most:
                raise InputError(f"{name} is {value!r}; expected a number from 0 to {most:,g}.")

    @property
    def most_orders(self) -> int:
        """The number of orders in an instance."""
        return self.orders

    @property
    def _arrive_in_turn(self) -> bool:
        return not self.spread_dates

    def _draw_orders(self, random: Random, rows: Table, lines: Table) -> int:
        _draw(random, rows, lines, float(self.order_date), self.spread_dates, float(self.square))
        return len(rows)

    def _make_instance(self, orders: Orders) -> Instance:
        def scaled(count: int) -> int:
            return max(count, math.ceil(count * self.orders / PAPER_ORDERS))

        vans = tuple(
            Vehicle(items, None, LOADING, fixed, self.running_cost, max_trips=1, trip_limit=SHIFT)
            for items, fixed in islice(cycle(VANS), scaled(len(VANS)))
        )
        middle = self.square / 2
        # No feasible plan costs more than the longest picks at the higher wage, and a full shift of each van.
        highest_cost = self.orders * TEMPORARY.wage * (TEMPORARY.setup + ROUTE[1])
        highest_cost += sum(van.fixed_cost + van.running_cost * SHIFT for van in vans[: self.orders])
        return Instance(
            orders,
            None,
            (REGULAR,) * scaled(2) + (TEMPORARY,) * scaled(2),
            Objective(wages=1.0, vehicle_costs=1.0, unserved=highest_cost + 1),
            fleet=Fleet(vans, middle, middle, rounding="nearest", closes=PICKUP + SHIFT, hard_windows=True),
            time_scale=WINDOW,
        )


@kernel
def _draw(random: Random, rows: Table, lines: Table, date: float, spread: bool, square: float) -> None:
    """Draw the orders. All settings use the same random numbers, so instances differ only in what was set."""
    first_window = PICKUP + LOADING + math.ceil(square / math.sqrt(2))
    for index, row in enumerate(rows):
        row.first_line, row.end_line = index, index + 1
        lines[index].quantity = int(_triangular(random, 1.0, 2.0, 6.0) + 0.5)
        row.handling = ROUTE[0] + below(random, ROUTE[1] - ROUTE[0] + 1)
        row.service = STOP[0] + below(random, STOP[1] - STOP[0] + 1)
        row.x, row.y = between(random, 0.0, square), between(random, 0.0, square)
        row.opens = first_window + WINDOW * below(random, WINDOWS)
        row.due = row.opens + WINDOW
        own_date = SPREAD_DATES[below(random, len(SPREAD_DATES))]
        row.release = max(date, own_date) if spread else date


@kernel
def _triangular(random: Random, low: float, mode: float, high: float) -> float:
    share = uniform(random)
    if share * (high - low) < mode - low:
        return low + math.sqrt(share * (high - low) * (mode - low))
    return high - math.sqrt((1 - share) * (high - low) * (high - mode))
