"""Writing a plan as pick lists: a CSV row for each order line, in the sequence of the picker's route."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from pickenv.checker import check
from pickenv.errors import InputError
from pickenv.formats.text import AnyPath, csv_text, write_atomically
from pickenv.model import Instance, Line, Matrix, Orders, Plan
from pickenv.routing.paths import route

SUFFIX = ".csv"
VERSION = 1


@dataclass(frozen=True)
class TableNames:
    """What a user's table of order lines calls the things that an instance only numbers.

    Attributes:
        skus: Each SKU's name, or None if the table has no such column.
        places: Each aisle's name or, on a matrix, each location's.
        position_length: The length of one unit of the table's position column.
        midnight: The date and time of the instance's minute 0, or None if the table has no dates.
        positions: The label of each position, where the table has labels such as R014.
    """

    skus: tuple[str, ...] | None
    places: tuple[str, ...]
    position_length: float
    midnight: datetime | None
    positions: dict[float, str] = field(default_factory=dict)


class NamedOrders(Orders):
    """Orders that keep the names of their table, so that pick lists can use them."""

    def __init__(self, orders: Orders, names: TableNames) -> None:
        super().__init__(orders.rows, orders.lines, orders.ids)
        self.names = names

    def __reduce__(self) -> tuple[Any, ...]:
        return NamedOrders, (Orders(self.rows, self.lines, self.ids), self.names)


def require_picking(instance: object) -> None:
    """Refuse an instance without pickers, for which there are no pick lists."""
    if not (isinstance(instance, Instance) and instance.pickers):
        problem = "pick lists need pickers with carts, and this instance has none"
        raise InputError(f"{problem}; save its plan instead.")


def write(path: AnyPath, instance: Instance, plan: Plan) -> None:
    """Write the pick lists of a plan, which must be feasible."""
    require_picking(instance)
    for violation in check(instance, plan).violations:
        raise InputError(f"{path}: an infeasible plan gets no pick lists; save it as JSON. {violation}")
    rows = list(_rows(instance, plan))
    text = csv_text([rows[0], *(row.values() for row in rows)])
    # Without a byte order mark, Excel reads UTF-8 as Windows-1252.
    write_atomically(path, text if text.isascii() else f"\ufeff{text}")


def _rows(instance: Instance, plan: Plan) -> Iterator[dict[str, object]]:
    """Yield a row for each line. Batches, trips, pickers and vehicles are numbered as in the plan's JSON."""
    names = instance.orders.names if isinstance(instance.orders, NamedOrders) else None
    trips = {order: (at, trip.vehicle) for at, trip in enumerate(plan.trips) for order in trip.orders}
    for number, batch in sorted(enumerate(plan.batches), key=lambda each: (each[1].start, each[1].picker)):
        picks = [(order, line) for order in batch.orders for line in instance.orders[order].lines]
        walk = route(instance.layout, instance.routing, [line for _, line in picks])
        head: dict[str, object] = {"batch": number, "picker": batch.picker, "start": round(batch.start, 4)}
        if names and names.midnight:
            moment = names.midnight.astimezone(UTC) + timedelta(seconds=round(60 * batch.start))
            head["start_time"] = f"{moment.astimezone(names.midnight.tzinfo):%Y-%m-%d %H:%M:%S}"
        for step, index in enumerate(walk.sequence, 1):
            order, line = picks[index]
            row = head | {"step": step} | _line_cells(instance, names, line)
            row["order"] = instance.orders.ids[order]
            if trips:
                row["trip"], row["vehicle"] = trips[order]
            yield row | {"format_version": VERSION}


def _line_cells(instance: Instance, names: TableNames | None, line: Line) -> dict[str, object]:
    """Return a line's place, SKU and quantity, as the user's own table spells them if there is one."""
    cells: dict[str, object]
    if isinstance(instance.layout, Matrix):
        cells = {"location": names.places[line.location] if names else line.location}
    elif names:
        position = f"{line.position / names.position_length:.12g}"
        cells = {
            "aisle": names.places[line.aisle],
            "position": names.positions.get(float(position), position),
        }
    else:
        cells = {"aisle": line.aisle, "position": f"{line.position:.12g}"}
    sku = line.sku if names is None else names.skus[line.sku] if names.skus else ""
    return cells | {"sku": sku, "quantity": line.quantity}
