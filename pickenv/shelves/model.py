"""An instance of mixed shelves, and a plan for one. Both refer to things by their index in the instance."""

from collections.abc import Sequence
from dataclasses import MISSING, dataclass, field
from dataclasses import fields as dataclass_fields
from typing import Any, ClassVar, Literal, TypeAlias, get_args

import numpy as np

from pickenv.compiled import Floats, Ints, Table
from pickenv.errors import InputError, require_choice, require_whole, shown
from pickenv.model import limits
from pickenv.model.checks import require_amount, require_at_most, require_ids, require_kind, use_builtins

Id: TypeAlias = str | int
Metric: TypeAlias = Literal["paper", "corrected"]


def int_fields(*names: str) -> np.dtype[np.void]:
    """Return the type of a record with these fields, each a 32-bit integer."""
    return np.dtype([(name, np.int32) for name in names])


ITEM = int_fields("article", "zone", "aisle", "row")


@dataclass(frozen=True)
class Numbered(Sequence[str]):
    """The ids `prefix-0`, `prefix-1` and so on, made on demand. Zeros pad them, so that they sort well."""

    prefix: str
    size: int

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: Any) -> Any:
        number = range(self.size)[index]
        if isinstance(number, range):
            return [self[each] for each in number]
        return f"{self.prefix}-{number:0{len(str(self.size - 1))}}"


@dataclass(frozen=True)
class Walking:
    """The objective of mixed shelves: the weight of each metric in the cost."""

    distance: float = 1.0


@dataclass(frozen=True, kw_only=True, eq=False)
class ShelfInstance:
    """A warehouse with mixed shelves, and a pool of orders to choose from (Zalando 2024).

    An *article* is a product, and an *item* is one piece of it at one place. An order has a *position* for
    each piece that it wants. A plan chooses orders until the item goal is met, batches them, allocates an
    item to each position, and cuts each batch into picklists. A picklist stays in one zone, and starts and
    ends at that zone's depot, at aisle 0 and row 0. The cost is the picklists' total length, in grid steps.

    `pickenv.load("mixed-shelves").draw(seed)` returns one.

    Attributes:
        volumes: The volume of each article.
        items: The article, zone, aisle and row of each item. Of equally good items, the earlier is taken.
        positions: The articles of all orders, one order after another.
        starts: Where each order begins in `positions`, and at last where the final one ends.
        article_ids: The id of each article.
        item_ids: The id of each item.
        order_ids: The id of each order.
        zone_ids: The id of each zone.
        goal: The fewest items that a plan must pick.
        batch_orders: The most orders in a batch.
        container: The most volume in a picklist.
        rows: The rows of the two outer cross-aisles. A third is at row 0.
        aisles: The first and the last aisle.
        metric: With `"paper"`, even a walk within one aisle goes by a cross-aisle. With `"corrected"`, the
            authors' later version, it goes straight.
        name: The name that reports show.

    Raises:
        InputError: If a value is out of range, the arrays do not match, or the stock cannot serve all orders.
    """

    objective: ClassVar[Walking] = Walking()

    volumes: Floats = field(repr=False)
    items: Table = field(repr=False)
    positions: Ints = field(repr=False)
    starts: Ints = field(repr=False)
    article_ids: Sequence[Id] = field(repr=False)
    item_ids: Sequence[Id] = field(repr=False)
    order_ids: Sequence[Id] = field(repr=False)
    zone_ids: Sequence[Id] = field(repr=False)
    goal: int
    batch_orders: int = 50
    container: float = 1000
    rows: tuple[int, int] = (-50, 50)
    aisles: tuple[int, int] = (-50, 50)
    metric: Metric = "paper"
    name: str = ""

    def __post_init__(self) -> None:
        use_builtins(self)
        self._take_ids()
        for name, dtype, most in (
            ("volumes", np.dtype(float), limits.STOCK),
            ("items", ITEM, limits.STOCK),
            ("positions", np.dtype("i8"), limits.LINES),
            ("starts", np.dtype("i8"), limits.ORDERS + 1),
        ):
            vars(self)[name] = _frozen(name, getattr(self, name), dtype, most)
        self._require_shapes()
        self._require_parameters()
        self._require_stock()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ShelfInstance) and all(
            np.array_equal(mine, getattr(other, name)) for name, mine in vars(self).items()
        )

    def __hash__(self) -> int:
        return hash((self.name, self.goal))

    def __deepcopy__(self, memo: dict[int, Any]) -> "ShelfInstance":
        return self

    def articles_of(self, order: int) -> list[int]:
        """Return the article of each position of the order with this index. An article may repeat."""
        articles: list[int] = self.positions[self.starts[order] : self.starts[order + 1]].tolist()
        return articles

    def _take_ids(self) -> None:
        for what in ("article", "item", "order", "zone"):
            name = f"{what}_ids"
            ids = getattr(self, name)
            require_kind(name, ids, Sequence | np.ndarray, "a list of ids")
            require_at_most(f"{what}s", len(ids), limits.ORDERS if what == "order" else limits.STOCK)
            if not isinstance(ids, Numbered | range):
                vars(self)[name] = ids = tuple(ids)  # a list could change after it is checked
                require_ids(what, ids)

    def _require_parameters(self) -> None:
        require_kind("the name", self.name, str, "text")
        require_choice("metric", self.metric, get_args(Metric))
        require_whole("the item goal", self.goal, 0, limits.LINES)
        require_whole("the most orders in a batch", self.batch_orders, 1, limits.FARTHEST)
        require_amount("the container's volume", self.container, positive=True)
        for axis, span in (("row", self.rows), ("aisle", self.aisles)):
            if not isinstance(span, tuple | list) or len(span) != 2:
                raise InputError(f"{axis}s is {shown(span)}; expected the first and the last, as (-50, 50).")
            first, last = span
            require_whole(f"first_{axis}", first, -limits.FARTHEST, 0)
            require_whole(f"last_{axis}", last, 0, limits.FARTHEST)
            outside = (self.items[axis] < first) | (self.items[axis] > last)
            if (item := _first(outside)) is not None:
                raise InputError(
                    f"item {self.item_ids[item]} is in {axis} {self.items[axis][item]}; expected one from "
                    f"first_{axis} {first} to last_{axis} {last}."
                )

    def _require_shapes(self) -> None:
        if not self.order_ids:
            raise InputError("there are no orders; give at least one.")
        sizes = len(self.volumes), len(self.items), len(self.starts) - 1
        if sizes != (len(self.article_ids), len(self.item_ids), len(self.order_ids)):
            raise InputError("the ids do not match the articles, items and orders; give one id for each.")
        if (self.starts[0], self.starts[-1]) != (0, len(self.positions)):
            raise InputError("starts does not span the positions; it runs from 0 to their number.")
        if (order := _first(self.starts[1:] <= self.starts[:-1])) is not None:
            raise InputError(f"order {self.order_ids[order]} has no positions; give it one, or leave it out.")
        require_at_most("positions in one order", int(np.diff(self.starts).max()), limits.ORDER_LINES)
        for what, indices, ids in (
            ("an order's article", self.positions, self.article_ids),
            ("an item's article", self.items["article"], self.article_ids),
            ("an item's zone", self.items["zone"], self.zone_ids),
        ):
            for extreme in (indices.min(), indices.max()) if len(indices) else ():
                require_whole(what, int(extreme), 0, len(ids) - 1)

    def _require_stock(self) -> None:
        in_range = (self.volumes >= 0) & (self.volumes <= limits.MAGNITUDE)
        if (article := _first(~in_range)) is not None:
            require_amount(f"the volume of article {self.article_ids[article]}", float(self.volumes[article]))
        demand = np.bincount(self.positions, minlength=len(self.volumes))
        stock = np.bincount(self.items["article"], minlength=len(self.volumes))
        if (article := _first(demand > stock)) is not None:
            raise InputError(
                f"too little stock of article {self.article_ids[article]}: {demand[article]:,} ordered, "
                f"{stock[article]:,} in the warehouse; add items, or leave out orders."
            )
        if (article := _first((demand > 0) & (self.volumes > self.container))) is not None:
            raise InputError(
                f"article {self.article_ids[article]} is larger than a container: its volume is "
                f"{self.volumes[article]:g}, and max_container_volume is {self.container:g}; correct one."
            )
        if self.goal > len(self.positions):
            raise InputError(
                f"the item goal is {self.goal:,}, but only {len(self.positions):,} items are ordered; "
                "lower min_number_requested_items."
            )


