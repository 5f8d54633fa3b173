"""The one adapter that makes a heuristic of a planner."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from pickenv.baselines.core import greedy
from pickenv.baselines.core.scores import Weights
from pickenv.baselines.rolling_horizon.backlog import awaiting_trips
from pickenv.model import Batch, Plan, Trip
from pickenv.model.limits import TOLERANCE
from pickenv.sim import Resource, Simulator, commits, events, timing
from pickenv.sim.simulator import state_of
from pickenv.sim.state import State
from pickenv.sim.view import order_indices, resource_index

_Loads: TypeAlias = list[tuple[Resource, Batch | Trip]]


def _without_forced_waits(simulator: Simulator, loads: _Loads) -> _Loads:
    """Loads, listed by start, with a start of now for each that only waits for its resource or its orders."""
    state, view = state_of(simulator), simulator.view()
    rows = np.asarray(state.orders)
    ready, free_at = rows["ready"].copy(), {who: view.free_at(who) for who in {who for who, _ in loads}}
    eased: _Loads = []
    for resource, load in sorted(loads, key=lambda pair: pair[0].role == "vehicle"):
        orders, picking = order_indices(view, load.orders), resource.role == "picker"
        earliest = (rows["release"] if picking else ready)[orders].max(initial=free_at[resource])
        start = float(max(earliest, load.start))
        if picking:
            free_at[resource] = ready[orders] = start + view.minutes(resource, load.orders)
        else:
            free_at[resource] = timing.time_trip(state, state.vehicles[resource.number], orders, start).end
        eased.append((resource, load if start > earliest + TOLERANCE else replace(load, start=state.now)))
    return eased


class _Mark(NamedTuple):
    """Where an episode stood when it was planned."""

    known: int
    loads: int


class Replanning:
    """Follows a plan for the pickers, the vehicles or both, and commits no load sooner than it must.

    It replans when new orders are known and a resource that could start on them is idle. A plan may leave
    orders out: it is then renewed when a resource has run out of loads. What is still left out when
    nothing more will happen is served by earliest due date. A load that breaks a rule is an `IllegalMove`.

    Under noise it keeps each resource's sequence. A load waits for its planned start only where the plan
    holds it back on purpose; any other leaves as soon as its resource and its orders are really there.
    """

    def __init__(self, planner: Callable[[Simulator], Plan], *, pickers: bool, vehicles: bool) -> None:
        self.planner, self.pickers, self.vehicles = planner, pickers, vehicles
        self._queues: dict[Resource, deque[Batch | Trip]] = {}
        self._mark = _Mark(known=-1, loads=0)
        self._complete = False

    def __call__(self, simulator: Simulator) -> None:
        """Plan again if the plan is out of date, and commit the loads whose time has come."""
        while self.follow(simulator):
            self.replan(simulator)

    def follow(self, simulator: Simulator) -> bool:
        """Commit the loads whose time has come. Return whether a new plan is needed first."""
        state = state_of(simulator)
        while True:
            if self._is_stale(simulator):
                return True
            if not self._commit_due_loads(simulator):
                break
        stuck = state.served < len(state.orders) and events.next_event(state) == math.inf
        if stuck and serve_the_rest(simulator, pickers=self.pickers, vehicles=self.vehicles):
            self._queues, self._complete = {}, False
        return False

    def _picks(self, state: State) -> bool:
        return self.pickers and len(state.pickers) > 0

    def _known(self, state: State) -> int:
        """A number that changes whenever there are new orders to plan."""
        if len(state.pickers) and not self.pickers:
            return int(state.totals.batches)
        return state.arrived if state.online else 0

    def _is_stale(self, simulator: Simulator) -> bool:
        state, view = state_of(simulator), simulator.view()
        if self._known(state) != self._mark.known:
            if self._picks(state):
                return bool(view.idle_pickers)
            return self.vehicles and bool(view.idle_vehicles)
        if self._complete or state.load_count == self._mark.loads:
            return False
        idle = view.idle_pickers if self.pickers and state.waiting.tail > state.waiting.head else []
        idle += view.idle_vehicles if self.vehicles and state.ready.tail > state.ready.head else []
        return not all(self._queues.get(resource) for resource in idle)

    def replan(self, simulator: Simulator) -> None:
        """Ask the planner for the next plan."""
        state, plan = state_of(simulator), self.planner(simulator)
        loads: _Loads = [(Resource("picker", b.picker), b) for b in plan.batches]
        loads += [(Resource("vehicle", trip.vehicle), trip) for trip in plan.trips]
        self._queues = {resource: deque() for resource in sorted({resource for resource, _ in loads})}
        loads.sort(key=lambda pair: pair[1].start)
        for resource, load in _without_forced_waits(simulator, loads) if state.noisy else loads:
            self._queues[resource].append(load)
        self._mark = _Mark(self._known(state), state.load_count)

        unserved = (state.arrived if state.online else len(state.orders)) - state.served
        picked = awaiting_trips(state)
        stages = self._picks(state) * (unserved - picked)
        if self.vehicles and len(state.vehicles):
            stages += unserved if self.pickers or not len(state.pickers) else picked
        self._complete = sum(len(load.orders) for _, load in loads) >= stages

    def _commit_due_loads(self, simulator: Simulator) -> bool:
        """Commit each load whose turn it is, pickers first. Returns whether there was any.

        A start between two events works as a timer would: the load leaves unless something happens first.
        Under noise only a release counts for that, since work may end too late to wake the load.
        """
        state, view, committed = state_of(simulator), simulator.view(), False
        for resource, queue in self._queues.items():
            if not queue or not events.is_idle(state, number := resource_index(view, resource)):
                continue
            if commits.earliest_start(state, number, order_indices(view, queue[0].orders)) > state.now:
                continue
            news = events.next_release if state.noisy else events.next_event
            if queue[0].start <= state.now or queue[0].start < news(state):
                load = queue.popleft()
                simulator.commit(resource, load.orders, max(load.start, state.now))
                committed = True
        return committed


def serve_the_rest(simulator: Simulator, *, pickers: bool, vehicles: bool) -> bool:
    """Give the idle pickers or vehicles loads by earliest due date, and return whether there was any."""
    state = state_of(simulator)
    before = state.load_count
    for trips, duty in ((False, pickers), (True, vehicles)):
        if duty:
            greedy.Rule(state, Weights({}), trips=trips)(simulator)
    return state.load_count > before
