"""Those who do the work: pickers, and the fleet."""

import math
from dataclasses import dataclass

from pickenv.errors import InputError, require_choice, require_flag, require_number, require_whole
from pickenv.model import limits

ROUNDINGS = ("none", "nearest", "tenths-down")


@dataclass(frozen=True)
class Picker:
    """A batch takes `setup` + walk / `speed` + `search` for each line + `pick` for each item."""

    speed: float = 60.0  # length units a minute
    search: float = 0.0
    pick: float = 0.0
    setup: float = 0.0
    max_items: int | None = None  # on the cart
    max_orders: int | None = None
    wage: float = 0.0  # for a minute of picking
    work_limit: float = math.inf  # minutes of picking in all

    def __post_init__(self) -> None:
        require_number("a picker's speed", self.speed, positive=True)
        for name in ("search", "pick", "setup", "wage"):
            require_number(f"a picker's {name}", getattr(self, name))
        require_number("a picker's work_limit", self.work_limit, positive=True, infinite=True)
        _require_counts("a picker", max_items=self.max_items, max_orders=self.max_orders)


@dataclass(frozen=True)
class Vehicle:
    """A trip lasts from the start of loading until the vehicle is back at the depot."""

    max_items: int | None = None
    max_orders: int | None = None
    loading: float = 0.0  # minutes before each trip
    fixed_cost: float = 0.0  # once, if it is used at all
    running_cost: float = 0.0  # for a minute of a trip
    max_trips: int | None = None
    trip_limit: float = math.inf  # minutes that one trip may last

    def __post_init__(self) -> None:
        for name in ("loading", "fixed_cost", "running_cost"):
            require_number(f"a vehicle's {name}", getattr(self, name))
        require_number("a vehicle's trip_limit", self.trip_limit, positive=True, infinite=True)
        _require_counts(
            "a vehicle", max_items=self.max_items, max_orders=self.max_orders, max_trips=self.max_trips
        )


@dataclass(frozen=True)
class Fleet:
    """Vehicles that drive in straight lines from the depot at (`x`, `y`)."""

    vehicles: tuple[Vehicle, ...]
    x: float = 0.0
    y: float = 0.0
    speed: float = 1.0  # address units a minute
    rounding: str = "none"  # of each leg's minutes: "none", "nearest" (whole) or "tenths-down"
    opens: float = 0.0  # no loading before
    closes: float = math.inf  # every vehicle is back by then
    hard_windows: bool = False  # whether a delivery after `due` is forbidden, or only tardy

    def __post_init__(self) -> None:
        object.__setattr__(self, "vehicles", tuple(self.vehicles))
        require_whole("the number of vehicles", len(self.vehicles), 1, limits.VEHICLES)
        if not (abs(self.x) <= limits.MAGNITUDE and abs(self.y) <= limits.MAGNITUDE):
            raise InputError(f"the fleet's depot is at ({self.x}, {self.y}); expected finite numbers.")
        require_number("the fleet's speed", self.speed, positive=True)
        require_choice("rounding", self.rounding, ROUNDINGS)
        require_number("the fleet's opens", self.opens)
        require_number("the fleet's closes", self.closes, infinite=True)
        require_flag("the fleet's hard_windows", self.hard_windows)


def _require_counts(owner: str, **counts: int | None) -> None:
    for name, count in counts.items():
        if count is not None:
            require_whole(f"{owner}'s {name}", count, 1, int(limits.MAGNITUDE))
