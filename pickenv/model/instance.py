"""A problem instance: everything that defines one episode."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pickenv.compiled import Floats
from pickenv.errors import InputError, require_choice, require_flag, require_whole
from pickenv.model import limits
from pickenv.model.checks import checked_tuple, require_amount, require_kind, use_builtins
from pickenv.model.layout import ROUTINGS, Aisles, Layout, Matrix
from pickenv.model.noise import FACTORS, Noise
from pickenv.model.objective import Objective
from pickenv.model.orders import Order, Orders
from pickenv.model.resources import Fleet, Picker, Vehicle


@dataclass(frozen=True, init=False)
class Instance:
    """One problem of order batching, picker routing and delivery: the data of one episode.

    An instance is validated when it is built, and never changes. Use `dataclasses.replace` to make a variant.
    Every picking and delivery problem is an `Instance`, with some parts left out.

    Attributes:
        orders: The orders, given as any iterable of `Order` and kept as an immutable sequence. Plans refer to
            an order by its index here. `orders.rows["due"]` gives one field of all orders as an array.
        layout: The floor that pickers walk. With None, no walking is counted.
        pickers: The order pickers. If there are none, the instance needs a fleet, and each order is ready for
            loading at its release.
        objective: The weights that turn a plan's metrics into its cost.
        fleet: The delivery vehicles. With None, an order is done when it has been picked.
        routing: The picker routing policy: "s-shape", "return", "midpoint", "largest-gap", "combined",
            "optimal" or "nearest". A `Matrix` allows only the last two. The default is "s-shape" in `Aisles`
            and "nearest" on a `Matrix`.
        online: Whether an order is unknown to a policy until its release.
        shared_search: Whether a batch's lines of one SKU take one search time together, and not one each.
        time_scale: The minutes that observations scale to 1. The default is the time to pick a full cart.
        noise: Random factors on the durations. With None, all work takes exactly its expected time.
        name: A label for results and pictures.

    Raises:
        InputError: If a value is of the wrong type or out of range, two orders share an id, a line lies
            outside the layout or an address outside the roads, an order fits no cart or no vehicle, the
            routing does not suit the layout, or noise is combined with a hard time limit.
    """

    orders: Orders
    layout: Layout | None
    pickers: tuple[Picker, ...]
    objective: Objective
    fleet: Fleet | None
    routing: str
    online: bool
    shared_search: bool
    time_scale: float | None
    noise: Noise | None
    name: str

    def __init__(
        self,
        orders: Iterable[Order],
        layout: Layout | None,
        pickers: Iterable[Picker],
        objective: Objective,
        *,
        fleet: Fleet | None = None,
        routing: str | None = None,
        online: bool = False,
        shared_search: bool = False,
        time_scale: float | None = None,
        noise: Noise | None = None,
        name: str = "",
    ) -> None:
        vars(self).update(
            orders=orders if isinstance(orders, Orders) else Orders.of(orders),
            layout=layout,
            pickers=checked_tuple("pickers", pickers, Picker, limits.PICKERS),
            objective=objective,
            fleet=fleet,
            routing=routing or ("nearest" if isinstance(layout, Matrix) else "s-shape"),
            online=online,
            shared_search=shared_search,
            time_scale=time_scale,
            noise=noise,
            name=name,
        )
        use_builtins(self)
        self._validate()

    @property
    def vehicles(self) -> tuple[Vehicle, ...]:
        """The fleet's vehicles, or an empty tuple if there is no fleet."""
        return self.fleet.vehicles if self.fleet else ()

    def _validate(self) -> None:
        require_kind("the layout", self.layout, Layout | None, "Aisles, a Matrix or None")
        require_kind("the objective", self.objective, Objective, "an Objective")
        require_kind("the fleet", self.fleet, Fleet | None, "a Fleet or None")
        require_kind("the name", self.name, str, "text")
        self.orders.validate()
        require_choice("routing", self.routing, ROUTINGS)
        require_flag("online", self.online)
        require_flag("shared_search", self.shared_search)
        if self.time_scale is not None:
            require_amount("time_scale", self.time_scale, positive=True)
        require_whole("the number of pickers", len(self.pickers), 0 if self.fleet else 1, limits.PICKERS)
        self._require_capacity("cart", self.pickers)
        self._require_capacity("vehicle", self.vehicles)
        if isinstance(self.layout, Aisles):
            self.orders.require_lines("aisle", 0, self.layout.count - 1)
            self.orders.require_lines("position", 0, self.layout.length)
        elif isinstance(self.layout, Matrix):
            self.orders.require_lines("location", 0, len(self.layout.distances) - 1)
            self._require_matrix_routing()
        for column in ("aisle", "position", "location"):  # also those that this layout does not use
            self.orders.require_lines(column, 0, limits.MAGNITUDE)
        if self.fleet and self.fleet.roads:
            self._require_addresses(len(self.fleet.roads.minutes))
        if self.noise is not None:
            self._require_valid_noise(self.noise)
        self._require_horizon()

    def _require_addresses(self, count: int) -> None:
        addresses = self.orders.rows["address"]
        for index in np.flatnonzero((addresses < 1) | (addresses >= count)).tolist():
            found = f"order {self.orders.ids[index]}: address is {addresses[index]}"
            raise InputError(f"{found}; expected 1 to {count - 1}, an address of the roads but the depot.")

    def _require_horizon(self) -> None:
        """Refuse work that may last so long that floats can no longer tell its times apart."""
        rows = self.orders.rows
        worst_factor = max(getattr(self.noise, name).max() for name in FACTORS) if self.noise else 1.0
        begin = max(rows["release"].max(), rows["opens"].max(), self.fleet.opens if self.fleet else 0)
        minutes = begin + worst_factor * (self._picking_minutes() + self._delivery_minutes())
        if minutes > limits.HORIZON:
            raise InputError(
                f"the work may last until minute {minutes:.3g}, and times are exact up to "
                f"{limits.HORIZON:g}; check the units of lengths, speeds and times."
            )

    def _picking_minutes(self) -> float:
        """Estimate the picking time pessimistically: each order alone, by the slowest picker."""
        if not self.pickers:
            return 0.0
        rows = self.orders.rows
        lines = rows["end_line"] - rows["first_line"]
        walk = 0.0
        if isinstance(self.layout, Aisles):
            along = np.minimum(lines, self.layout.count) * self.layout.length
            walk = 2.0 * (along + (self.layout.count - 1) * self.layout.spacing)
        elif isinstance(self.layout, Matrix):
            walk = (lines + 1) * self.layout.distances.mean()
        setup = max(picker.setup for picker in self.pickers)
        walking = walk / float(min(picker.speed for picker in self.pickers))
        searching = float(max(picker.search for picker in self.pickers)) * lines
        picking = float(max(picker.pick for picker in self.pickers)) * self.orders.item_counts()
        minutes = float(setup) + rows["handling"] + walking + searching + picking
        return _parallel_minutes(minutes, len(self.pickers))

    def _delivery_minutes(self) -> float:
        """Estimate the delivery time pessimistically, with a trip for each order."""
        if (fleet := self.fleet) is None:
            return 0.0
        rows = self.orders.rows
        loading = max(vehicle.loading for vehicle in fleet.vehicles)
        drive = np.hypot(rows["x"] - float(fleet.x), rows["y"] - float(fleet.y)) / float(fleet.speed)
        if fleet.roads:
            drive = np.maximum(fleet.roads.minutes[0], fleet.roads.minutes[:, 0])[rows["address"]]
        return _parallel_minutes(float(loading) + 2 * drive + rows["service"], len(fleet.vehicles))

    def _require_valid_noise(self, noise: Noise) -> None:
        if not isinstance(noise, Noise):
            expected = "a Noise, with each order's factors"
            raise InputError(f"an instance's noise is {noise!r}; expected {expected}.")
        for name in FACTORS:
            if (count := len(getattr(noise, name))) != len(self.orders):
                expected = f"{len(self.orders)}, one an order"
                raise InputError(f"the noise's {name} has {count} factors; expected {expected}.")
        hard_limits = {
            "work_limit": any(picker.work_limit < math.inf for picker in self.pickers),
            "trip_limit": any(vehicle.trip_limit < math.inf for vehicle in self.vehicles),
            "closes": self.fleet and self.fleet.closes < math.inf,
            "hard_windows": self.fleet and self.fleet.hard_windows,
            "departures": self.fleet and self.fleet.departures,
        }
        if names := ", ".join(name for name, applies in hard_limits.items() if applies):
            advice = "leave out one or the other"
            raise InputError(f"under noise no policy can be sure to keep {names}; {advice}.")

    def _require_capacity(self, what: str, carriers: Sequence[Picker | Vehicle]) -> None:
        capacity = largest_capacity(carriers)
        items = self.orders.item_counts()
        if items.max() > capacity:
            raise InputError(
                f"order {self.orders.ids[int(items.argmax())]} has {items.max()} items, and the largest "
                f"{what} holds {capacity}; split the order or raise the capacity."
            )

    def _require_matrix_routing(self) -> None:
        if self.routing not in ("nearest", "optimal"):
            advice = 'on a matrix use "nearest" or "optimal"'
            raise InputError(f'routing "{self.routing}" needs aisles; {advice}.')
        if self.routing == "optimal":
            stops = min(len(np.unique(self.orders.lines["location"])), largest_capacity(self.pickers))
            if stops > limits.EXACT_STOPS:
                raise InputError(
                    f'routing "optimal" on a matrix takes batches of up to {limits.EXACT_STOPS} locations, '
                    f'and one here may have {stops}; use "nearest".'
                )


def _parallel_minutes(minutes: Floats, workers: int) -> float:
    """Return a lower bound on the makespan of jobs that this many workers share."""
    return float(max(minutes.max(), minutes.sum() / workers))


def largest_capacity(carriers: Sequence[Picker | Vehicle]) -> float:
    """Return the most items that one of these pickers or vehicles can carry, which may be infinite."""
    return max((carrier.max_items or math.inf for carrier in carriers), default=math.inf)


def replace_unchecked(instance: Instance, **changes: Any) -> Instance:
    """Copy an instance with some fields changed, like `dataclasses.replace` but without validation.

    It keeps resets cheap. The caller vouches for the result: `orders` must be an `Orders`, and the noise must
    have a factor for each of them.
    """
    copy = object.__new__(Instance)
    vars(copy).update(vars(instance), **changes)
    return copy
