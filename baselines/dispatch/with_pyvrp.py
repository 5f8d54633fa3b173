"""Improving a vehicle schedule with PyVRP's iterated local search (Wouda, Lan and Kool 2024).

PyVRP has time windows, release times, reloads, capacities and mixed fleets. A busy vehicle starts its shift
when it is back, and loading is part of each leg from the depot. Three things can only be approximated:

- It has no departure times. An order's release is put off to the first one.
- PyVRP has no tardiness. Its *time warp* stands in, at a fixed penalty, which overlooks that one late stop
  delays the next.
- It limits and charges a shift's duration, and not a trip's. So that is only used for a vehicle with one trip
  left.

PyVRP's solutions are therefore proposals, and the schedule's exact cost decides between them.
"""

import math
import warnings
from collections import defaultdict
from typing import Any

import numpy as np
import pyvrp
from pyvrp import CostEvaluator, Solution
from pyvrp.exceptions import PenaltyBoundWarning

from pickenv.baselines.core.costs import driving_times
from pickenv.baselines.dispatch.clarke_wright import first_of_each_kind, largest_minute_cost, trip_cost
from pickenv.baselines.dispatch.vehicle_schedule import (
    DEPOT,
    VehicleSchedule,
    assign,
    fixed_cost,
    insert_each,
)
from pickenv.compiled import Floats, Ints, stopwatch
from pickenv.sim.travel import next_start

TICKS = 1000  # in a minute, since PyVRP counts in whole numbers
CENTS = 100  # the cost of a tick, in the metric whose minute costs most
NEVER = 1 << 44
WARP_PENALTY = 2.0  # in minutes of tardiness: for the late stop, and for those behind it


def improve(start: VehicleSchedule, iterations: int, deadline: float, seed: int) -> VehicleSchedule:
    """Return the best schedule found within the iterations and before the deadline, or else `start`."""
    model = _Model(start)
    if not len(model.orders):
        return start
    keeper = _BestKeeper(model)
    remaining = iter(range(iterations))
    penalties = pyvrp.PenaltyParams(solutions_between_updates=50, max_penalty=100.0 * CENTS)
    if model.soft:
        penalty = max(1.0, WARP_PENALTY * model.cents * start.state.weights.tardiness)
        penalties = pyvrp.PenaltyParams(min_penalty=penalty, max_penalty=penalty)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PenaltyBoundWarning)  # the checker says what is left unserved
        pyvrp.solve(
            model.data,
            lambda best_cost: next(remaining, None) is None or stopwatch() >= deadline,
            seed,
            collect_stats=False,
            params=pyvrp.SolveParams(pyvrp.IteratedLocalSearchParams(callbacks=keeper), penalties),
            initial_solution=model.solution(start),
        )
    return keeper.best


