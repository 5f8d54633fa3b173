"""The checker's evaluation of a plan, and its parts."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Violation:
    """One constraint that a plan breaks. As text, it is its message.

    Attributes:
        rule: The constraint's name, for programs. For picking and delivery it is "capacity", "release",
            "not-ready", "overlap", "repeated", "unserved", "work-limit", "trip-limit", "max-trips", "window",
            "depot-hours", "departure", "must-go", "empty", "start", "unknown-order", "unknown-picker" or
            "unknown-vehicle". For mixed shelves it is "goal", "batch-size", "articles", "zone", "volume",
            "order-twice", "item-twice", "unknown-order" or "unknown-item".
        message: A sentence for people. It names orders by their ids, and batches and trips by their index in
            the plan.
    """

    rule: str
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class BatchOutcome:
    """What the checker computes for one batch.

    Attributes:
        end: The minute at which the batch is finished.
        distance: The length of the picker's route, in length units.
    """

    end: float
    distance: float


@dataclass(frozen=True)
class TripOutcome:
    """What the checker computes for one trip.

    Attributes:
        end: The minute at which the vehicle is back at the depot.
        driving: The minutes of driving.
        deliveries: The minute at which each delivery begins, in the trip's sequence.
    """

    end: float
    driving: float
    deliveries: tuple[float, ...]


@dataclass(frozen=True)
class Verdict:
    """The checker's evaluation of a plan: whether it is feasible, and what it costs. `check` returns one.

    An infeasible plan is scored too, as far as it can be followed. A batch or trip with an unknown picker or
    vehicle, no valid start or no orders is left out of the metrics, and its `end` is NaN. For mixed shelves,
    `batches`, `trips` and `done` are empty.

    Attributes:
        feasible: Whether the plan breaks no constraint.
        violations: Every constraint that it breaks.
        metrics: Each metric by its name. `Objective` gives their meanings and units, and "late_orders",
            "batches" and "trips" are counts. Mixed shelves have metrics of their own.
        cost: The objective value, which is the weighted sum of the metrics. Lower is better.
        batches: For each batch, in the plan's sequence, its `end` in minutes and its `distance` in length
            units.
        trips: For each trip, in the plan's sequence, its `end`, its `driving` time and the times of its
            `deliveries`, all in minutes.
        done: For each order, the minute at which it is picked or, with a fleet, its delivery begins. It is
            infinite for an order that is not served.
    """

    feasible: bool
    violations: tuple[Violation, ...]
    metrics: Mapping[str, float]
    cost: float
    batches: tuple[BatchOutcome, ...] = field(repr=False)
    trips: tuple[TripOutcome, ...] = field(repr=False)
    done: tuple[float, ...] = field(repr=False)