@dataclass(frozen=True)
class ShelfBatch:
    """Orders that are picked together, in mixed shelves.

    Attributes:
        orders: The indices of the orders.
        picklists: For each picklist, the indices of its items in the sequence in which they are picked.
    """

    orders: tuple[int, ...]
    picklists: tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class ShelfPlan:
    """A solution of a `ShelfInstance`. `pickenv.check` scores it.

    Attributes:
        batches: The batches. An order that is in none is not picked.
    """

    batches: tuple[ShelfBatch, ...]


def unchecked_instance(**fields: Any) -> ShelfInstance:
    """Make an instance without validation, which keeps resets cheap. The caller vouches for the fields."""
    instance = object.__new__(ShelfInstance)
    vars(instance).update(_DEFAULTS, **fields)
    for values in (instance.volumes, instance.items, instance.positions, instance.starts):
        values.flags.writeable = False
    return instance


_DEFAULTS = {
    each.name: each.default for each in dataclass_fields(ShelfInstance) if each.default is not MISSING
}


def _frozen(name: str, given: Any, dtype: np.dtype[Any], most: int) -> Any:
    """Return a checked, read-only copy. NumPy alone would cut off a fraction, or wrap a number round."""
    require_kind(name, given, Sequence | np.ndarray, "a list or an array")
    try:
        with np.errstate(invalid="ignore"):
            values = np.array(given if len(given) <= most else (), dtype)
        exact = dtype.kind == "f" or getattr(given, "dtype", None) == dtype
        exact = exact or values.tolist() == (given.tolist() if isinstance(given, np.ndarray) else list(given))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} is {shown(given)}; expected numbers of a usual size.") from None
    require_at_most(name, len(given), most)
    if values.ndim != 1 or not exact:
        each = f"({', '.join(dtype.names)}), whole numbers" if dtype.names else "numbers"
        expected = f"a flat list of {each}, with no fraction in an index"
        raise InputError(f"{name} is {shown(given)}; expected {expected}.")
    values.flags.writeable = False
    return values


def _first(flags: Any) -> int | None:
    """Return the index of the first true flag, or None."""
    return int(flags.argmax()) if flags.any() else None
