"""The simulator's state: tables with named fields, and the queues of orders between the stages.

All times are in minutes. An order is identified by its index in the instance. It passes through these stages:

- `UNKNOWN`: the instance is online, and the order is not released yet.
- `UPCOMING`: the instance is offline, so the order is known although it is not released yet.
- `WAITING`: it is released, and no picker has been given it.
- `PICKING`: it is in a batch that has not ended.
- `READY`: it is picked, and no vehicle has been given it.
- `DONE`: it is in a trip or, if there is no fleet, in a batch.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pickenv.compiled import Bundle, Floats, Ints, Record, Table, array, kernel, record, table
from pickenv.model import METRICS, Aisles, Instance, Matrix, Noise, Picker, Vehicle, orders
from pickenv.model.resources import ROUNDINGS
from pickenv.routing import Router

UNKNOWN, UPCOMING, WAITING, PICKING, READY, DONE = range(6)
UNLIMITED = 1 << 60  # stands for a limit of None in an integer field


def fields(whole: str = "", real: str = "") -> np.dtype[Any]:
    """Return a record type with these integer and floating-point fields, each list separated by spaces."""
    integers = [(name, "i8") for name in whole.split()]
    return np.dtype(integers + [(name, "f8") for name in real.split()], align=True)


ORDER = np.dtype(
    [
        *orders.ORDER.descr,
        ("stage", "i8"),
        ("items", "i8"),
        ("lanes", "i8"),  # a bit for each lane that it visits; a lane is one aisle of one block
        ("first_aisle", "i8"),
        ("last_aisle", "i8"),
        ("last_depth", "f8"),  # the position of its deepest pick in the last aisle
        ("walk", "f8"),  # the length of its route when it is picked alone
        ("quickest", "f8"),  # the minutes that the quickest picker needs to pick it alone
        ("drive", "f8"),  # the minutes of driving straight from the depot to its address
        ("back", "f8"),  # and from there back to the depot
        ("deadline", "f8"),  # for picking: the last start of a trip to it alone that is in time
        ("ready", "f8"),  # when its batch ends; infinite until it has a batch
        ("done", "f8"),  # when it is delivered, or picked if there is no fleet; infinite until that is set
    ],
    align=True,
)
# The model's fields, and three more. Resources of one `kind` have equal parameters.
PICKER = fields("max_items max_orders kind", "speed search pick setup wage work_limit free_at worked")
VEHICLE = fields(
    "max_items max_orders max_trips kind trips", "loading fixed_cost running_cost trip_limit free_at"
)
# `pace` is 1 / speed. `exact_lines` means neither roads nor rounding, and so the triangle inequality.
FLEET = fields("address exact_lines rounding hard_windows", "x y pace opens closes loading")
LOAD = fields("resource first end", "start finish")  # a committed load; its orders are loaded[first:end]
TOTALS = fields(real=" ".join(METRICS))
OPEN_LOAD = fields("load", "not_before walk minutes fixed_cost")  # `load` is a row of `State.loads`
SETTLED_RESOURCE = fields("busy", "free_at worked")  # `busy` means that it has an open load
OBSERVED = fields("picked delivered")


class Queue(Bundle):
    """The orders at one stage, the most urgent first, in `slots[head:tail]`.

    Each order enters at most once, so `tail` only grows. Inserting near the tail and removing near the head
    are cheap, however long the queue is.
    """

    slots: Ints = array(np.int64)
    head: int
    tail: int


class NoiseState(Bundle):
    """The hidden part of a noisy episode's state. Nothing outside the simulator reads it.

    A committed load is *open* until it has really ended, and *settled* from then on. See `sim.noise`.
    """

    picking: Floats = array(np.float64)  # the factors of the instance's `Noise`
    driving: Floats = array(np.float64)
    returning: Floats = array(np.float64)
    revealed: bool  # whether a load's realized times are known as soon as it is committed
    open_loads: Table = array(OPEN_LOAD)  # the first `open_count`, in the sequence of their commits
    open_count: int
    next_end: float  # the earliest realized end among them
    resources: Table = array(SETTLED_RESOURCE)  # each resource after its settled loads
    observed: Table = array(OBSERVED)  # for each order, whether its batch and its trip are settled
    settled: Table = array(TOTALS)  # one row: the metrics of the settled loads
    totals: Table = array(TOTALS)  # the memory of `State.totals`, as a row that a kernel can assign


class State(Bundle):
    """Everything that a simulator knows, in the form that kernels take.

    A resource is identified by one index: the pickers come first, and then the vehicles. With departure
    times, a vehicle's `free_at` is the next minute at which it may begin to load, so it is idle only then.

    Policies must not see the future, so `orders` holds an order only once it is known. `instance_orders`
    holds them all. It is read to reveal an order, to find the next release, and by a critic in training.
    """

    # The site, which is kept from one episode to the next.
    router: Router
    fleet: Record = record(FLEET)
    roads: Floats = array(np.float64, 2)  # empty where vehicles drive in straight lines
    departures: Floats = array(np.float64)  # sorted; empty where they may leave at any time
    weights: Record = record(TOTALS)  # of the objective
    online: bool
    shared_search: bool
    time_scale: float

    instance_orders: Table = array(orders.ORDER)
    lines: Table = array(orders.LINE)
    writable: bool  # whether those two tables belong to this state, and not to an instance
    arrivals: Ints = array(np.int64)  # the orders, sorted by release
    arrived: int  # how many of them are released
    next_part: Ints = array(np.int64)  # links the parts of each order in a ring; empty if none is split
    extra_parts: int  # the parts, less the orders that they are parts of

    noisy: bool  # if so, the times below are the expected ones for each load that has not ended
    noise: NoiseState

    now: float
    over: bool
    version: int  # grows with each commit and each advance of time
    orders: Table = array(ORDER)
    pickers: Table = array(PICKER)
    vehicles: Table = array(VEHICLE)
    waiting: Queue
    picking: Queue
    ready: Queue
    totals: Record = record(TOTALS)  # the metrics of the committed loads
    served: int  # how many orders are DONE

    loads: Table = array(LOAD)  # the first `load_count` are committed
    load_count: int
    loaded: Ints = array(np.int64)  # the first `loaded_count` are their orders
    loaded_count: int

    picks: Ints = array(np.int64)  # scratch: the lines of a batch
    searched: Ints = array(np.int64)  # scratch: for each SKU, the last `stamp` under which it was seen
    stamp: int

    def __init__(self, instance: Instance) -> None:
        """Allocate room for this instance, and for others of about its size on the same site."""
        count = len(instance.orders)
        most_lines = 2 * len(instance.orders.lines) + 64
        totals = table(TOTALS, 1)
        super().__init__(
            router=Router(instance.layout, instance.routing, most_lines),
            fleet=_fleet(instance),
            weights=_filled(TOTALS, [instance.objective]),
            online=instance.online,
            shared_search=instance.shared_search,
            time_scale=instance.time_scale or _full_cart_minutes(instance),
            orders=table(ORDER, count),
            pickers=_resources(PICKER, instance.pickers),
            vehicles=_resources(VEHICLE, instance.vehicles),
            waiting=Queue(slots=np.zeros(count, np.int64)),
            picking=Queue(slots=np.zeros(count, np.int64)),
            ready=Queue(slots=np.zeros(count, np.int64)),
            totals=totals,
            noise=NoiseState(totals=totals),
            loads=table(LOAD, 2 * count),
            loaded=np.zeros(2 * count, np.int64),
            picks=np.zeros(most_lines, np.int64),
        )
        if instance.fleet and instance.fleet.roads:
            self.roads = instance.fleet.roads.minutes
        if instance.fleet and instance.fleet.departures:
            self.departures = np.array(instance.fleet.departures)
        self.set_instance(instance)

    def __setstate__(self, state: tuple[dict[str, Any], list[str]]) -> None:
        super().__setstate__(state)
        self.noise.totals = self._held["totals"]

    def set_instance(self, instance: Instance) -> None:
        """Use this instance's orders and noise, without copying them."""
        self.instance_orders, self.lines = instance.orders.rows, instance.orders.lines
        self.writable = False
        self.index(instance.orders.rows, instance.orders.lines)
        self.give_noise(instance.noise)
        split = instance.orders.split_orders()
        self.extra_parts = sum(len(parts) - 1 for parts in split)
        self.next_part = np.arange(len(instance.orders) if split else 0)
        for parts in split:
            self.next_part[parts] = np.roll(parts, -1)

    def give_noise(self, noise: Noise | None) -> None:
        """Use these noise factors, or switch the noise off."""
        self.noisy = noise is not None
        if noise is None:
            return
        hidden = self.noise
        hidden.picking, hidden.driving, hidden.returning = noise.picking, noise.driving, noise.returning
        if len(hidden.observed) != len(noise.picking):
            hidden.observed = table(OBSERVED, len(noise.picking))
            hidden.open_loads = table(OPEN_LOAD, 2 * len(noise.picking))
            hidden.settled = table(TOTALS, 1)
            hidden.resources = table(SETTLED_RESOURCE, len(self.pickers) + len(self.vehicles))

    def tables(self) -> tuple[Table, Table]:
        """Return `instance_orders` and `lines` as they were assigned, which saves making record arrays."""
        return self._held["instance_orders"], self._held["lines"]

    def metrics(self) -> Floats:
        """Return a view of `totals` as plain numbers, in the sequence of `METRICS`."""
        row: Floats = self._held["totals"].view(np.float64, np.ndarray)
        return row

    def index(self, rows: Table, lines: Table, same_sequence: bool = False) -> None:
        """Sort new orders by release, unless they arrive in the same sequence, and make room for SKUs."""
        if not same_sequence:
            self.arrivals = rows["release"].argsort(kind="stable")
        if self.shared_search and lines["sku"].max() >= len(self.searched):
            self.searched = np.zeros(lines["sku"].max() + 1, np.int64)


