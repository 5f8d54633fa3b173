"""Timing a plan's trips, and checking the constraints of delivery."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

from pickenv.checker.loads import Load, StageChecker, format_time
from pickenv.checker.verdict import TripOutcome
from pickenv.model import Fleet, Instance, Trip
from pickenv.model.limits import TOLERANCE

Place: TypeAlias = tuple[float, float, int]  # x, y and the address's number


class DeliveryChecker(StageChecker):
    """Checks all trips when it is built, given the minute at which each order is `ready` for loading.

    Attributes:
        done: For each order, the minute at which its delivery begins, or infinity if it never does. Without
            a fleet it is the time at which the order is ready.
        outcomes: The end, the driving time and the delivery times of each trip of the plan.
        metrics: The metrics that depend on delivery alone.
    """

    def __init__(self, instance: Instance, trips: Sequence[Trip], ready: Sequence[float]) -> None:
        super().__init__(instance, "vehicle", instance.vehicles)
        for index, trip in enumerate(trips):
            self.add_load(f"trips[{index}]", index, trip.vehicle, trip.orders, trip.start)
        self.done = [math.inf] * len(ready) if instance.fleet else list(ready)
        self.outcomes = [TripOutcome(math.nan, 0.0, ())] * len(trips)
        self.metrics = {"driving": 0.0, "vehicle_costs": 0.0, "trips": len(self.loads)}
        if instance.fleet:
            self._stops = instance.orders.rows[["opens", "due", "service"]].tolist()
            self._places: list[Place] = instance.orders.rows[["x", "y", "address"]].tolist()
            self._depot: Place = (instance.fleet.x, instance.fleet.y, 0)
            noise = instance.noise
            self._driving_factors: list[float] = noise.driving.tolist() if noise else [1.0] * len(ready)
            self._return_factors: list[float] = noise.returning.tolist() if noise else [1.0] * len(ready)
            for load in self.loads:
                self.check_precedence(load, "not-ready", "picked" if instance.pickers else "released", ready)
                self._time_trip(instance.fleet, load)
                self._check_time_limits(instance.fleet, load)
                if instance.fleet.departures:
                    self._check_departure(instance.fleet, load)
            self.check_overlaps()
            self._count_trips(instance.fleet)

    def _time_trip(self, fleet: Fleet, load: Load) -> None:
        """Drive from the depot to each address in turn and back, and wait wherever a window is not open."""
        vehicle = fleet.vehicles[load.worker]
        here = self._depot
        time = load.start + vehicle.loading
        driving = 0.0
        deliveries = []
        for order in load.orders:
            opens, due, service = self._stops[order]
            leg = _travel_time(fleet, here, self._places[order]) * self._driving_factors[order]
            time = max(time + leg, opens)
            if fleet.hard_windows and time > due + TOLERANCE:
                delivers = f"{load.name} delivers order {self.ids[order]} at {format_time(time)}"
                self.report("window", f"{delivers}, after its window closes at {format_time(due)}.")
            deliveries.append(time)
            self.done[order] = min(self.done[order], time)
            here = self._places[order]
            time += service
            driving += leg
        back = _travel_time(fleet, here, self._depot) * self._return_factors[load.orders[-1]]
        load.end = time + back
        self.outcomes[load.index] = TripOutcome(load.end, driving + back, tuple(deliveries))
        self.metrics["driving"] += driving + back
        self.metrics["vehicle_costs"] += vehicle.running_cost * (load.end - load.start)

    def _check_time_limits(self, fleet: Fleet, load: Load) -> None:
        if load.start < fleet.opens - TOLERANCE:
            starts = f"{self.describe(load)} starts at {format_time(load.start)}"
            self.report("depot-hours", f"{starts}, before the depot opens at {format_time(fleet.opens)}.")
        if load.end > fleet.closes + TOLERANCE:
            returns = f"{self.describe(load)} is back at {format_time(load.end)}"
            self.report("depot-hours", f"{returns}, after the depot closes at {format_time(fleet.closes)}.")
        limit = fleet.vehicles[load.worker].trip_limit
        if load.end - load.start > limit + TOLERANCE:
            lasts = f"{self.describe(load)} lasts {format_time(load.end - load.start)} minutes"
            self.report("trip-limit", f"{lasts}, and may last {format_time(limit)}.")

    def _check_departure(self, fleet: Fleet, load: Load) -> None:
        """Check that a trip leaves at a departure time, and that none of its orders had to leave sooner."""
        time = load.start + fleet.vehicles[load.worker].loading
        leaves = f"{self.describe(load)} leaves at {format_time(time)}"
        nearest = min(fleet.departures, key=lambda departure: abs(departure - time))
        if abs(nearest - time) > TOLERANCE:
            self.report("departure", f"{leaves}, and the nearest departure time is {format_time(nearest)}.")
        for order in load.orders if fleet.hard_windows else ():
            opens, due, service = self._stops[order]
            delivery = max(time + _travel_time(fleet, self._depot, self._places[order]), opens)
            back = delivery + service + _travel_time(fleet, self._places[order], self._depot)
            if delivery > due + TOLERANCE or back > fleet.closes + TOLERANCE:
                self.report("must-go", f"{leaves}, when order {self.ids[order]} is too late even alone.")

    def _count_trips(self, fleet: Fleet) -> None:
        """Charge the fixed cost of each vehicle that is used, and check its number of trips."""
        for vehicle, count in sorted(Counter(load.worker for load in self.loads).items()):
            self.metrics["vehicle_costs"] += fleet.vehicles[vehicle].fixed_cost
            limit = fleet.vehicles[vehicle].max_trips
            if limit is not None and count > limit:
                self.report("max-trips", f"vehicle {vehicle} makes {count} trips, and may make {limit}.")


def _travel_time(fleet: Fleet, one: Place, other: Place) -> float:
    if fleet.roads:
        return float(fleet.roads.minutes[one[2], other[2]])
    dx, dy = other[0] - one[0], other[1] - one[1]
    # Rounding magnifies the last bit, so these are the simulator's operations, and not hypot or a division.
    minutes = math.sqrt(dx * dx + dy * dy) * (1 / fleet.speed)
    if fleet.rounding == "nearest":
        return float(math.floor(minutes + 0.5))
    if fleet.rounding == "tenths-down":
        return math.floor(10 * minutes + 1e-9) / 10
    return minutes
