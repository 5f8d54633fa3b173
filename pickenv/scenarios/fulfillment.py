"""A lightly loaded store, in which orders are picked as they arrive and dispatch decides the cost."""

from dataclasses import dataclass
from typing import NamedTuple

from pickenv.model import Objective, Vehicle
from pickenv.scenarios.online_store import TWO_PEAKS, OnlineStore, Promise, Store
from pickenv.scenarios.store_picking import require_workforce, workforce


class Size(NamedTuple):
    """The counts and the arrival rate of one size of the scenario."""

    orders: int
    gap: float  # mean minutes between arrivals
    specialists: int
    flexible: int
    vehicles: int
    profile: tuple[float, ...] = (1.0,)


SIZES = {
    "small": Size(30, 2.5, 2, 1, 3),
    "medium": Size(120, 1.25, 3, 2, 6),
    "large": Size(1152, 0.625, 6, 4, 12, TWO_PEAKS),
}
PROMISE = Promise(1.0, 25.0, 45.0)
VEHICLE = Vehicle(max_orders=5, loading=1.0)


@dataclass(frozen=True, kw_only=True)
class Fulfillment(OnlineStore):
    """Online arrivals at a quiet store, where dispatch matters most: tardiness + 0.3 x driving.

    It has the keywords of `OnlineStore`, and two more.

    Attributes:
        specialists: The number of experienced pickers, or None for that of the size.
        flexible: The number of less experienced pickers, likewise.
    """

    name = "fulfillment"
    env_id = "pickenv/Fulfillment-v0"
    fixed_day = False

    specialists: int | None = None
    flexible: int | None = None

    def _preset(self) -> Store:
        size = SIZES[self.size]
        specialists = size.specialists if self.specialists is None else self.specialists
        flexible = size.flexible if self.flexible is None else self.flexible
        require_workforce(specialists, flexible)
        return Store(
            orders=size.orders,
            gap=size.gap,
            profile=size.profile,
            promises=(PROMISE,),
            pickers=workforce(specialists, flexible),
            vehicles=(VEHICLE,) * size.vehicles,
            objective=Objective(tardiness=1.0, driving=0.3),
        )
