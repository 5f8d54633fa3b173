"""The main scenario: a busy store with two kinds of picker and two kinds of promise."""

from dataclasses import dataclass
from typing import NamedTuple

from pickenv.model import Objective, Picker, Vehicle
from pickenv.scenarios.online_store import TWO_PEAKS, OnlineStore, Promise, Store


class Size(NamedTuple):
    """The counts and the length of one size of the scenario. All have as many orders for each worker."""

    orders: int
    minutes: float  # over which those orders arrive
    trolleys: int
    baskets: int
    vehicles: int
    profile: tuple[float, ...] = (0.8, 1.0, 1.4, 1.1, 0.7)


SIZES = {
    "small": Size(60, 90.0, 2, 1, 4),
    "medium": Size(200, 150.0, 4, 2, 8),
    "large": Size(1440, 720.0, 6, 3, 12, TWO_PEAKS),
}
PROMISES = (Promise(0.3, 30.0, 45.0), Promise(0.7, 60.0, 100.0))
TROLLEY = Picker(speed=40.0, search=0.6, pick=0.16, setup=1.5, max_items=24)
BASKET = Picker(speed=60.0, search=0.711, pick=0.16, setup=0.5, max_items=10)
VEHICLE = Vehicle(max_orders=6, loading=1.0)


@dataclass(frozen=True, kw_only=True)
class SameDay(OnlineStore):
    """Online arrivals, batching, the choice of picker and dispatch: tardiness, driving and walking.

    It has the keywords of `OnlineStore`.
    """

    name = "same-day"
    env_id = "pickenv/SameDay-v0"
    idling = True
    clock = True
    fixed_day = True

    def _preset(self) -> Store:
        size = SIZES[self.size]
        return Store(
            orders=size.orders,
            gap=size.minutes / size.orders,
            profile=size.profile,
            promises=PROMISES,
            pickers=(TROLLEY,) * size.trolleys + (BASKET,) * size.baskets,
            vehicles=(VEHICLE,) * size.vehicles,
            objective=Objective(tardiness=1.0, driving=0.3, walk=0.0075),
        )
