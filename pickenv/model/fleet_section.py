"""The settings of a fleet, as the warehouse file and the generated stores both take them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Final, Literal, TypeAlias

from pickenv import notices
from pickenv.errors import InputError, shown
from pickenv.model import limits
from pickenv.model.checks import require_amount
from pickenv.model.resources import Fleet, Vehicle
from pickenv.model.roads import Roads

UNLIMITED: Final = "unlimited"
VehicleCount: TypeAlias = int | Literal["unlimited"]


@dataclass(frozen=True)
class FleetSection:
    """[fleet]: what all vehicles share, and the minutes of `service` at each address.

    `roads` is a file of driving times in `road_unit`, in which `depot` names the depot. A departure is a
    minute, or a time of day such as "14:30".
    """

    x: float = 0.0
    y: float = 0.0
    speed: float = 1.0
    service: float = 1.5
    opens: float = 0.0
    closes: float = math.inf
    hard_windows: bool = False
    departures: tuple[float | str, ...] = ()
    roads: Path | None = None
    road_unit: Literal["auto", "seconds", "minutes", "hours"] = "auto"
    depot: str | None = None

    def __post_init__(self) -> None:
        require_amount("fleet.service", self.service)
        self.fleet((Vehicle(),), None)

    def fleet(self, vehicles: tuple[Vehicle, ...], roads: Roads | None) -> Fleet:
        """Build the fleet of these vehicles. `roads` are those that the file `self.roads` holds."""
        shared = {key: getattr(self, key) for key in ("x", "y", "speed", "opens", "closes", "hard_windows")}
        return Fleet(vehicles, **shared, roads=roads, departures=tuple(map(_minute, self.departures)))


def vehicle_counts(counts: Sequence[VehicleCount], orders: int) -> list[int]:
    """Return the number of vehicles of each kind. An unlimited kind has one for each of the `orders`."""
    fixed = [count for count in counts if not isinstance(count, str)]
    room = max(1, (limits.VEHICLES - sum(fixed)) // max(1, len(counts) - len(fixed)))
    if len(fixed) < len(counts) and orders > room:
        notices.tell([f"of an unlimited kind, at most {room:,} vehicles can be away at once"])
    return [min(orders, room) if isinstance(count, str) else count for count in counts]


def _minute(departure: float | str) -> float:
    if not isinstance(departure, str):
        return departure
    clock = re.fullmatch(r"\s*(\d{1,2}):([0-5]\d)(:00)?\s*", departure)
    if not clock:
        expected = 'minutes or times of day, such as 90 or "14:30"'
        raise InputError(f"fleet.departures holds {shown(departure)}; expected {expected}.")
    return 60.0 * int(clock[1]) + int(clock[2])
