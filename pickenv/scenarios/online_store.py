"""The generator of stores in which orders arrive, are picked in batches, and are delivered.

`fulfillment` and `same-day` are two presets of it. Every part of a preset can be changed by a keyword.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from pickenv import notices
from pickenv.compiled import Bundle, Floats, Table, array, kernel
from pickenv.compiled.random import Random, below, between, exponential, uniform
from pickenv.errors import InputError, require_choice, require_whole, shown
from pickenv.model import Aisles, Instance, Objective, Orders, Picker, Roads, Vehicle, limits
from pickenv.model.checks import require_amount
from pickenv.model.fleet_section import FleetSection
from pickenv.model.instance import largest_capacity
from pickenv.scenarios.arrivals import cumulative_shares, draw_arrivals
from pickenv.scenarios.generated import Noisy, require_demand
from pickenv.scenarios.site import Section, changed, changed_workers, from_text
from pickenv.scenarios.store_picking import CART, LAYOUT, Assortment, draw_baskets

# The arrival rate over a day of 12 hours, as a multiple of the mean.
TWO_PEAKS = (0.7, 0.8, 1.0, 1.3, 1.2, 0.9, 0.8, 0.9, 1.2, 1.4, 1.1, 0.7)
PROFILE_RANGE = 1e-3, 1e3


class Promise(NamedTuple):
    """A class of orders, whose due times are uniform between two numbers of minutes after arrival."""

    share: float  # of all orders
    earliest: float
    latest: float


class Store(NamedTuple):
    """All parts of a store. The fields are explained with the keywords of `OnlineStore`."""

    orders: int
    gap: float  # mean minutes between arrivals
    profile: tuple[float, ...]
    promises: tuple[Promise, ...]
    pickers: tuple[Picker, ...]
    vehicles: tuple[Vehicle, ...]
    objective: Objective
    layout: Aisles = LAYOUT
    fleet: FleetSection = FleetSection()
    area: float = 7.0


@dataclass(frozen=True, kw_only=True)
class OnlineStore(Noisy):
    """A store with online arrivals, pickers and a fleet. A subclass supplies the preset.

    `layout`, `pickers`, `vehicles`, `fleet` and `objective` are the sections of the warehouse file. Each
    takes a dict of the keys to change. A keyword that is None keeps the value of the preset.

    Attributes:
        size: Chooses the preset's counts and arrival rate.
        orders: The number of orders. More orders make a longer day.
        demand: The orders an hour, as a multiple of the size's own rate.
        layout: The floor: `aisles`, `length`, `spacing`, `middle` and `depot`.
        pickers: A count, a dict that changes all pickers, or a list with a dict for each kind.
        vehicles: The same for the vehicles, whose count may be "unlimited".
        fleet: What all vehicles share, and the minutes of `service` at each address.
        objective: The weights of the metrics.
        profile: The relative arrival rates.
        promises: For each class of orders, its share and its earliest and latest due time, in minutes
            after arrival.
        area: Addresses are uniform within this distance of (0, 0), in both coordinates. With
            `fleet.roads`, each of their addresses is equally likely instead.
    """

    most_lines = CART
    _arrive_in_turn = True
    variations = ({}, {}, {"demand": 0.85}, {"demand": 1.15}, {"size": "small"}, {"noise": 0.2})
    # If true, `profile` divides a day of fixed length equally. If not, it gives the rate hour by hour.
    fixed_day: ClassVar[bool]

    size: Literal["small", "medium", "large"] = "medium"
    orders: int | None = None
    demand: float = 1.0
    layout: Section = field(default=None, hash=False)
    pickers: Section = field(default=None, hash=False)
    vehicles: Section = field(default=None, hash=False)
    fleet: Section = field(default=None, hash=False)
    objective: Section = field(default=None, hash=False)
    profile: tuple[float, ...] | None = None
    promises: Any = field(default=None, hash=False)
    area: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("size", self.size, ("small", "medium", "large"))
        for name in ("layout", "pickers", "vehicles", "fleet", "objective", "promises"):
            vars(self)[name] = from_text(name, getattr(self, name))
        store = self._store
        require_amount("area", store.area)
        if not store.profile or not all(
            PROFILE_RANGE[0] <= rate <= PROFILE_RANGE[1] for rate in store.profile
        ):
            raise InputError(
                f"profile is {shown(store.profile)}; expected relative rates from 0.001 to 1000."
            )
        require_demand(
            self.demand, store.orders * store.gap / (1 if self.fixed_day else min(1, *store.profile))
        )

    @abstractmethod
    def _preset(self) -> Store:
        """Return the store of this size."""

    @property
    def most_orders(self) -> int:
        """The number of orders in an instance."""
        return self._store.orders

    @property
    def day_minutes(self) -> float:
        """The minutes over which the orders arrive, on average."""
        return self._store.orders * self._store.gap / self.demand

    @cached_property
    def _store(self) -> Store:
        preset = self._preset()
        orders = preset.orders if self.orders is None else self.orders
        require_whole("orders", orders, 1, limits.ORDERS)
        return preset._replace(
            orders=orders,
            profile=preset.profile if self.profile is None else tuple(self.profile),
            promises=preset.promises if self.promises is None else _promises(self.promises),
            pickers=changed_workers("pickers", preset.pickers, self.pickers, limits.PICKERS, orders),
            vehicles=changed_workers("vehicles", preset.vehicles, self.vehicles, limits.VEHICLES, orders),
            objective=changed("objective", preset.objective, self.objective),
            layout=changed("layout", preset.layout, self.layout),
            fleet=changed("fleet", preset.fleet, self.fleet),
            area=preset.area if self.area is None else self.area,
        )

    @cached_property
    def _roads(self) -> Roads | None:
        if self._store.fleet.roads is None:
            return None
        from pickenv.formats.tables import road_times

        roads, _, account = road_times.read(self._store.fleet)
        if len(roads.minutes) < 2:
            raise InputError(f"{self._store.fleet.roads} has only the depot; add an address to deliver to.")
        notices.tell([account])
        return roads

    @cached_property
    def _demand(self) -> "Demand":
        store = self._store
        most_items = min(CART, largest_capacity(store.pickers), largest_capacity(store.vehicles))
        promises = np.array(store.promises, np.float64)
        promises[:, 0] = promises[:, 0].cumsum() / promises[:, 0].sum()
        hourly = [] if self.fixed_day else [level * self.demand / store.gap for level in store.profile]
        return Demand(
            assortment=Assortment(store.layout, int(most_items)),
            hourly_rates=np.array(hourly, np.float64),
            arrived=cumulative_shares(store.profile),
            span=self.day_minutes,
            promises=promises,
            area=store.area,
            points=self._roads.points + (store.fleet.x, store.fleet.y) if self._roads else np.zeros((0, 2)),  # noqa: RUF005
            service=store.fleet.service,
        )

    def _draw_orders(self, random: Random, rows: Table, lines: Table) -> int:
        return _draw(self._demand, random, rows, lines)

    def _make_instance(self, orders: Orders) -> Instance:
        store = self._store
        instance = Instance(
            orders,
            store.layout,
            store.pickers,
            store.objective,
            fleet=store.fleet.fleet(store.vehicles, self._roads),
            online=True,
            time_scale=10.0,
        )
        if self.noise:
            replace(instance, noise=self._noise(0))  # refuses noise beside a hard limit on time
        return instance


def _promises(given: Any) -> tuple[Promise, ...]:
    try:
        promises = tuple(Promise(*map(float, row)) for row in given)
    except (TypeError, ValueError, OverflowError):
        promises = ()
    in_range = all(share > 0 and 0 <= low <= high <= limits.ARRIVAL_SPAN for share, low, high in promises)
    if not (in_range and math.isclose(sum(each.share for each in promises), 1, abs_tol=1e-3)):
        raise InputError(
            f"promises is {shown(given)}; expected a share and the earliest and latest minute of a class, "
            "with shares that sum to 1, such as [[0.3, 30, 45], [0.7, 60, 100]]."
        )
    return promises


class Demand(Bundle):
    """The distribution of a store's orders."""

    assortment: Assortment
    hourly_rates: Floats = array(np.float64)  # orders a minute; empty if the day has a fixed length
    arrived: Floats = array(np.float64)  # for such a day, the `cumulative_shares` of its profile
    span: float  # and its minutes
    promises: Floats = array(np.float64, 2)  # a row of each class: the cumulative share, earliest and latest
    area: float
    points: Floats = array(np.float64, 2)  # of the roads' addresses, if there are roads
    service: float


@kernel
def _draw(demand: Demand, random: Random, rows: Table, lines: Table) -> int:
    """Draw each order's lines, arrival, due time and address, and return the number of lines."""
    count = draw_baskets(demand.assortment, random, rows, lines)
    rates, promises = demand.hourly_rates, demand.promises
    if len(rates) == 0:
        draw_arrivals(random, rows, demand.arrived, demand.span)
    now = 0.0
    for row in rows:
        if len(rates):  # a gap has the rate of the hour that it starts in
            now += exponential(random) / rates[int(now / 60) % len(rates)]
            row.release = now
        kind = 0
        ticket = uniform(random) if len(promises) > 1 else 0.0
        while kind + 1 < len(promises) and promises[kind, 0] <= ticket:
            kind += 1
        row.due = row.release + between(random, promises[kind, 1], promises[kind, 2])
        row.service = demand.service
        row.x = between(random, -demand.area, demand.area)
        row.y = between(random, -demand.area, demand.area)
        if len(demand.points):
            row.address = 1 + below(random, len(demand.points) - 1)
            row.x, row.y = demand.points[row.address, 0], demand.points[row.address, 1]
    return count
