"""An instance: everything that defines one episode."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pickenv.errors import InputError, require_choice, require_flag, require_number, require_whole
from pickenv.model import limits
from pickenv.model.layout import ROUTINGS, Aisles, Layout, Matrix
from pickenv.model.noise import FACTORS, Noise
from pickenv.model.objective import Objective
from pickenv.model.orders import Order, Orders
from pickenv.model.resources import Fleet, Picker, Vehicle


@dataclass(frozen=True, init=False)
class Instance:
    """Orders, those who serve them, and what counts. It is validated once, here, and never changes.

    Without a layout nobody walks. Without pickers an order is ready at its release. Without a fleet it is
    done when it has been picked. In an online instance an order is unknown until its release.
    """

    orders: Orders
    layout: Layout | None
    pickers: tuple[Picker, ...]
    objective: Objective
    fleet: Fleet | None
    routing: str  # by default "s-shape" in aisles, and "nearest" on a matrix
    online: bool
    shared_search: bool  # whether a batch's lines of one SKU cost one search, and not one each
    time_scale: float | None  # the minutes that observations call 1; by default, those of a full cart
    noise: Noise | None  # without it, all work takes exactly its expected time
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
            pickers=tuple(pickers),
            objective=objective,
            fleet=fleet,
            routing=routing or ("nearest" if isinstance(layout, Matrix) else "s-shape"),
            online=online,
            shared_search=shared_search,
            time_scale=time_scale,
            noise=noise,
            name=name,
        )
        self._validate()

    @property
    def vehicles(self) -> tuple[Vehicle, ...]:
        return self.fleet.vehicles if self.fleet else ()

    def _with_drawn(self, orders: Orders, name: str, noise: Noise | None = None) -> "Instance":
        """The same site with other orders, unvalidated: for generators, whose resets must be cheap."""
        twin = object.__new__(Instance)
        vars(twin).update(vars(self), orders=orders, name=name, noise=noise)
        return twin

    def _validate(self) -> None:
        self.orders.validate()
        require_choice("routing", self.routing, ROUTINGS)
        require_flag("online", self.online)
        require_flag("shared_search", self.shared_search)
        if self.time_scale is not None:
            require_number("time_scale", self.time_scale, positive=True)
        require_whole("the number of pickers", len(self.pickers), 0 if self.fleet else 1, limits.PICKERS)
        self._require_room("cart", self.pickers)
        self._require_room("vehicle", self.vehicles)
        if isinstance(self.layout, Aisles):
            self.orders.require_lines("aisle", 0, self.layout.count - 1)
            self.orders.require_lines("position", 0, self.layout.length)
        elif isinstance(self.layout, Matrix):
            self.orders.require_lines("location", 0, len(self.layout.distances) - 1)
            self._require_matrix_routing()
        if self.noise is not None:
            self._require_noise(self.noise)

    def _require_noise(self, noise: Noise) -> None:
        if not isinstance(noise, Noise):
            raise InputError(
                f"an instance's noise is {noise!r}; expected a Noise, with each order's factors."
            )
        for name in FACTORS:
            if (count := len(getattr(noise, name))) != len(self.orders):
                raise InputError(
                    f"the noise's {name} has {count} factors; expected {len(self.orders)}, one an order."
                )
        hard = {
            "work_limit": any(picker.work_limit < math.inf for picker in self.pickers),
            "trip_limit": any(vehicle.trip_limit < math.inf for vehicle in self.vehicles),
            "closes": self.fleet and self.fleet.closes < math.inf,
            "hard_windows": self.fleet and self.fleet.hard_windows,
        }
        if names := ", ".join(name for name, applies in hard.items() if applies):
            raise InputError(
                f"under noise no policy can be sure to keep {names}; leave out one or the other."
            )

    def _require_room(self, what: str, carriers: Sequence[Picker | Vehicle]) -> None:
        room, items = _most_items(carriers), self.orders.item_counts()
        if items.max() > room:
            raise InputError(
                f"order {self.orders.ids[int(items.argmax())]} has {items.max()} items, and the largest "
                f"{what} holds {room}; split the order or raise the capacity."
            )

    def _require_matrix_routing(self) -> None:
        if self.routing not in ("nearest", "optimal"):
            raise InputError(
                f'routing "{self.routing}" needs aisles; on a matrix use "nearest" or "optimal".'
            )
        if self.routing == "optimal":
            stops = min(len(np.unique(self.orders.lines["location"])), _most_items(self.pickers))
            if stops > limits.EXACT_STOPS:
                raise InputError(
                    f'routing "optimal" on a matrix takes batches of up to {limits.EXACT_STOPS} locations, '
                    f'and one here may have {stops}; use "nearest".'
                )


def _most_items(carriers: Sequence[Picker | Vehicle]) -> float:
    return max((carrier.max_items or math.inf for carrier in carriers), default=math.inf)
