"""A plan: the solution of an instance, which says who does what, and when."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Batch:
    """Orders that one picker collects in one tour. The instance's routing policy decides the route.

    Attributes:
        picker: The picker's index in `instance.pickers`.
        orders: The orders' indices in `instance.orders`, which are not their ids.
        start: The minute at which the picker begins, setup included.
    """

    picker: int
    orders: tuple[int, ...]
    start: float


@dataclass(frozen=True)
class Trip:
    """Orders that one vehicle delivers in one round trip from the depot.

    Attributes:
        vehicle: The vehicle's index in `instance.vehicles`.
        orders: The orders' indices in `instance.orders`, in the sequence of delivery.
        start: The minute at which loading begins.
    """

    vehicle: int
    orders: tuple[int, ...]
    start: float


@dataclass(frozen=True)
class Plan:
    """A solution of an `Instance`. Nothing is validated here: `check` verifies and scores it.

    Attributes:
        batches: The picking batches, in any sequence. It is empty if the instance has no pickers.
        trips: The delivery trips, in any sequence. It is empty if the instance has no fleet.
    """

    batches: tuple[Batch, ...] = ()
    trips: tuple[Trip, ...] = ()