class _Model:
    """A schedule's problem in PyVRP's terms. Times are rounded to the safe side.

    Attributes:
        orders: Those that some vehicle can serve alone. They are PyVRP's clients.
        soft: Whether due times are soft, so that time warp stands in for tardiness.
        groups: The numbers of the vehicles of each of PyVRP's vehicle types.
    """

    def __init__(self, start: VehicleSchedule) -> None:
        self.start = start
        state = start.state
        kinds = first_of_each_kind(state)
        possible = [trip_cost(state, kinds, 0.0, stop) < math.inf for stop in start.orders.reshape(-1, 1)]
        self.orders = start.orders[possible]
        self.soft = bool(state.weights.tardiness) and not state.fleet.hard_windows
        self.cents = CENTS / largest_minute_cost(state)
        # PyVRP penalizes excess load as it does time warp. Where that is cheap, an item must weigh a lot.
        self.item = TICKS * (1000 if self.soft else 1)
        alike = defaultdict(list)
        for number, vehicle in enumerate(state.vehicles):
            free = max(state.now, vehicle.free_at)
            if vehicle.trips < vehicle.max_trips and free <= state.fleet.closes:
                used = vehicle.trips if vehicle.max_trips < NEVER else min(vehicle.trips, 1)
                alike[vehicle.kind, free, used].append(number)
        self.groups = list(alike.values())
        if len(self.orders):
            self.data = self._problem()

    def solution(self, schedule: VehicleSchedule) -> Solution:
        """Translate a schedule for PyVRP."""
        clients = {index: client for client, index in enumerate(self.orders.tolist())}
        reload = pyvrp.Activity(pyvrp.ActivityType.DEPOT, 0)
        routes = []
        for kind, group in enumerate(self.groups):
            for number in group:
                visits = []
                for stops in schedule.trips(number):
                    known = [clients[index] for index in stops.tolist() if index in clients]
                    visits += [reload, *(pyvrp.Activity(pyvrp.ActivityType.CLIENT, each) for each in known)]
                if len(visits) > 1:
                    routes.append(pyvrp.Route(self.data, visits[1:], kind))
        return Solution(self.data, routes)

    def schedule(self, solution: Solution) -> VehicleSchedule:
        """Translate a solution back. Orders with no route, or an infeasible one, go in wherever they fit."""
        schedule = VehicleSchedule(self.start.state, self.start.orders)
        spare = [iter(group) for group in self.groups]
        orders = self.orders.tolist()
        placed = set()
        for route in solution.routes():
            stops = [DEPOT]
            for visit in route:
                if visit.is_client() or stops[-1] != DEPOT:
                    stops.append(orders[visit.idx] if visit.is_client() else DEPOT)
            if assign(schedule, next(spare[route.vehicle_type()]), np.array(stops[1:], np.int64)):
                placed.update(stops)
        insert_each(schedule, np.array([index for index in orders if index not in placed], np.int64))
        return schedule

    def _problem(self) -> pyvrp.ProblemData:
        state = self.start.state
        rows = np.asarray(state.orders)[self.orders]
        xs, ys = np.append(state.fleet.x, rows["x"]), np.append(state.fleet.y, rows["y"])
        legs = driving_times(state, self.orders)
        loadings = sorted({state.vehicles[group[0]].loading for group in self.groups})
        distances: list[Any] = [np.rint(legs * TICKS).astype(np.int64)] * len(loadings)
        durations: list[Any] = [_ticks_up(legs) for _ in loadings]
        for matrix, loading in zip(durations, loadings, strict=True):
            matrix[0, 1:] += _ticks_up(loading)
        return pyvrp.ProblemData(
            [pyvrp.Location(x, y) for x, y in zip(xs, ys, strict=True)],
            [self._client(location, state.orders[index]) for location, index in enumerate(self.orders, 1)],
            [pyvrp.Depot(0)],
            [self._vehicle_type(group, loadings) for group in self.groups],
            distances,
            durations,
        )

    def _client(self, location: int, order: Any) -> pyvrp.Client:
        state = self.start.state
        start = next_start(state, state.fleet.loading, order.ready)
        ready, opens = (int(_ticks_up(max(0.0, time - state.now))) for time in (start, order.opens))
        due = _ticks_down(order.due - state.now) if self.soft or state.fleet.hard_windows else NEVER
        # Lateness that no plan can avoid is left out, since a warp back to it would gain the route time.
        soonest = ready + int(_ticks_up(state.fleet.loading) + _ticks_up(order.drive))
        return pyvrp.Client(
            location,
            delivery=[self.item * int(order.items), self.item],
            service_duration=int(_ticks_up(order.service)),
            tw_early=opens,
            tw_late=max(due, opens, soonest),
            release_time=ready,
        )

    def _vehicle_type(self, group: list[int], loadings: list[float]) -> pyvrp.VehicleType:
        state = self.start.state
        vehicle = state.vehicles[group[0]]
        reloads = int(min(vehicle.max_trips - vehicle.trips, len(self.orders))) - 1
        minute = state.weights.vehicle_costs * vehicle.running_cost
        free = int(_ticks_up(max(0.0, vehicle.free_at - state.now)))
        return pyvrp.VehicleType(
            len(group),
            [self.item * int(min(most, 1 << 32)) for most in (vehicle.max_items, vehicle.max_orders)],
            fixed_cost=min(NEVER, round(self.cents * TICKS * fixed_cost(state, group[0]))),
            tw_early=free,
            tw_late=max(free, _ticks_down(state.fleet.closes - state.now)),
            shift_duration=NEVER if reloads else _ticks_down(vehicle.trip_limit),
            unit_distance_cost=round(self.cents * (state.weights.driving + (minute if reloads else 0.0))),
            unit_duration_cost=0 if reloads else round(self.cents * minute),
            profile=loadings.index(vehicle.loading),
            reload_depots=[0] if reloads else [],
            max_reloads=reloads,
        )


class _BestKeeper(pyvrp.IteratedLocalSearchCallbacks):
    """Keeps the best of PyVRP's proposals, by the exact cost."""

    def __init__(self, model: _Model) -> None:
        self.model = model
        self.best = model.start
        self.seen: set[int] = set()

    def on_best(self, best: Solution) -> None:
        self.best = min(self.best, self.model.schedule(best), key=VehicleSchedule.rank)

    def on_iteration(
        self, current: Solution, candidate: Solution, best: Solution, cost_evaluator: CostEvaluator
    ) -> None:
        """With soft due times, or no way to serve all, PyVRP calls no solution its best."""
        if (self.model.soft or not best.is_feasible()) and current is candidate:
            fingerprint = cost_evaluator.penalised_cost(current)
            if fingerprint not in self.seen:
                self.seen.add(fingerprint)
                self.on_best(current)


def _ticks_up(minutes: float | Floats) -> Ints:
    return np.ceil(np.round(np.multiply(minutes, TICKS), 4)).astype(np.int64)


def _ticks_down(minutes: float) -> int:
    return math.floor(min(NEVER, round(minutes * TICKS, 4)))
