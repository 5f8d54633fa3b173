"""Following a plan's trips."""

import math
from collections import Counter
from collections.abc import Sequence

from pickenv.checker.loads import Load, Stage, clock
from pickenv.checker.verdict import TripOutcome
from pickenv.model import Fleet, Instance, Trip
from pickenv.model.limits import TOLERANCE


class Delivery(Stage):
    def __init__(self, instance: Instance, trips: Sequence[Trip], ready: Sequence[float]) -> None:
        super().__init__(instance, "vehicle", instance.vehicles)
        for place, trip in enumerate(trips):
            self.admit("trips", place, trip.vehicle, trip.orders, trip.start)
        self.done = [math.inf] * len(ready) if instance.fleet else list(ready)
        self.outcomes = [TripOutcome(math.nan, 0.0, ())] * len(trips)
        self.metrics = {"driving": 0.0, "vehicle_costs": 0.0, "trips": len(self.loads)}
        if instance.fleet:
            self.stops = instance.orders.rows[["x", "y", "opens", "due", "service"]].tolist()
            noise, ones = instance.noise, [1.0] * len(ready)
            self.driving: list[float] = noise.driving.tolist() if noise else ones
            self.returning: list[float] = noise.returning.tolist() if noise else ones
            for load in self.loads:
                self.check_waits(load, "not-ready", "picked" if instance.pickers else "released", ready)
                self._drive(instance.fleet, load)
                self._check_hours(instance.fleet, load)
            self.check_overlaps()
            self._count_trips(instance.fleet)

    def _drive(self, fleet: Fleet, load: Load) -> None:
        vehicle = fleet.vehicles[load.worker]
        here, time, driving, deliveries = (fleet.x, fleet.y), load.start + vehicle.loading, 0.0, []
        for index in load.orders:
            x, y, opens, due, service = self.stops[index]
            drive = _leg(fleet, here, (x, y)) * self.driving[index]
            time = max(time + drive, opens)
            if fleet.hard_windows and time > due + TOLERANCE:
                self.report(
                    "window",
                    f"{load.name} delivers order {self.ids[index]} at {clock(time)}, "
                    f"after its window closes at {clock(due)}.",
                )
            deliveries.append(time)
            self.done[index] = min(self.done[index], time)
            here, time, driving = (x, y), time + service, driving + drive
        back = _leg(fleet, here, (fleet.x, fleet.y)) * self.returning[load.orders[-1]]
        load.end = time + back
        self.outcomes[load.place] = TripOutcome(load.end, driving + back, tuple(deliveries))
        self.metrics["driving"] += driving + back
        self.metrics["vehicle_costs"] += vehicle.running_cost * (load.end - load.start)

    def _check_hours(self, fleet: Fleet, load: Load) -> None:
        name, minutes = self.described(load), load.end - load.start
        if load.start < fleet.opens - TOLERANCE:
            self.report(
                "depot-hours",
                f"{name} starts at {clock(load.start)}, before the depot opens at {clock(fleet.opens)}.",
            )
        if load.end > fleet.closes + TOLERANCE:
            self.report(
                "depot-hours",
                f"{name} is back at {clock(load.end)}, after the depot closes at {clock(fleet.closes)}.",
            )
        if minutes > (limit := fleet.vehicles[load.worker].trip_limit) + TOLERANCE:
            self.report("trip-limit", f"{name} lasts {clock(minutes)} minutes, and may last {clock(limit)}.")

    def _count_trips(self, fleet: Fleet) -> None:
        for number, count in sorted(Counter(load.worker for load in self.loads).items()):
            vehicle = fleet.vehicles[number]
            self.metrics["vehicle_costs"] += vehicle.fixed_cost
            if vehicle.max_trips is not None and count > vehicle.max_trips:
                self.report(
                    "max-trips", f"vehicle {number} makes {count} trips, and may make {vehicle.max_trips}."
                )


def _leg(fleet: Fleet, one: tuple[float, float], other: tuple[float, float]) -> float:
    dx, dy = other[0] - one[0], other[1] - one[1]
    # Rounding magnifies the last bit, so these are the simulator's operations, and not hypot or a division.
    minutes = math.sqrt(dx * dx + dy * dy) * (1 / fleet.speed)
    if fleet.rounding == "nearest":
        return float(math.floor(minutes + 0.5))
    if fleet.rounding == "tenths-down":
        return math.floor(10 * minutes + 1e-9) / 10
    return minutes
