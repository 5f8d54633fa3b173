"""Customer orders, as objects for people and as two NumPy tables for kernels."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeAlias, overload

import numpy as np
import numpy.typing as npt

from pickenv.errors import InputError, shown
from pickenv.model import limits
from pickenv.model.checks import checked_tuple, require_ids

Records: TypeAlias = npt.NDArray[Any]  # a structured array


@dataclass(frozen=True, slots=True)
class Line:
    """An order line: a quantity of one article, to be picked at one place.

    In `Aisles` the place is `aisle` and `position`, and on a `Matrix` it is `location`. The values are
    validated when the `Instance` is built.

    Attributes:
        aisle: The aisle's number, from 0.
        position: The distance from the front of the aisle, in length units.
        quantity: The number of items, at least 1.
        sku: The article's number (stock keeping unit). It affects times only with the instance's
            `shared_search`.
        location: The location's number in a distance matrix, from 0.
    """

    aisle: int = 0
    position: float = 0.0
    quantity: int = 1
    sku: int = 0
    location: int = 0


@dataclass(frozen=True, slots=True)
class Order:
    """A customer order. It is picked whole in one batch, and delivered whole on one trip.

    Times are in minutes from the start of the episode. The values are validated when the `Instance` is built.

    Attributes:
        id: A unique name or number, which plan files and messages use.
        lines: What to pick, at least one `Line`.
        release: The arrival time, before which picking cannot start.
        due: The due time, after which the order is tardy. It also closes the delivery window.
        opens: The start of the delivery window. A vehicle that is early waits.
        x: The first coordinate of the delivery address, in address units. Only a fleet uses it.
        y: The second coordinate of the delivery address.
        service: The minutes that a vehicle stays at the address.
        handling: The minutes that the order adds to any batch, beyond the picker's own times.
        address: The number of the delivery address in the fleet's `roads`, if it has any. The coordinates
            then only serve pictures and entity observations.
        part_of: A number above 0 that the parts of one split order share. They have the same release and due
            time, and count in the metrics as one order, which is done when its last part is.
    """

    id: int | str
    lines: tuple[Line, ...]
    release: float = 0.0
    due: float = math.inf
    opens: float = 0.0
    x: float = 0.0
    y: float = 0.0
    service: float = 0.0
    handling: float = 0.0
    address: int = 0
    part_of: int = 0

    @property
    def items(self) -> int:
        """The number of items in the order, which is the sum of its lines' quantities."""
        return sum(line.quantity for line in self.lines)


_FLOAT_FIELDS = ("release", "due", "opens", "x", "y", "service", "handling")
LINE = np.dtype(
    [("aisle", "i8"), ("position", "f8"), ("quantity", "i8"), ("sku", "i8"), ("location", "i8")], align=True
)
_WHOLE_FIELDS = ("address", "part_of")
_ROW_FIELDS = [(name, "f8") for name in _FLOAT_FIELDS]
_ROW_FIELDS += [(name, "i8") for name in (*_WHOLE_FIELDS, "first_line", "end_line")]
ORDER = np.dtype(_ROW_FIELDS, align=True)


