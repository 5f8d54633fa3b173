"""What a heuristic may know."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from pickenv.compiled import Ints
from pickenv.errors import IllegalMove
from pickenv.model import Instance, Order
from pickenv.sim import commits, events, timing
from pickenv.sim.state import UNKNOWN, UPCOMING, Queue, State


class Resource(NamedTuple):
    role: Literal["picker", "vehicle"]
    number: int  # its index among the instance's pickers, or vehicles

    def __str__(self) -> str:
        return f"{self.role} {self.number}"


class View:
    """A read-only window on a simulator: its known orders, by their index, and its resources.

    It follows the simulator, so what it says holds until the next `commit` or `wait`. Under noise its
    times are the expected ones until the work has really ended, and overdue work is expected at once.
    """

    def __init__(self, instance: Instance, state: State) -> None:
        self._instance, self._state = instance, state
        self.layout, self.routing, self.objective = instance.layout, instance.routing, instance.objective
        self.pickers, self.vehicles, self.fleet = instance.pickers, instance.vehicles, instance.fleet
        self.online = instance.online

    @property
    def now(self) -> float:
        return self._state.now

    @property
    def more_to_come(self) -> bool:
        """Whether any order is still to be released."""
        return events.more_to_come(self._state)

    @property
    def waiting(self) -> list[int]:
        """Released orders that no picker has been given, the most urgent first."""
        return _listed(self._state.waiting)

    @property
    def picking(self) -> list[int]:
        """Orders that a picker has been given, and that will need a vehicle."""
        return _listed(self._state.picking)

    @property
    def ready(self) -> list[int]:
        """Picked orders that no vehicle has been given, the most urgent first."""
        return _listed(self._state.ready)

    @property
    def upcoming(self) -> list[int]:
        """Orders that are known before their release and not committed. Only an offline instance has any."""
        if self.online:
            return []
        later = self._state.arrivals[self._state.arrived :]
        return later[self._rows["stage"][later] == UPCOMING].tolist()  # type: ignore[no-any-return]

    @property
    def idle_pickers(self) -> list[Resource]:
        return [Resource("picker", n) for n in range(len(self.pickers)) if events.is_idle(self._state, n)]

    @property
    def idle_vehicles(self) -> list[Resource]:
        first = len(self.pickers)
        return [
            Resource("vehicle", n)
            for n in range(len(self.vehicles))
            if events.is_idle(self._state, first + n)
        ]

    def order(self, index: int) -> Order:
        return self._instance.orders[int(self._known([index])[0])]

    def ready_at(self, index: int) -> float:
        """When an order is picked; infinite until a picker has been given it."""
        return float(self._rows["ready"][self._known([index])[0]])

    def free_at(self, resource: Resource) -> float:
        """When it has done all that it was given."""
        self._number(resource)
        rows = self._state.pickers if resource[0] == "picker" else self._state.vehicles
        return max(self.now, float(rows[resource[1]].free_at))

    def walk(self, orders: Sequence[int]) -> float:
        """The length of the route that picks these orders together."""
        return timing.walk(self._state, self._known(orders))

    def minutes(self, resource: Resource, orders: Sequence[int]) -> float:
        """How long this load would keep the resource, from its best start."""
        state, number, load = self._state, self._number(resource), self._known(orders)
        if resource[0] == "picker":
            return timing.minutes(state.pickers[number], timing.effort(state, load))
        start = commits.best_start(state, number, load)
        start = start if start < math.inf else self.free_at(resource)
        return timing.time_trip(state, state.vehicles[resource[1]], load, start).end - start

    def fits(self, resource: Resource, orders: Sequence[int]) -> bool:
        """Whether `commit(resource, orders)` would be accepted."""
        state, number, load = self._state, self._number(resource), self._known(orders)
        return commits.fault(state, number, load, commits.best_start(state, number, load)) == commits.FINE

    @cached_property
    def _rows(self) -> np.ndarray:
        return np.asarray(self._state.orders)

    def _number(self, resource: Resource) -> int:
        role, number = resource
        count = {"picker": len(self.pickers), "vehicle": len(self.vehicles)}.get(role, 0)
        if not (type(number) is int or isinstance(number, np.integer)) or not 0 <= number < count:
            raise IllegalMove(f"there is no {role} {number}.")
        return int(number) + (len(self.pickers) if role == "vehicle" else 0)

    def _known(self, orders: Sequence[int]) -> Ints:
        stages = self._rows["stage"]
        for index in orders:
            if (
                not (type(index) is int or isinstance(index, np.integer))  # True would be a mask
                or not 0 <= index < len(stages)
                or stages[index] == UNKNOWN
            ):
                raise IllegalMove(f"{index!r} is not the index of a known order.")
        if len(set(orders)) < len(orders):
            raise IllegalMove(f"the load {list(orders)} holds an order twice.")
        return np.array(orders, np.int64)


def _listed(queue: Queue) -> list[int]:
    return queue.slots[queue.head : queue.tail].tolist()  # type: ignore[no-any-return]
