"""The metrics of a plan, and the weights that make one cost of them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from pickenv.model.checks import require_amount, use_builtins


@dataclass(frozen=True, kw_only=True)
class Objective:
    """The objective function, as a weight for each metric. The cost is their weighted sum; lower is better.

    An order is *done* when its batch ends or, where there is a fleet, when its delivery begins. Each
    attribute is the weight of the metric that it describes. For example, `Objective(tardiness=1)` minimizes
    total tardiness.

    Attributes:
        walk: The total distance that pickers walk, in length units.
        work: The total duration of all batches, in minutes.
        tardiness: The minutes by which orders are done after their due times, summed.
        earliness: The minutes by which orders are done before their due times, summed over those that have
            one.
        completion: The end times of all batches, in minutes, summed.
        response: The minutes from release to done, summed and divided by the number of orders.
        max_response: The longest time from an order's release until it is done, in minutes.
        makespan: The minute at which the last order is done.
        overrun: The minutes from the last release to the makespan, or 0 if that is negative.
        wages: Each picker's `wage` times their minutes of picking, summed.
        driving: The total driving time, in minutes.
        vehicle_costs: The fixed costs of the vehicles that are used, plus the running costs of their trips.
        unserved: The number of orders that are never done. Its weight is a penalty that should exceed the
            cost of any feasible plan.

    Raises:
        InputError: If a weight is negative, too large or not a number.
    """

    walk: float = 0.0
    work: float = 0.0
    tardiness: float = 0.0
    earliness: float = 0.0
    completion: float = 0.0
    response: float = 0.0
    max_response: float = 0.0
    makespan: float = 0.0
    overrun: float = 0.0
    wages: float = 0.0
    driving: float = 0.0
    vehicle_costs: float = 0.0
    unserved: float = 1e6

    def __post_init__(self) -> None:
        use_builtins(self)
        for field in fields(self):
            require_amount(f"the weight of {field.name}", getattr(self, field.name))

    def cost(self, metrics: Mapping[str, float]) -> float:
        """Compute the weighted sum of a plan's metrics.

        Args:
            metrics: The value of each metric by its name, such as the `metrics` that `check` returns.

        Returns:
            The cost, in the unit that the weights give it.

        Raises:
            KeyError: If one of the metrics above is missing.
        """
        return float(sum(getattr(self, name) * metrics[name] for name in WEIGHTED))


WEIGHTED = tuple(field.name for field in fields(Objective))
METRICS = (*WEIGHTED, "late_orders", "batches", "trips")
