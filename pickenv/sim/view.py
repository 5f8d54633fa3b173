"""The part of a simulator that a heuristic may see."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from pickenv.compiled import Ints
from pickenv.errors import IllegalMove
from pickenv.model import Instance, Order
from pickenv.sim import commits, events, timing
from pickenv.sim.state import UNKNOWN, UPCOMING, Queue, State


class Resource(NamedTuple):
    """A picker or a vehicle.

    Attributes:
        role: Either "picker" or "vehicle".
        number: Its index among the instance's pickers, or among its vehicles.
    """

    role: Literal["picker", "vehicle"]
    number: int

    def __str__(self) -> str:
        return f"{self.role} {self.number}"


class View:
    """A read-only view of a simulator's known orders and its resources. Get it from `Simulator.view()`.

    An order is identified by its index in the instance, and all times are in minutes. The most urgent order
    is the one whose due time, less the loading and the direct drive to it, comes first.

    The view follows the simulator, so an answer holds until the next `commit` or `wait`. Under noise its
    times are the expected ones until the work has really ended, and overdue work is expected to end at once.

    Attributes:
        layout: The warehouse's layout, or None if there is no walking.
        routing: The name of the pickers' routing policy, such as "s-shape".
        objective: The weight of each metric in the cost.
        pickers: The parameters of each picker.
        vehicles: The parameters of each vehicle. It is empty if there is no fleet.
        fleet: The depot and the rules of delivery, or None if orders are only picked.
        online: Whether an order stays unknown until its release.
    """

    def __init__(self, current_instance: Callable[[], Instance], state: State) -> None:
        instance = current_instance()
        self._current_instance = current_instance  # an environment's reset gives it other orders
        self._state = state
        self.layout = instance.layout
        self.routing = instance.routing
        self.objective = instance.objective
        self.pickers = instance.pickers
        self.vehicles = instance.vehicles
        self.fleet = instance.fleet
        self.online = instance.online

    @property
    def now(self) -> float:
        """The current time, in minutes."""
        return self._state.now

    @property
    def more_to_come(self) -> bool:
        """Whether any order is still to be released."""
        return events.more_to_come(self._state)

    @property
    def orders_to_come(self) -> int:
        """How many orders are still to be released. Every policy may know this, but nothing else of them."""
        return len(self._state.arrivals) - self._state.arrived

    @property
    def waiting(self) -> list[int]:
        """The released orders that no picker has been given, the most urgent first."""
        return _listed(self._state.waiting)

    @property
    def picking(self) -> list[int]:
        """The orders whose batch has not ended and that still need a vehicle, the most urgent first."""
        return _listed(self._state.picking)

    @property
    def ready(self) -> list[int]:
        """The picked orders that no vehicle has been given, the most urgent first."""
        return _listed(self._state.ready)

    @property
    def upcoming(self) -> list[int]:
        """The known orders that are neither released nor committed, by release. Online there are none."""
        if self.online:
            return []
        later = self._state.arrivals[self._state.arrived :]
        return later[self._rows["stage"][later] == UPCOMING].tolist()  # type: ignore[no-any-return]

    @property
    def idle_pickers(self) -> list[Resource]:
        """The pickers who have finished all their batches."""
        return [Resource("picker", n) for n in range(len(self.pickers)) if events.is_idle(self._state, n)]

    @property
    def idle_vehicles(self) -> list[Resource]:
        """The vehicles that are at the depot and may make another trip."""
        idle = (n for n in range(len(self.vehicles)) if events.is_idle(self._state, len(self.pickers) + n))
        return [Resource("vehicle", number) for number in idle]

    def order(self, index: int) -> Order:
        """Return a known order.

        Args:
            index: The order's index in the instance.

        Returns:
            The order, with its lines, its times and its address.

        Raises:
            IllegalMove: If no known order has this index.
        """
        return self._current_instance().orders[int(order_indices(self, [index])[0])]

    def ready_at(self, index: int) -> float:
        """Return the time at which an order is picked.

        Args:
            index: The order's index in the instance.

        Returns:
            The minute at which its batch ends, or infinity if no picker has been given it. In an instance
            without pickers it is the order's release.

        Raises:
            IllegalMove: If no known order has this index.
        """
        return float(self._rows["ready"][order_indices(self, [index])[0]])

    def free_at(self, resource: Resource) -> float:
        """Return the time at which a resource has finished all its loads.

        Args:
            resource: A picker or a vehicle.

        Returns:
            That minute, or `now` if it has finished them already. With departure times, a vehicle is free
            when it can next begin to load, which is infinity after the last departure.

        Raises:
            IllegalMove: If there is no such resource.
        """
        resource_index(self, resource)
        role, number = resource
        rows = self._state.pickers if role == "picker" else self._state.vehicles
        return max(self.now, float(rows[number].free_at))

    def walk(self, orders: Sequence[int]) -> float:
        """Return the length of the route that picks these orders in one batch.

        Args:
            orders: The indices of known orders. Their sequence does not matter.

        Returns:
            The length under the instance's routing policy, in the layout's unit.

        Raises:
            IllegalMove: If an order is not known, or is listed twice.
        """
        return timing.walk(self._state, order_indices(self, orders))

    def minutes(self, resource: Resource, orders: Sequence[int]) -> float:
        """Return how long a load would keep a resource busy. The load need not fit.

        Args:
            resource: A picker or a vehicle.
            orders: The indices of known orders. A vehicle delivers them in this sequence.

        Returns:
            The minutes from the start that `commit` would choose to the end of the load. A trip with orders
            that no picker has been given is timed from when the vehicle is free.

        Raises:
            IllegalMove: If there is no such resource, or an order is not known or is listed twice.
        """
        state = self._state
        index = resource_index(self, resource)
        load = order_indices(self, orders)
        if index < len(self.pickers):
            return timing.minutes(state.pickers[index], timing.effort(state, load))
        start = commits.best_start(state, index, load)
        start = start if start < math.inf else self.free_at(resource)
        start = start if start < math.inf else self.now  # no departure is left
        return timing.time_trip(state, state.vehicles[index - len(self.pickers)], load, start).end - start

    def fits(self, resource: Resource, orders: Sequence[int]) -> bool:
        """Return whether `commit(resource, orders)` would be accepted.

        Args:
            resource: A picker or a vehicle.
            orders: The indices of known orders. A vehicle delivers them in this sequence.

        Returns:
            True if the orders are at the right stage, and the load keeps all capacities and limits on time.
            False for an empty load, and once the episode is over.

        Raises:
            IllegalMove: If there is no such resource, or an order is not known or is listed twice.
        """
        index = resource_index(self, resource)
        load = order_indices(self, orders)
        if self._state.over or not len(load):
            return False
        start = commits.best_start(self._state, index, load)
        return commits.find_violation(self._state, index, load, start) == commits.FEASIBLE

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_rows"}

    @cached_property
    def _rows(self) -> np.ndarray:
        return np.asarray(self._state.orders)


def resource_index(view: View, resource: Resource) -> int:
    """Return the index that kernels use for a resource, or raise `IllegalMove` if there is no such one."""
    role, number = resource
    if not _is_index(number, {"picker": len(view.pickers), "vehicle": len(view.vehicles)}.get(role, 0)):
        raise IllegalMove(f"there is no {role} {number}.")
    return int(number) + (len(view.pickers) if role == "vehicle" else 0)


def order_indices(view: View, orders: Sequence[int]) -> Ints:
    """Return the orders as an array for kernels, or raise `IllegalMove` if one is unknown or repeated."""
    stages = view._rows["stage"]
    for index in orders:
        if not _is_index(index, len(stages)) or stages[index] == UNKNOWN:
            raise IllegalMove(f"{index!r} is not the index of a known order.")
    if len(set(orders)) < len(orders):
        raise IllegalMove(f"the load {list(orders)} holds an order twice.")
    return np.array(orders, np.int64)


def _is_index(value: int, count: int) -> bool:
    """A bool does not count, since NumPy would take it for a mask."""
    return (type(value) is int or isinstance(value, np.integer)) and 0 <= value < count


def _listed(queue: Queue) -> list[int]:
    return queue.slots[queue.head : queue.tail].tolist()  # type: ignore[no-any-return]