@kernel(short_loops=True)
def members(queue: Queue) -> Ints:
    """Return a view of a queue's orders, the most urgent first."""
    return queue.slots[queue.head : queue.tail]


@kernel(short_loops=True)
def size(queue: Queue) -> int:
    """Return the number of orders in a queue."""
    return queue.tail - queue.head


@kernel(short_loops=True)
def enter(queue: Queue, orders: Table, index: int) -> None:
    """Insert an order into a queue, which is sorted by deadline, then by release, then by index."""
    slots = queue.slots
    key = (orders[index].deadline, orders[index].release, index)
    position = queue.tail
    while position > queue.head:
        ahead = slots[position - 1]
        if (orders[ahead].deadline, orders[ahead].release, ahead) < key:
            break
        slots[position] = ahead
        position -= 1
    slots[position] = index
    queue.tail += 1


@kernel(short_loops=True)
def drop(queue: Queue, orders: Table, stage: int, count: int) -> None:
    """Remove the orders that have left the queue's stage. There must be exactly `count` of them."""
    if count == 0:
        return
    slots = queue.slots
    end = queue.head
    while count:
        count -= orders[slots[end]].stage != stage
        end += 1
    head = end
    for position in range(end - 1, queue.head - 1, -1):
        if orders[slots[position]].stage == stage:
            head -= 1
            slots[head] = slots[position]
    queue.head = head


