"""The simulator, as heuristics drive it."""

import copy
from collections.abc import Callable, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from pickenv.compiled.random import Random, derive
from pickenv.errors import IllegalMove, shown
from pickenv.model import METRICS, Batch, Instance, Noise, Plan, Trip, limits
from pickenv.routing import Router
from pickenv.sim import commits, cost, events, futures
from pickenv.sim import noise as luck
from pickenv.sim.state import UNKNOWN, State
from pickenv.sim.view import Resource, View


class Simulator:
    """Runs one instance from event to event, and stops whenever an idle picker or vehicle could take work.

    `draw` is the scenario's, if there is one: `fork` takes its futures from it.
    """

    def __init__(self, instance: Instance, draw: Callable[[int], Instance] | None = None) -> None:
        self._instance, self._draw = instance, draw
        self._state = State(instance)
        self._room = len(self._state.picks)
        self._view: View | None = None
        self._seed = 0
        self._begin()

    @property
    def now(self) -> float:
        return self._state.now

    @property
    def done(self) -> bool:
        """Whether every order is served, or nothing more will happen."""
        return self._state.over

    @property
    def metrics(self) -> dict[str, float]:
        """Those of what has been committed; final once `done`."""
        return dict(zip(METRICS, self._state.metrics().tolist(), strict=True))

    @property
    def cost(self) -> float:
        """The cost that can no longer be avoided; once `done`, the episode's."""
        return cost.unavoidable(self._state)

    def view(self) -> View:
        if self._view is None:
            self._view = View(self._instance, self._state)
        return self._view

    def commit(self, resource: Resource, orders: Sequence[int], start: float | None = None) -> None:
        """Give one resource a whole load, in sequence; it may still be busy with an earlier one.

        By default the load starts as early as it can, or as much later as saves a paid vehicle a wait.
        A load that breaks a rule raises `IllegalMove` and changes nothing. Under noise the rules are
        applied to the expected times, and the load waits until its resource and orders are really there.
        """
        view, state = self.view(), self._state
        number, load = view._number(resource), view._known(orders)
        if self.done or not len(load):
            raise IllegalMove("the episode is over." if self.done else "a load needs at least one order.")
        timed = start is not None
        if start is not None and not (isinstance(start, Real) and -limits.TOLERANCE <= start <= limits.START):
            raise IllegalMove(
                f"a load cannot start at {shown(start)}; expected 0 to {limits.START:g} minutes."
            )
        start = commits.best_start(state, number, load) if start is None else float(start)
        if fault := commits.fault(state, number, load, start):
            names = ", ".join(str(self._instance.orders.ids[index]) for index in load)
            reason = commits.FAULTS[fault]
            raise IllegalMove(f"{Resource(*resource)} cannot take {names} at minute {start:g}: {reason}.")
        if state.noisy and not timed and start == commits.earliest_start(state, number, load):
            start = state.now  # with luck it can start sooner than expected
        commits.commit(state, number, load, start)

    def wait(self) -> None:
        """Go on to the next event at which an idle resource has orders before it, or to the end."""
        events.advance(self._state)

    def run(self, heuristic: "Heuristic") -> Plan:
        """Let a heuristic decide at every stop until the end."""
        while not self.done:
            heuristic(self)
            self.wait()
        return self.plan()

    def replay(self, plan: Plan) -> None:
        """Commit a whole plan and run to the end. All orders and all luck are revealed for this."""
        self._reveal_all()
        if self._state.noisy:
            self._state.noise.revealed = True
            luck.review(self._state)
        for batch in sorted(plan.batches, key=lambda batch: batch.start):
            self.commit(Resource("picker", batch.picker), batch.orders, batch.start)
        for trip in sorted(plan.trips, key=lambda trip: trip.start):
            self.commit(Resource("vehicle", trip.vehicle), trip.orders, trip.start)
        while not self.done:
            self.wait()

    def plan(self) -> Plan:
        """All that has been committed."""
        state, pickers = self._state, len(self._instance.pickers)
        loaded = state.loaded[: state.loaded_count].tolist()
        loads = [
            (who, tuple(loaded[a:b]), start)
            for who, a, b, start, _ in state.loads[: state.load_count].tolist()
        ]
        return Plan(
            tuple(Batch(who, orders, start) for who, orders, start in loads if who < pickers),
            tuple(Trip(who - pickers, orders, start) for who, orders, start in loads if who >= pickers),
        )

    def fork(self, seed: int) -> "Simulator":
        """An independent copy in which the orders and the luck that are not known yet are drawn afresh."""
        twin = copy.deepcopy(self)
        twin._redraw(seed)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_view": None}

    def __deepcopy__(self, memo: dict[int, Any]) -> "Simulator":
        twin = memo[id(self)] = copy.copy(self)
        twin._state = copy.deepcopy(self._state, memo)
        return twin

    @cached_property
    def _instance(self) -> Instance:
        """After `_restart_refilled` it is drawn only if somebody asks for it."""
        assert self._draw is not None
        return self._draw(self._seed)

    def _begin(self) -> None:
        events.begin(self._state)

    def _restart(self, instance: Instance) -> bool:
        """Start another instance in the same memory, if it has this site and fits. Returns whether it did."""
        old = self._instance
        if not (
            instance.pickers is old.pickers
            and instance.layout is old.layout
            and instance.fleet is old.fleet
            and instance.objective is old.objective
            and (instance.routing, instance.online, instance.shared_search, instance.time_scale)
            == (old.routing, old.online, old.shared_search, old.time_scale)
            and len(instance.orders) == len(old.orders)
            and len(instance.orders.lines) <= self._room
        ):
            return False
        self._instance, self._view = instance, None
        self._state.give(instance)
        self._begin()
        return True

    def _restart_refilled(self, seed: int) -> None:
        """Start the instance of this seed, whose orders the scenario has written into the state."""
        vars(self).pop("_instance", None)
        self._seed, self._view = seed, None
        self._begin()

    def _reveal_all(self) -> None:
        for index in np.flatnonzero(self._state.orders.stage == UNKNOWN).tolist():
            events.reveal(self._state, index)

    def _redraw(self, seed: int) -> None:
        self._redraw_orders(seed)
        if noise := self._instance.noise:
            self._redraw_luck(noise, seed)

    def _redraw_luck(self, noise: Noise, seed: int) -> None:
        state, old = self._state, self._instance
        factors = noise.picking.copy(), noise.driving.copy(), noise.returning.copy()
        state.noise.picking, state.noise.driving, state.noise.returning = factors
        luck.redraw(state, Random(derive("future luck", seed)), float(noise.spread))
        self._instance, self._view = (
            old._with_drawn(old.orders, old.name, Noise(noise.spread, *factors)),
            None,
        )

    def _redraw_orders(self, seed: int) -> None:
        state, old = self._state, self._instance
        if not old.online or not events.more_to_come(state):
            return
        orders = futures.redraw(old.orders, state.arrivals[: state.arrived], state.now, seed, self._draw)
        self._instance, self._view = old._with_drawn(orders, old.name, old.noise), None
        state.give(self._instance)
        state.orders.first_line, state.orders.end_line = orders.rows["first_line"], orders.rows["end_line"]
        if len(orders.lines) > self._room:
            self._room = len(orders.lines)
            state.router, state.picks = (
                Router(old.layout, old.routing, self._room),
                np.zeros(self._room, np.int64),
            )


def state_of(simulator: Simulator) -> State:
    """A simulator's compiled state, for pickenv's own kernels. It is no part of the public interface."""
    return simulator._state


def instance_of(simulator: Simulator) -> Instance:
    """A simulator's whole instance, with the orders that are not known yet. It is not public either."""
    return simulator._instance


Heuristic: TypeAlias = Callable[[Simulator], None]
"""Called at every stop. It reads `view()` and commits any number of loads; it does not `wait()` itself."""