class Orders(Sequence[Order]):
    """An immutable sequence of `Order`, stored as two structured arrays that kernels can read.

    Attributes:
        rows: A record of type `ORDER` for each order. `rows["due"]` is the column of due times.
        lines: A record of type `LINE` for each line. Those of an order are `lines[first_line:end_line]`.
        ids: Each order's id, by default its index.
    """

    def __init__(self, rows: Records, lines: Records, ids: Sequence[int | str] | None = None) -> None:
        for given, dtype in ((rows, ORDER), (lines, LINE)):
            if not (isinstance(given, np.ndarray) and given.dtype == dtype and given.ndim == 1):
                raise InputError(f"found {shown(given)}; expected a table of {', '.join(dtype.names or ())}.")
            given.flags.writeable = False
        self.rows = rows
        self.lines = lines
        self.ids: Sequence[int | str] = range(len(rows)) if ids is None else tuple(ids)

    @classmethod
    def of(cls, orders: Iterable[Order]) -> Self:
        """Build the two tables from `Order` objects."""
        rows: list[tuple[Any, ...]] = []
        lines: list[tuple[Any, ...]] = []
        orders = checked_tuple("orders", orders, Order, limits.ORDERS)
        for order in orders:
            first = len(lines)
            try:
                own = checked_tuple("lines", order.lines, Line, limits.ORDER_LINES)
            except InputError as error:
                raise InputError(f"order {order.id}: {error}") from None
            lines += [(line.aisle, line.position, line.quantity, line.sku, line.location) for line in own]
            if len(lines) > limits.LINES:
                raise InputError(f"there are more than {limits.LINES:,} lines; expected at most that many.")
            rows.append(
                (*(getattr(order, name) for name in _FLOAT_FIELDS + _WHOLE_FIELDS), first, len(lines))
            )
            if not all(isinstance(number, int | np.integer) for number in (order.address, order.part_of)):
                raise InputError(f"order {order.id}: address and part_of must be whole numbers.")
            if not _are_whole(lines[first:]):
                raise InputError(
                    f"order {order.id}: aisle, quantity, sku and location must be whole numbers."
                )
        try:
            return cls(np.array(rows, ORDER), np.array(lines, LINE), [order.id for order in orders])
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"an order has a value that is not a number of a usual size: {error}.") from None

    def __len__(self) -> int:
        return len(self.rows)

    @overload
    def __getitem__(self, index: int) -> Order: ...
    @overload
    def __getitem__(self, index: slice) -> "Orders": ...
    def __getitem__(self, index: int | slice) -> "Order | Orders":
        if isinstance(index, slice):
            return self.take(range(len(self))[index])
        *numbers, first, end = self.rows[index].item()
        return Order(self.ids[index], tuple(Line(*line) for line in self.lines[first:end].tolist()), *numbers)

    def __iter__(self) -> Iterator[Order]:
        lines = [Line(*line) for line in self.lines.tolist()]
        for name, (*numbers, first, end) in zip(self.ids, self.rows.tolist(), strict=True):
            yield Order(name, tuple(lines[first:end]), *numbers)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Orders)
            and list(self.ids) == list(other.ids)
            and np.array_equal(self.rows, other.rows)
            and np.array_equal(self.lines, other.lines)
        )

    def __repr__(self) -> str:
        return f"<{len(self)} orders>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Orders, (self.rows, self.lines, None if isinstance(self.ids, range) else self.ids)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def take(self, indices: Iterable[int]) -> "Orders":
        """Return the orders with these indices, in this sequence."""
        chosen = np.fromiter(indices, np.int64)
        rows = self.rows[chosen]
        counts = rows["end_line"] - rows["first_line"]
        ends = np.cumsum(counts)
        lines = self.lines[np.arange(counts.sum()) + np.repeat(rows["end_line"] - ends, counts)]
        rows["first_line"], rows["end_line"] = ends - counts, ends
        return Orders(rows, lines, [self.ids[index] for index in chosen.tolist()])

    def changed(self, **columns: npt.ArrayLike) -> "Orders":
        """Return the same orders with other values in some columns, as in `changed(release=times)`."""
        rows = self.rows.copy()
        for name, values in columns.items():
            rows[name] = values
        return Orders(rows, self.lines, self.ids)

    def item_counts(self) -> npt.NDArray[np.int64]:
        """Return the number of items in each order."""
        totals = np.concatenate(([0], np.cumsum(self.lines["quantity"])))
        return totals[self.rows["end_line"]] - totals[self.rows["first_line"]]  # type: ignore[no-any-return]

    def split_orders(self) -> list[list[int]]:
        """Return the indices of the parts of each order that is split."""
        parts: dict[int, list[int]] = {}
        numbers = self.rows["part_of"]
        for index in np.flatnonzero(numbers).tolist():
            parts.setdefault(numbers[index], []).append(index)
        return list(parts.values())

    def require_lines(self, column: str, low: float, high: float) -> None:
        """Refuse a line whose value in this column is not from `low` to `high`, and name its order."""
        values = self.lines[column]
        for line in np.flatnonzero(~((values >= low) & (values <= high))):
            name = self.ids[int(np.searchsorted(self.rows["end_line"], line, side="right"))]
            raise InputError(f"order {name}: {column} is {values[line]}; expected {low:g} to {high:g}.")

    def validate(self) -> None:
        """Refuse orders that are invalid whatever the layout is."""
        if not 1 <= len(self) <= limits.ORDERS or len(self.lines) > limits.LINES:
            raise InputError(
                f"there are {len(self):,} orders with {len(self.lines):,} lines; "
                f"expected 1 to {limits.ORDERS:,} orders and at most {limits.LINES:,} lines."
            )
        self._require_line_ranges()
        if not isinstance(self.ids, range):
            require_ids("order", self.ids)
        for column in _FLOAT_FIELDS + _WHOLE_FIELDS:
            values = self.rows[column]
            low = -limits.MAGNITUDE if column in ("x", "y") else 0
            never_due = (column == "due") & np.isinf(values)
            valid = (values >= low) & ((values <= limits.MAGNITUDE) | never_due)
            for index in np.flatnonzero(~valid).tolist():
                span = f"{low:g} to {limits.MAGNITUDE:g}"
                raise InputError(f"order {self.ids[index]}: {column} is {values[index]}; expected {span}.")
        self.require_lines("quantity", 1, limits.QUANTITY)
        self.require_lines("sku", 0, limits.LINES)
        for first, *others in self.split_orders():
            for other in others:
                if self.rows[["release", "due"]][other] != self.rows[["release", "due"]][first]:
                    parts = f"orders {self.ids[first]} and {self.ids[other]} are parts of one"
                    raise InputError(f"{parts}; give them the same release and due time.")

    def _require_line_ranges(self) -> None:
        first, end = self.rows["first_line"], self.rows["end_line"]
        if len(self.ids) != len(self):
            raise InputError(f"there are {len(self.ids):,} ids for {len(self):,} orders; give one for each.")
        for index in np.flatnonzero(end <= first).tolist():
            raise InputError(f"order {self.ids[index]} has no lines; expected at least one.")
        packed = self.rows.flags.c_contiguous and self.lines.flags.c_contiguous
        if not packed or first[0] != 0 or end[-1] != len(self.lines) or (first[1:] != end[:-1]).any():
            raise InputError("the orders' lines must follow one another in one table; use Orders.of.")
        counts = end - first
        if counts.max() > limits.ORDER_LINES:
            raise InputError(
                f"order {self.ids[int(counts.argmax())]} has {counts.max():,} lines; "
                f"expected at most {limits.ORDER_LINES:,}, so split it."
            )


def _are_whole(lines: list[tuple[Any, ...]]) -> bool:
    """Tell whether every field of these lines but the position is a whole number."""
    try:
        return not any(value % 1 for aisle, _position, *others in lines for value in (aisle, *others))
    except (TypeError, ValueError, ArithmeticError):
        return False
