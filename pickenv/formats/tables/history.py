"""The reader of an order history: an instance for each day, and a notice of what was read and assumed."""

import math
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path

import numpy as np

from pickenv import notices
from pickenv.formats.pick_lists import NamedOrders, TableNames
from pickenv.formats.tables import days, headings, splitting
from pickenv.formats.tables.description import describe
from pickenv.formats.tables.table import Table
from pickenv.formats.tables.vocabulary import FIELDS
from pickenv.formats.tables.warehouse import Warehouse
from pickenv.formats.text import naming
from pickenv.model import Instance, Matrix, Orders
from pickenv.model.orders import ORDER


def read(path: Path, settings: Mapping[str, object], default_days: str) -> dict[str, Instance]:
    """Read a table of order lines, with its warehouse file.

    Args:
        path: The CSV or xlsx file, or the warehouse file.
        settings: Keys that override the warehouse file's, such as "layout.spacing", and `days`.
        default_days: The days to return if `days` is not set: "all", "train" or "test".

    Returns:
        The instances by the names of their days. If the table has only one day, its name is empty.

    Raises:
        InputError: If a file is missing or malformed, or a setting is unknown or invalid.
    """
    warehouse = Warehouse(describe(path, {key: value for key, value in settings.items() if key != "days"}))
    wanted = settings.get("days", default_days)
    with naming(path):
        chosen = days.choose(warehouse.days, wanted, warehouse.section("history").test_days)
        all_orders = _all_orders(warehouse)
        skus = tuple(warehouse.orders.skus) if "sku" in warehouse.table.columns else None
        instances = {day.name: _instance(warehouse, all_orders, skus, day) for day in chosen}
    notice = [*findings(warehouse), *_describe_defaults(warehouse)]
    if len(warehouse.days) == 1:
        notices.tell(notice)
        return {"": instances[chosen[0].name]}
    choice = f"  days={_as_setting(wanted)}: {len(chosen):,} of {len(warehouse.days):,}"
    notices.tell([*notice, f"{choice}; {_describe_split(warehouse)}"])
    return instances


def _all_orders(warehouse: Warehouse) -> Orders:
    """Build the orders of all days, without their times."""
    parsed = warehouse.orders
    line_counts = np.bincount(parsed.order)
    rows = np.zeros(len(parsed.ids), ORDER)
    rows["end_line"] = np.cumsum(line_counts)
    rows["first_line"] = rows["end_line"] - line_counts
    if warehouse.fleet:
        rows["x"], rows["y"] = parsed.values.get("x", 0.0), parsed.values.get("y", 0.0)
        rows["address"] = warehouse.addresses
        rows["service"] = warehouse.section("fleet").service
    return Orders(rows, warehouse.lines[np.argsort(parsed.order, kind="stable")], parsed.ids)


def _instance(warehouse: Warehouse, orders: Orders, skus: tuple[str, ...] | None, day: days.Day) -> Instance:
    """Build one day's instance from the orders of all days. Its times are minutes from its midnight."""
    calendar = warehouse.orders.calendar
    minutes = {
        name: (moments[day.orders] - day.midnight) / calendar.minute
        for name, moments in warehouse.orders.values.items()
        if name in ("arrival", "due")
    }
    release = np.maximum(minutes.get("arrival", 0.0), warehouse.section("history").minutes("work_starts"))
    own_orders = orders.take(day.orders).changed(release=release, due=minutes.get("due", math.inf))
    if warehouse.capacity < math.inf and warehouse.section("history").split:
        own_orders = splitting.split(own_orders, int(warehouse.capacity))
    midnight = datetime.fromtimestamp(day.midnight, calendar.zone) if calendar.zone else None
    scale = warehouse.section("layout").position_length
    names = TableNames(skus, tuple(warehouse.place_names), scale, midnight, warehouse.position_labels)
    rules = warehouse.section("")
    return Instance(
        NamedOrders(own_orders, names),
        warehouse.layout,
        warehouse.pickers,
        warehouse.section("objective"),
        fleet=warehouse.fleet,
        name=warehouse.description.table.name + (f"/{day.name}" if len(warehouse.days) > 1 else ""),
        routing=rules.routing,
        online=rules.online,
        shared_search=rules.shared_search,
    )


def findings(warehouse: Warehouse) -> Iterator[str]:
    """Yield the lines of a notice that say what was read from the table, and what was not."""
    orders = warehouse.orders
    table = warehouse.table
    counts = {"line": len(orders.order), "order": len(orders.ids), "day": len(warehouse.days)}
    size = ", ".join(f"{count:,} {noun}{'' if count == 1 else 's'}" for noun, count in counts.items())
    yield f"{table.name}: {size}"
    yield from _describe_columns(table)
    lines = warehouse.lines
    places = lines["location"] if isinstance(warehouse.layout, Matrix) else lines["aisle"]
    picks = np.array([lines["position"], places, orders.sku, orders.order])
    if repeats := int((np.diff(picks[:, np.lexsort(picks)]) == 0).all(axis=0).sum()):
        yield f"  lines that repeat an order's sku and place, and are each picked: {repeats:,}"
    if large := int((orders.items > warehouse.capacity).sum()):
        parts = f"parts of up to {warehouse.capacity:,} items"
        yield f"  orders that are split into {parts}, and are done when their last part is: {large:,}"
    for master in warehouse.export.tables[1:]:
        yield f"{master.name}: the master table"
        yield from _describe_columns(master)


def _describe_columns(table: Table) -> Iterator[str]:
    """Yield the columns that are used and those that are not, and then the table's notes."""
    fields = [name for name in FIELDS if name in table.columns and name not in table.parts]
    used = ", ".join(f"{name}={table.heading(name)}" for name in fields)
    unused = [heading for column, heading in enumerate(table.header) if column not in table.columns.values()]
    yield f"  columns: {used}" + (f"; not used: {headings.listed(unused)}" if any(unused) else "")
    yield from (f"  {note}" for note in table.notes)


def _describe_defaults(warehouse: Warehouse) -> Iterator[str]:
    """Yield the defaults that have an effect. An absent limit and a cost of 0 are not worth a mention."""
    source = warehouse.description.source
    yield f"  warehouse: {source or 'no file, so defaults apply; pickenv init writes one to edit'}"
    for section in ("layout", "pickers", "vehicles", "fleet", "objective", ""):
        shown = [
            f"{key}={_as_setting(value)}"
            for key, value in warehouse.defaults.get(section, {}).items()
            if key in ("online", "x", "y") or value not in (None, 0, math.inf, (), "auto")
        ]
        if shown:
            yield f"  default {section or 'rules'}: {', '.join(shown)}"
    has_dates = warehouse.orders.calendar.zone is not None
    if has_dates and "work_starts" in warehouse.defaults["history"] and not warehouse.section("").online:
        yield "  default history: work_starts=00:00"


def _describe_split(warehouse: Warehouse) -> str:
    test_days = warehouse.section("history").test_days
    if not 0 < test_days < len(warehouse.days):
        return "none is kept apart for testing"
    train = days.as_range(warehouse.days[:-test_days])
    return f"train is {train} and test is {days.as_range(warehouse.days[-test_days:])}"


def _as_setting(value: object) -> str:
    """Format a value as one would type it after `--set`."""
    if isinstance(value, tuple | list):
        return ",".join(map(str, value[:12])) + (f" and {len(value) - 12:,} more" if len(value) > 12 else "")
    if isinstance(value, float):
        return f"{value:g}"
    return str(value).lower() if isinstance(value, bool) else str(value)
