"""The constraints that batches and trips have in common. A load is either of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real

from pickenv.checker.verdict import Violation
from pickenv.model import Instance, Picker, Vehicle
from pickenv.model.limits import TOLERANCE

MAX_START = 1e100  # a start beyond it could overflow a sum of times
NAMED_ORDERS = 5  # the most orders that a message lists


@dataclass
class Load:
    """A batch or a trip whose worker and orders exist, so that it can be timed.

    Attributes:
        index: Its index among the plan's batches or trips.
        name: What messages call it, such as "batches[3] of picker 0".
        worker: The index of its picker or vehicle.
        orders: The indices of its orders.
        items: Its number of items.
        start: The minute at which it starts.
        end: The minute at which it ends, once that has been computed.
    """

    index: int
    name: str
    worker: int
    orders: list[int]
    items: int
    start: float
    end: float = math.nan


class StageChecker:
    """The part of the checker that the two stages, picking and delivery, share.

    Attributes:
        role: "picker" or "vehicle".
        workers: The stage's pickers or vehicles.
        ids: Each order's id.
        items: Each order's number of items.
        loads: The loads that can be timed.
        first_load_of: The name of the first load that holds an order, by the order's index.
        violations: The constraints that were found broken so far.
    """

    def __init__(self, instance: Instance, role: str, workers: Sequence[Picker | Vehicle]) -> None:
        self.role = role
        self.workers = workers
        self.ids = instance.orders.ids
        self.items: list[int] = instance.orders.item_counts().tolist()
        self.loads: list[Load] = []
        self.first_load_of: dict[int, str] = {}
        self.violations: list[Violation] = []

    def report(self, rule: str, message: str) -> None:
        """Record that the plan breaks a constraint."""
        self.violations.append(Violation(rule, message))

    def add_load(self, name: str, index: int, worker: int, orders: Sequence[int], start: float) -> None:
        """Append a batch or trip to `loads` and check its capacity, or report why it cannot be timed."""
        if not is_index(worker, len(self.workers)):
            valid = f"the instance has {len(self.workers)}, counted from 0"
            self.report(f"unknown-{self.role}", f"{name} goes to {self.role} {worker!r}; {valid}.")
        elif not (isinstance(start, Real) and -MAX_START < start < MAX_START):
            self.report("start", f"{name} starts at {start!r}; expected a finite number of minutes.")
        elif not hasattr(orders, "__len__") or len(orders) == 0:
            self.report("empty", f"{name} has no orders.")
        else:
            name += f" of {self.role} {worker}"
            if known := [int(order) for order in orders if self._assign_order(name, order)]:
                items = sum(self.items[order] for order in known)
                load = Load(index, name, int(worker), known, items, float(start))
                self.loads.append(load)
                self._check_capacity(load, "items", items, self.workers[load.worker].max_items)
                self._check_capacity(load, "orders", len(known), self.workers[load.worker].max_orders)

    def _assign_order(self, name: str, order: int) -> bool:
        """Note that the load of this name holds an order, and return whether the order exists."""
        if not is_index(order, len(self.ids)):
            valid = f"the instance has {len(self.ids)}, counted from 0"
            self.report("unknown-order", f"{name} holds the order of index {order!r}; {valid}.")
            return False
        if first := self.first_load_of.get(order):
            self.report("repeated", f"order {self.ids[order]} is in {first}, and again in {name}.")
        self.first_load_of.setdefault(order, name)
        return True

    def _check_capacity(self, load: Load, unit: str, count: int, capacity: int | None) -> None:
        if capacity is not None and count > capacity:
            self.report("capacity", f"{self.describe(load)} has {count} {unit}, and {capacity} fit.")

    def describe(self, load: Load) -> str:
        """Return a load's name with its first few orders, for a constraint that no single order breaks."""
        names = [str(self.ids[order]) for order in load.orders[:NAMED_ORDERS]]
        more = ", ..." if len(load.orders) > NAMED_ORDERS else ""
        return f"{load.name} ({'orders' if len(names) > 1 else 'order'} {', '.join(names)}{more})"

    def check_precedence(self, load: Load, rule: str, event: str, times: Sequence[float]) -> None:
        """Report a load that starts before each of its orders is "released" or "picked", at these times."""
        for order in load.orders:
            if load.start < times[order] - TOLERANCE:
                if times[order] == math.inf:
                    reason = f"and order {self.ids[order]} is never {event}"
                else:
                    reason = f"before order {self.ids[order]} is {event} at {format_time(times[order])}"
                self.report(rule, f"{load.name} starts at {format_time(load.start)}, {reason}.")

    def check_overlaps(self) -> None:
        """Report each load that starts while its worker is still busy with another."""
        last_to_end: dict[int, Load] = {}
        for load in sorted(self.loads, key=lambda load: (load.start, load.end)):
            before = last_to_end.get(load.worker)
            if before and load.start < before.end - TOLERANCE:
                starts = f"{self.describe(load)} starts at {format_time(load.start)}"
                self.report("overlap", f"{starts}, before {before.name} ends at {format_time(before.end)}.")
            if not before or load.end > before.end:
                last_to_end[load.worker] = load


def format_time(minutes: float) -> str:
    """Format minutes with enough digits to tell apart two times that differ by more than the tolerance."""
    return f"{round(minutes, 6):.15g}"


def is_index(value: object, count: int) -> bool:
    """Tell whether a value is an index below `count`. A bool is not, as NumPy would take it for a mask."""
    return isinstance(value, int | Integral) and not isinstance(value, bool) and 0 <= int(value) < count
