"""The simulator's state, as tables with named fields. Times are minutes."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pickenv.compiled import Bundle, Floats, Ints, Record, Table, array, record, table
from pickenv.model import METRICS, Aisles, Instance, Matrix, Noise, Picker, Vehicle, orders
from pickenv.model.resources import ROUNDINGS
from pickenv.routing import Router

# The stages of an order. Without a fleet it is DONE as soon as it is given to a picker.
UNKNOWN, UPCOMING, WAITING, PICKING, READY, DONE = range(6)
UNLIMITED = 1 << 60


def fields(whole: str = "", real: str = "") -> np.dtype[Any]:
    """A record of these integer and floating-point fields."""
    return np.dtype(
        [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()], align=True
    )


ORDER = np.dtype(
    [
        *orders.ORDER.descr,
        ("stage", "i8"),
        ("items", "i8"),
        ("lanes", "i8"),  # a bit for each aisle of each block that it visits
        ("first_aisle", "i8"),
        ("last_aisle", "i8"),
        ("last_depth", "f8"),  # of its deepest pick in the last aisle
        ("walk", "f8"),  # length, when picked alone
        ("quickest", "f8"),  # alone, by the quickest picker
        ("drive", "f8"),  # straight from the depot
        ("deadline", "f8"),  # for picking: the due time less loading and that drive
        ("ready", "f8"),  # when it is picked; infinite until that is settled
        ("done", "f8"),  # likewise
    ],
    align=True,
)
# The model's fields, and three more. Resources of one `kind` have equal parameters.
PICKER = fields("max_items max_orders kind", "speed search pick setup wage work_limit free_at worked")
VEHICLE = fields(
    "max_items max_orders max_trips kind trips", "loading fixed_cost running_cost trip_limit free_at"
)
FLEET = fields("rounding hard_windows", "x y pace opens closes loading")  # pace: minutes an address unit
LOAD = fields("resource first end", "start finish")  # its orders are loaded[first:end]
TOTALS = fields(real=" ".join(METRICS))
# Under noise: a load that has not ended, a resource after those that have, and what is known of an order.
JOB = fields("load", "not_before walk minutes fee")
PAST = fields("busy", "free_at worked")
SHOWN = fields("picked delivered")


class Queue(Bundle):
    """Orders, the most urgent first: `slots[head:tail]`. Each order enters once, so `tail` only grows."""

    slots: Ints = array(np.int64)
    head: int
    tail: int


class NoiseState(Bundle):
    """The hidden side of a noisy episode. Nothing outside the simulator reads it."""

    picking: Floats = array(np.float64)  # the factors of the instance's `Noise`
    driving: Floats = array(np.float64)
    returning: Floats = array(np.float64)
    revealed: bool  # whether a load's true times show as soon as it is committed
    open: Table = array(JOB)  # the first `open_count`, as they were committed
    open_count: int
    next_end: float  # when the first of them really ends
    pasts: Table = array(PAST)
    shown: Table = array(SHOWN)
    settled: Table = array(TOTALS)  # one row: the metrics of the loads that have ended
    totals: Table = array(TOTALS)  # the state's own, as a row that a kernel can assign


class State(Bundle):
    """Resources are numbered through: first the pickers, then the vehicles."""

    # The site, which is kept from one episode to the next.
    router: Router
    fleet: Record = record(FLEET)
    weights: Record = record(TOTALS)
    online: bool
    shared_search: bool
    time_scale: float

    # The instance's orders. Only `events.reveal` reads `instance_orders`, so nothing else can see the future.
    instance_orders: Table = array(orders.ORDER)
    lines: Table = array(orders.LINE)
    writable: bool  # whether those two are this state's own, and no instance's
    arrivals: Ints = array(np.int64)  # the orders by release
    arrived: int  # how many of them are released

    noisy: bool  # if so, the times below are the expected ones for each load that has not ended
    noise: NoiseState

    now: float
    over: bool
    orders: Table = array(ORDER)
    pickers: Table = array(PICKER)
    vehicles: Table = array(VEHICLE)
    waiting: Queue
    picking: Queue
    ready: Queue
    totals: Record = record(TOTALS)  # the metrics of what is committed
    served: int

    loads: Table = array(LOAD)
    load_count: int
    loaded: Ints = array(np.int64)
    loaded_count: int

    picks: Ints = array(np.int64)  # scratch: the lines of a batch
    searched: Ints = array(np.int64)  # scratch: for each SKU, the last `stamp` under which it was seen
    stamp: int

    def __init__(self, instance: Instance) -> None:
        """Room for this instance, and for others of about its size on the same site."""
        count, room = len(instance.orders), 2 * len(instance.orders.lines) + 64
        totals = table(TOTALS, 1)
        super().__init__(
            router=Router(instance.layout, instance.routing, room),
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
            picks=np.zeros(room, np.int64),
        )
        self.give(instance)

    def give(self, instance: Instance) -> None:
        """Point at this instance's orders."""
        rows, lines = instance.orders.rows, instance.orders.lines
        self.instance_orders, self.lines, self.writable = rows, lines, False
        self.index(rows, lines)
        self.give_noise(instance.noise)

    def give_noise(self, noise: Noise | None) -> None:
        self.noisy = noise is not None
        if noise is None:
            return
        luck, count = self.noise, len(noise.picking)
        luck.picking, luck.driving, luck.returning = noise.picking, noise.driving, noise.returning
        if len(luck.shown) != count:
            luck.open, luck.shown, luck.settled = table(JOB, 2 * count), table(SHOWN, count), table(TOTALS, 1)
            luck.pasts = table(PAST, len(self.pickers) + len(self.vehicles))

    def tables(self) -> tuple[Table, Table]:
        """`instance_orders` and `lines` as they were assigned, without the cost of a record array's view."""
        return self._held["instance_orders"], self._held["lines"]

    def metrics(self) -> Floats:
        """A view of the `totals` as one row, likewise."""
        row: Floats = self._held["totals"].view(np.float64, np.ndarray)
        return row

    def index(self, rows: Table, lines: Table, same_sequence: bool = False) -> None:
        """Prepare for the orders that those now hold, which may arrive in the sequence of the last."""
        if not same_sequence:
            self.arrivals = rows["release"].argsort(kind="stable")
        if self.shared_search and (skus := lines["sku"].max() + 1) > len(self.searched):
            self.searched = np.zeros(skus, np.int64)


