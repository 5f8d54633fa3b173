"""The resources that do the work: order pickers, vehicles and their fleet."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

from pickenv.errors import InputError, require_choice, require_flag, require_whole, shown
from pickenv.model import limits
from pickenv.model.checks import checked_tuple, require_amount, require_kind, use_builtins
from pickenv.model.roads import Roads

ROUNDINGS = ("none", "nearest", "tenths-down")


@dataclass(frozen=True)
class Picker:
    """An order picker with a cart, who collects one batch at a time.

    A batch takes `setup + distance / speed + search * lines + pick * items` minutes, plus the `handling` time
    of each of its orders.

    Attributes:
        speed: The walking speed, in length units a minute.
        search: The minutes to find one line.
        pick: The minutes to pick one item.
        setup: The minutes that every batch takes, whatever its size.
        max_items: The cart's capacity in items, or None for no limit.
        max_orders: The cart's capacity in orders, or None for no limit.
        wage: The cost of a minute of picking.
        work_limit: The most minutes of picking in the whole episode.

    Raises:
        InputError: If a value is negative or too large, `speed` or `work_limit` is 0, or a capacity is not a
            whole number of at least 1.
    """

    speed: float = 60.0
    search: float = 0.0
    pick: float = 0.0
    setup: float = 0.0
    max_items: int | None = None
    max_orders: int | None = None
    wage: float = 0.0
    work_limit: float = math.inf

    def __post_init__(self) -> None:
        use_builtins(self)
        require_amount("a picker's speed", self.speed, positive=True)
        for name in ("search", "pick", "setup", "wage"):
            require_amount(f"a picker's {name}", getattr(self, name))
        require_amount("a picker's work_limit", self.work_limit, positive=True, infinite=True)
        _require_counts("a picker", self, ("max_items", "max_orders"))


@dataclass(frozen=True)
class Vehicle:
    """A delivery vehicle. A trip lasts from the start of loading until the vehicle is back at the depot.

    Attributes:
        max_items: The capacity in items, or None for no limit.
        max_orders: The capacity in orders, or None for no limit.
        loading: The minutes of loading at the start of each trip.
        fixed_cost: The cost of using the vehicle at all, which is counted once.
        running_cost: The cost of a minute of a trip, including loading, waiting and service.
        max_trips: The most trips in the episode, or None for no limit.
        trip_limit: The most minutes that one trip may last.

    Raises:
        InputError: If a value is negative or too large, `trip_limit` is 0, or a capacity or `max_trips` is
            not a whole number of at least 1.
    """

    max_items: int | None = None
    max_orders: int | None = None
    loading: float = 0.0
    fixed_cost: float = 0.0
    running_cost: float = 0.0
    max_trips: int | None = None
    trip_limit: float = math.inf

    def __post_init__(self) -> None:
        use_builtins(self)
        for name in ("loading", "fixed_cost", "running_cost"):
            require_amount(f"a vehicle's {name}", getattr(self, name))
        require_amount("a vehicle's trip_limit", self.trip_limit, positive=True, infinite=True)
        _require_counts("a vehicle", self, ("max_items", "max_orders", "max_trips"))


@dataclass(frozen=True)
class Fleet:
    """The vehicles and their depot. They drive on `roads`, or else in straight lines at one speed.

    Attributes:
        vehicles: At least one `Vehicle`. Plans refer to one by its index here.
        x: The depot's first coordinate, in the unit of the orders' addresses.
        y: The depot's second coordinate.
        speed: The driving speed, in address units a minute.
        rounding: How the minutes of each leg are rounded: "none", "nearest" (to a whole minute) or
            "tenths-down". The last two are the conventions of vehicle routing benchmarks.
        opens: The minute before which no loading may start.
        closes: The minute by which every vehicle must be back.
        hard_windows: Whether a delivery after an order's `due` is forbidden, and not merely tardy.
        roads: The driving times between the orders' addresses. They take the place of `speed` and `rounding`.
        departures: The only minutes at which a vehicle may leave, with its loading done. If there are none,
            it may leave at any time. With `hard_windows`, an order must leave by the last departure from
            which a trip to it alone keeps its window and the depot's closing time.

    Raises:
        InputError: If there is no vehicle, a number is out of range, the rounding is unknown, or there are
            roads beside a speed or a rounding.
    """

    vehicles: tuple[Vehicle, ...]
    x: float = 0.0
    y: float = 0.0
    speed: float = 1.0
    rounding: str = "none"
    opens: float = 0.0
    closes: float = math.inf
    hard_windows: bool = False
    roads: Roads | None = None
    departures: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        use_builtins(self)
        object.__setattr__(
            self, "vehicles", checked_tuple("vehicles", self.vehicles, Vehicle, limits.VEHICLES)
        )
        require_whole("the number of vehicles", len(self.vehicles), 1, limits.VEHICLES)
        if not all(isinstance(at, Real) and abs(at) <= limits.MAGNITUDE for at in (self.x, self.y)):
            raise InputError(
                f"the fleet's depot is at ({shown(self.x)}, {shown(self.y)}); "
                f"expected finite numbers, up to {limits.MAGNITUDE:g}."
            )
        require_amount("the fleet's speed", self.speed, positive=True)
        require_choice("rounding", self.rounding, ROUNDINGS)
        require_amount("the fleet's opens", self.opens)
        require_amount("the fleet's closes", self.closes, infinite=True)
        require_flag("the fleet's hard_windows", self.hard_windows)
        require_kind("the fleet's roads", self.roads, Roads | None, "Roads or None")
        if self.roads and (self.speed != 1 or self.rounding != "none"):
            raise InputError("roads give the driving times themselves; leave out speed and rounding.")
        real: Any = Real
        departures: tuple[float, ...] = checked_tuple("departures", self.departures, real, limits.DEPARTURES)
        for departure in departures:
            require_amount("a departure", departure)
        object.__setattr__(self, "departures", tuple(sorted(set(map(float, departures)))))


def _require_counts(owner: str, resource: Picker | Vehicle, names: tuple[str, ...]) -> None:
    for name in names:
        if (count := getattr(resource, name)) is not None:
            require_whole(f"{owner}'s {name}", count, 1, int(limits.MAGNITUDE))
