"""The simulator's Python interface, which heuristics use.

The functions after the class give pickenv's own modules access to a simulator's insides. They are not public.
"""

import copy
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from numbers import Real
from operator import attrgetter
from typing import Any, TypeAlias

from pickenv.errors import IllegalMove, shown
from pickenv.model import METRICS, Batch, Instance, Plan, Trip, limits
from pickenv.model.checks import require_kind
from pickenv.sim import commits, cost, events, futures, noise
from pickenv.sim.state import State
from pickenv.sim.view import Resource, View, order_indices, resource_index

_SETTINGS = attrgetter("routing", "online", "shared_search", "time_scale")


class Simulator:
    """A discrete-event simulation of one instance.

    The simulator stops at each *decision point*: a time at which an idle picker or vehicle has orders that
    it could be given. There you read `view()`, `commit` any number of loads, and `wait` for the next one.
    A load is a batch for a picker or a trip for a vehicle. All times are in minutes.

    Args:
        instance: The problem to simulate. The simulator starts at its first decision point.
        draw: The function from a seed to an instance of the same scenario, such as `scenario.draw`.
            Only `fork` uses it, to sample future orders.

    Raises:
        InputError: If `instance` is not an `Instance`.
    """

    def __init__(self, instance: Instance, draw: Callable[[int], Instance] | None = None) -> None:
        require_kind("the instance", instance, Instance, "an Instance, such as a scenario's draw(seed)")
        self._allocate(instance, draw)
        events.begin(self._state)

    def _allocate(self, instance: Instance, draw: Callable[[int], Instance] | None) -> None:
        self._instance = instance
        self._draw = draw
        self._state = State(instance)
        self._view: View | None = None
        self._seed = 0

    @property
    def now(self) -> float:
        """The current time, in minutes."""
        return self._state.now

    @property
    def done(self) -> bool:
        """Whether the episode is over, because every order is served or nothing more will happen."""
        return self._state.over

    @property
    def metrics(self) -> dict[str, float]:
        """The unweighted metrics of the committed loads, by name. They are final once `done` is true."""
        return dict(zip(METRICS, self._state.metrics().tolist(), strict=True))

    @property
    def cost(self) -> float:
        """The cost that can no longer be avoided. Once `done` is true, it is the episode's cost.

        It is the cost of the committed loads, plus that of serving each released order as early as possible.
        """
        return cost.unavoidable_cost(self._state)

    def view(self) -> View:
        """Return what a heuristic may know: the known orders, the resources and the time.

        Returns:
            A read-only view, which follows this simulator as it goes on.
        """
        if self._view is None:
            self._view = View(partial(instance_of, self), self._state)
        return self._view

    def commit(self, resource: Resource, orders: Sequence[int], start: float | None = None) -> None:
        """Give a picker a batch, or a vehicle a trip. This cannot be undone, and no time passes.

        The resource may still be busy with an earlier load. Under noise the rules are checked with the
        expected times, and the load then waits until its resource and its orders are really there.

        Args:
            resource: The picker or the vehicle.
            orders: The indices of the orders. A vehicle delivers them in this sequence.
            start: The minute at which the load starts. By default it starts as early as it can. A vehicle
                with a running cost or a trip limit starts later, if it would otherwise wait at a stop.

        Raises:
            IllegalMove: If the load breaks a rule or the episode is over. The simulator is then unchanged.
        """
        state = self._state
        index = resource_index(self.view(), resource)
        load = order_indices(self.view(), orders)
        if self.done or not len(load):
            raise IllegalMove("the episode is over." if self.done else "a load needs at least one order.")
        if start is not None and not (isinstance(start, Real) and -limits.TOLERANCE <= start <= limits.START):
            expected = f"expected 0 to {limits.START:g} minutes"
            raise IllegalMove(f"a load cannot start at {shown(start)}; {expected}.")
        time = commits.best_start(state, index, load) if start is None else float(start)
        if violation := commits.find_violation(state, index, load, time):
            names = ", ".join(str(self._instance.orders.ids[order]) for order in load)
            reason = commits.VIOLATIONS[violation]
            raise IllegalMove(f"{Resource(*resource)} cannot take {names} at minute {time:g}: {reason}.")
        if state.noisy and start is None and time == commits.earliest_start(state, index, load):
            time = state.now  # the work before it may end sooner than expected
        commits.commit(state, index, load, time)

    def wait(self) -> None:
        """Advance to the next decision point, or to the end of the episode if there is none."""
        events.advance(self._state)

    def run(self, heuristic: "Heuristic") -> Plan:
        """Let a heuristic decide at every decision point, until the episode is over.

        Args:
            heuristic: A function that takes this simulator and commits loads. It must not call `wait`.

        Returns:
            The episode's plan.

        Raises:
            IllegalMove: If the heuristic commits a load that breaks a rule.
        """
        while not self.done:
            heuristic(self)
            self.wait()
        return self.plan()

    def replay(self, plan: Plan) -> None:
        """Commit a whole plan and run to the end. This reveals all orders and all realized times.

        Args:
            plan: The batches and the trips, each with its start time.

        Raises:
            IllegalMove: If a load breaks a rule. The loads before it stay committed.
        """
        events.reveal_all(self._state)
        if self._state.noisy:
            self._state.noise.revealed = True
            noise.review(self._state)
        for batch in sorted(plan.batches, key=lambda batch: batch.start):
            self.commit(Resource("picker", batch.picker), batch.orders, batch.start)
        for trip in sorted(plan.trips, key=lambda trip: trip.start):
            self.commit(Resource("vehicle", trip.vehicle), trip.orders, trip.start)
        while not self.done:
            self.wait()

    def plan(self) -> Plan:
        """Return the loads that have been committed so far.

        Returns:
            The batches and the trips, each in the sequence of their commits. Score it with `pickenv.check`.
        """
        state = self._state
        pickers = len(self._instance.pickers)
        loaded = state.loaded[: state.loaded_count].tolist()
        batches, trips = [], []
        for resource, first, end, start, _ in state.loads[: state.load_count].tolist():
            if resource < pickers:
                batches.append(Batch(resource, tuple(loaded[first:end]), start))
            else:
                trips.append(Trip(resource - pickers, tuple(loaded[first:end]), start))
        return Plan(tuple(batches), tuple(trips))

    def fork(self, seed: int) -> "Simulator":
        """Return an independent copy with the same past and a newly sampled future, for rollouts.

        The orders that are not known yet come from `draw` or, without it, are resampled from the known ones.
        The noise of the work that has not ended is sampled anew too.

        Args:
            seed: Selects the future. The same seed gives the same future.

        Returns:
            The copy, at the same time and with the same committed loads.

        Raises:
            InputError: If `draw` gives orders that do not suit this instance's layout, carts or vehicles.
        """
        fork = copy.deepcopy(self)
        fork._instance = futures.resample(fork._state, fork._instance, seed, self._draw)
        return fork

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_view": None}

    def __copy__(self) -> "Simulator":
        return copy.deepcopy(self)  # a twin that shared the state would go wrong at the next reset

    def __deepcopy__(self, memo: dict[int, Any]) -> "Simulator":
        twin = memo[id(self)] = object.__new__(type(self))
        vars(twin).update(self.__getstate__())
        twin._state = copy.deepcopy(self._state, memo)
        return twin

    @cached_property
    def _instance(self) -> Instance:
        """After `note_refill`, the instance is only drawn if something asks for it."""
        assert self._draw is not None
        return self._draw(self._seed)