def _filled(dtype: np.dtype[Any], sources: Sequence[Any], skipped: Sequence[str] = ()) -> Table:
    """A row for each dataclass. Each of its fields must have a column of its name, unless it is skipped."""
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
    if (fleet := instance.fleet) is None:
        return np.zeros(1, FLEET)
    row = _filled(FLEET, [fleet], skipped=("vehicles", "speed", "rounding"))
    row["rounding"] = ROUNDINGS.index(fleet.rounding)
    row["pace"] = 1 / fleet.speed
    row["loading"] = min(vehicle.loading for vehicle in fleet.vehicles)
    return row


def _full_cart_minutes(instance: Instance) -> float:
    """Roughly what a full cart takes. It depends on no order, so that scaling by it gives nothing away."""
    if not instance.pickers:
        closes = instance.fleet.closes if instance.fleet else math.inf
        return closes / 20 if 0 < closes < math.inf else 10.0
    picker, layout = instance.pickers[0], instance.layout
    items = min(picker.max_items or math.inf, 3 * (picker.max_orders or math.inf), 100)
    walk = 0.0
    if isinstance(layout, Aisles):
        walk = min(layout.count, items) * layout.length + 2 * (layout.count - 1) * layout.spacing
    elif isinstance(layout, Matrix):
        walk = math.sqrt(items) * float(layout.distances.mean())
    return (picker.setup + walk / picker.speed + items * (picker.search + picker.pick)) or 10.0