def _filled(dtype: np.dtype[Any], sources: Sequence[Any], skipped: Sequence[str] = ()) -> Table:
    """Return a row for each dataclass. Each field that is not skipped must have a column of its name."""
    rows = np.zeros(len(sources), dtype)
    for row, source in zip(rows, sources, strict=True):
        for field in dataclasses.fields(source):
            if field.name not in skipped:
                value = getattr(source, field.name)
                row[field.name] = UNLIMITED if value is None else value
    return rows


def _resources(dtype: np.dtype[Any], resources: Sequence[Picker | Vehicle]) -> Table:
    rows = _filled(dtype, resources)
    kinds: dict[Picker | Vehicle, int] = {}
    rows["kind"] = [kinds.setdefault(resource, len(kinds)) for resource in resources]
    return rows


def _fleet(instance: Instance) -> Table:
    fleet = instance.fleet
    if fleet is None:
        row = np.zeros(1, FLEET)
        row["exact_lines"] = True
        return row
    row = _filled(FLEET, [fleet], skipped=("vehicles", "speed", "rounding", "roads", "departures"))
    row["exact_lines"] = fleet.roads is None and fleet.rounding == "none"
    row["rounding"] = ROUNDINGS.index(fleet.rounding)
    row["pace"] = 1 / fleet.speed
    row["loading"] = min(vehicle.loading for vehicle in fleet.vehicles)
    return row


def _full_cart_minutes(instance: Instance) -> float:
    """Estimate the minutes of a full batch. No order enters, so scaling by it reveals nothing of them."""
    if not instance.pickers:
        closes = instance.fleet.closes if instance.fleet else math.inf
        return closes / 20 if 0 < closes < math.inf else 10.0
    picker = instance.pickers[0]
    layout = instance.layout
    items = min(picker.max_items or math.inf, 3 * (picker.max_orders or math.inf), 100)
    walk = 0.0
    if isinstance(layout, Aisles):
        walk = min(layout.count, items) * layout.length + 2 * (layout.count - 1) * layout.spacing
    elif isinstance(layout, Matrix):
        walk = math.sqrt(items) * float(layout.distances.mean())
    return (picker.setup + walk / picker.speed + items * (picker.search + picker.pick)) or 10.0