Heuristic: TypeAlias = Callable[[Simulator], None]
"""A function that is called at each decision point. It reads `view()` and commits loads, but never waits."""


def state_of(simulator: Simulator) -> State:
    """Return a simulator's compiled state, for pickenv's own kernels."""
    return simulator._state


def instance_of(simulator: Simulator) -> Instance:
    """Return a simulator's whole instance, including the orders that are not known yet."""
    return simulator._instance


def draw_of(simulator: Simulator) -> Callable[[int], Instance] | None:
    """Return the `draw` that a simulator was made with."""
    return simulator._draw


def unstarted(instance: Instance, draw: Callable[[int], Instance] | None) -> Simulator:
    """Return a simulator on whose state `events.begin` is still to be called, as after the next two."""
    simulator = object.__new__(Simulator)
    simulator._allocate(instance, draw)
    return simulator


def reuse(simulator: Simulator, instance: Instance) -> bool:
    """Put another instance in the same memory, if it has the same site and fits. Return whether it did."""
    old = simulator._instance
    if not (
        instance.pickers is old.pickers
        and instance.layout is old.layout
        and instance.fleet is old.fleet
        and instance.objective is old.objective
        and _SETTINGS(instance) == _SETTINGS(old)
        and len(instance.orders) == len(old.orders)
        and len(instance.orders.lines) <= len(simulator._state.picks)
    ):
        return False
    simulator._instance = instance
    simulator._state.set_instance(instance)
    return True


def note_refill(simulator: Simulator, seed: int) -> None:
    """Note that the scenario has written the orders of this seed into the state."""
    vars(simulator).pop("_instance", None)
    simulator._seed = seed
