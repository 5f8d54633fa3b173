"""The dynamic dispatch problem of the EURO Meets NeurIPS 2022 competition (Kool et al. 2023).

Requests arrive in waves, and vehicles leave once an epoch. Each request is made of parts of a town's
customers: one lends its address, and three others their time window, demand and service time.

A request is an `Order` that needs no picking. It is released at the first departure that can take it.
"""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pickenv.errors import InputError, require_whole
from pickenv.model import Instance, Orders, limits
from pickenv.model.fleet_section import UNLIMITED, vehicle_counts
from pickenv.model.instance import replace_unchecked
from pickenv.model.orders import LINE
from pickenv.scenarios.base import Scenario
from pickenv.scenarios.town import draw_town

REQUESTS = 100  # the candidates of an epoch in the competition
MOST_EPOCHS = 100


@dataclass(frozen=True, kw_only=True)
class Waves(Scenario):
    """Days of requests in waves, each in one of some towns. A town is a routing instance on roads.

    Attributes:
        orders: The candidates of a day, which the epochs share equally. None gives each epoch 100. Those
            that no vehicle could serve are dropped.
    """

    name = "dispatch-waves"
    env_id = "pickenv/DispatchWaves-v0"
    idling = True
    clock = True

    orders: int | None = None

    def __post_init__(self) -> None:
        if self.orders is not None:
            require_whole("orders", self.orders, 1, limits.ORDERS)

    @property
    @abstractmethod
    def towns(self) -> tuple[Instance, ...]:
        """The towns, which the seeds take in turn."""

    @property
    @abstractmethod
    def epoch(self) -> float:
        """The time from one departure to the next, in the towns' unit."""

    @property
    def most_orders(self) -> int:
        """The most requests that a day can have."""
        return self.orders or REQUESTS * max(len(self._departures(town)) for town in self.towns)

    @property
    def day_minutes(self) -> float:
        """The time of the last departure."""
        return max(self._departures(town)[-1] for town in self.towns)

    def draw(self, seed: int) -> Instance:
        """Return the day that the competition draws from this seed. A request's id is its number, from 1."""
        site = self._sites[seed % len(self._sites)]
        customers, fleet = site.orders, site.fleet
        assert fleet and fleet.roads
        random = np.random.default_rng(seed)
        waves, demands = [], []
        epochs = len(fleet.departures)
        total = self.orders or REQUESTS * epochs
        for number, departure in enumerate(fleet.departures):
            count = total // epochs + (number < total % epochs)
            place, window, demand, service = (random.integers(len(customers), size=count) for _ in range(4))
            rows = customers.rows[place]
            rows["opens"], rows["due"] = customers.rows["opens"][window], customers.rows["due"][window]
            rows["service"] = customers.rows["service"][service]
            rows["release"] = departure
            delivery = np.maximum(departure + fleet.roads.minutes[0, rows["address"]], rows["opens"])
            back = delivery + rows["service"] + fleet.roads.minutes[rows["address"], 0]
            fits = (delivery <= rows["due"]) & (back <= fleet.closes)
            waves.append(rows[fits])
            demands.append(customers.item_counts()[demand][fits])
        rows = np.concatenate(waves, dtype=customers.rows.dtype)
        if len(rows) == 0:
            raise InputError(f"no request of seed {seed} can be served in {site.name}; take another seed.")
        rows["first_line"], rows["end_line"] = np.arange(len(rows)), np.arange(len(rows)) + 1
        lines = np.zeros(len(rows), LINE)
        lines["quantity"] = np.concatenate(demands)
        return replace_unchecked(site, orders=Orders(rows, lines, range(1, len(rows) + 1)))

    @cached_property
    def _sites(self) -> list[Instance]:
        """Each town with its departures, and with a vehicle for every request."""
        [count] = vehicle_counts([UNLIMITED], self.most_orders)
        sites = []
        for town in self.towns:
            assert town.fleet
            vehicle = replace(town.vehicles[0], max_trips=None)
            fleet = replace(town.fleet, vehicles=(vehicle,) * count, departures=self._departures(town))
            sites.append(replace(town, fleet=fleet, online=True, time_scale=self.epoch))
        return sites

    def _departures(self, town: Instance) -> tuple[float, ...]:
        """Return the ends of the epochs, from that of the first window's opening to that of the last."""
        opens = town.orders.rows["opens"]
        first, last = (max(int(time // self.epoch), 1) for time in (opens.min(), opens.max()))
        if last - first >= MOST_EPOCHS:
            raise InputError(f"{town.name} has more than {MOST_EPOCHS} epochs; its times must be in seconds.")
        return tuple(self.epoch * number for number in range(first, last + 1))


@dataclass(frozen=True, kw_only=True)
class DispatchWaves(Waves):
    """Choosing which requests leave now, and routing them on roads within time windows: driving.

    Attributes:
        town: Seeds the town, with its roads and its customers.
        customers: The number of the town's customers.
    """

    variations = tuple({"town": number} for number in range(1, 33))

    town: int = 0
    customers: int = 200

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("town", self.town)
        require_whole("customers", self.customers, 1, limits.LOCATIONS - 1)

    @cached_property
    def towns(self) -> tuple[Instance, ...]:
        """The one generated town."""
        return (draw_town(self.town, self.customers, self.name),)

    @property
    def epoch(self) -> float:
        """An hour, in minutes."""
        return 60.0


@dataclass(frozen=True, kw_only=True)
class RecordedWaves(Waves):
    """The competition's problem on its own files, whose times are seconds.

    Attributes:
        instances: The static instances.
    """

    instances: tuple[Instance, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        for town in self.instances:
            fleet = town.fleet if isinstance(town, Instance) else None
            if not (fleet and fleet.roads and fleet.hard_windows) or town.pickers:
                raise InputError(
                    f"waves are drawn from a routing file with a matrix of seconds and time windows, as "
                    f"ORTEC's are, and {town.name or 'this instance'} is none; leave out waves."
                )
            if len(set(fleet.vehicles)) > 1 or fleet.vehicles[0].loading or fleet.opens > self.epoch:
                raise InputError(
                    f"waves need equal vehicles that are free at once, and {town.name} has others."
                )

    @property
    def towns(self) -> tuple[Instance, ...]:
        """The static instances."""
        return self.instances

    @property
    def epoch(self) -> float:
        """An hour, in seconds."""
        return 3600.0
