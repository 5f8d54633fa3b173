"""What the checker finds in a plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Violation:
    """A broken rule. Orders go by the input's own ids, and loads by their place in the plan."""

    rule: str
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class BatchOutcome:
    end: float
    distance: float


@dataclass(frozen=True)
class TripOutcome:
    end: float  # when the vehicle is back
    driving: float
    deliveries: tuple[float, ...]  # when each one begins


@dataclass(frozen=True)
class Verdict:
    """An infeasible plan is scored too, as far as it can be followed.

    A load with no such picker or vehicle, no start or no orders is left out, and its `end` is NaN.
    """

    feasible: bool
    violations: tuple[Violation, ...]
    metrics: Mapping[str, float]
    cost: float
    batches: tuple[BatchOutcome, ...] = field(repr=False)  # in the plan's order
    trips: tuple[TripOutcome, ...] = field(repr=False)
    done: tuple[float, ...] = field(repr=False)  # for each order; infinite if it is not served
