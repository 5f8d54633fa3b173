"""Parsing a table's cells into orders and their lines. Their places are left to `warehouse`."""

import math
import re
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import numpy.typing as npt

from pickenv.compiled import Floats
from pickenv.errors import InputError
from pickenv.formats.tables import times
from pickenv.formats.tables.description import FileSection, HistorySection
from pickenv.formats.tables.numbers import NumberParser
from pickenv.formats.tables.table import Cell, CellError, Table
from pickenv.formats.tables.times import Calendar
from pickenv.formats.text import normalize_name, quoted
from pickenv.model import limits

Indices: TypeAlias = npt.NDArray[np.intp]
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
_MISSING = ("nan", "null", "none", "n/a", "<na>", "\\n", "-")
_WHOLE = re.compile(r"\d+([.,]0)?")
_SCIENTIFIC = re.compile(r"\d([.,]\d+)?[eE]\+\d\d")


@dataclass(frozen=True)
class OrderTable:
    """The parsed orders of all days, numbered in the sequence in which the table first names them.

    Attributes:
        table: The cells that they were parsed from.
        calendar: The meaning of the arrival and due moments.
        ids: Each order's id.
        skus: Each SKU's name.
        order: For each line, the number of its order.
        sku: For each line, the number of its SKU.
        quantity: For each line, its number of items.
        first_line: For each order, the index of its first line.
        items: For each order, its number of items.
        values: For each order, its "arrival", "due", "x" and "y", as far as the table has them.
    """

    table: Table
    calendar: Calendar
    ids: list[str]
    skus: list[str]
    order: Indices
    sku: Indices
    quantity: Indices
    first_line: Indices
    items: Indices
    values: dict[str, Floats]


def read(
    table: Table, file: FileSection, history: HistorySection, unit_sizes: list[int] | None
) -> OrderTable:
    """Parse a table's cells, and group its lines into orders. `unit_sizes` multiplies the quantities."""
    numbers = NumberParser.of(table, file.decimal)
    ids, order = _numbered(_ids(table, "order"))
    if len(ids) > limits.ORDERS:
        raise InputError(f"{table.name} has more than {limits.ORDERS:,} orders; split it.")
    skus, sku = _numbered(_ids(table, "sku") if "sku" in table.cells else [""] * len(order))
    quantity = np.ones(len(order), np.intp)
    if "quantity" in table.cells:
        quantity[:] = table.parse("quantity", lambda cell: _quantity(numbers, cell))
    if unit_sizes is not None:
        quantity *= unit_sizes
    columns, calendar = times.read(table, numbers, file)
    if "x" in table.cells:
        for name in ("x", "y"):
            columns[name] = np.array(table.parse(name, lambda cell: _coordinate(numbers, cell)))
    first_line = np.unique(order, return_index=True)[1]
    items = np.bincount(order, quantity).astype(np.intp)
    orders = OrderTable(table, calendar, ids, skus, order, sku, quantity, first_line, items, {})
    for name, column in columns.items():
        if np.isnan(column).all():
            table.notes.append(f"the column for {name} is empty, and is not used")
        else:
            orders.values[name] = _value_per_order(orders, name, column, history.merge_times)
    absent = {"x", "y"} - orders.values.keys()
    if len(absent) == 1:
        raise table.error_at(absent.pop(), 0, "expected both x and y, or neither")
    if {"arrival", "due"} <= orders.values.keys():
        _check_overdue(orders, columns["due"], history.overdue)
    return orders


def _value_per_order(orders: OrderTable, name: str, column: Floats, merge: bool) -> Floats:
    """Reduce a column to one value for each order, whose lines must agree or leave the cell empty.

    With `merge`, lines may disagree about times: the latest arrival and the earliest due time count.
    """
    table = orders.table
    values = np.full(len(orders.ids), np.nan)
    if merge and name in ("arrival", "due"):
        (np.fmax if name == "arrival" else np.fmin).at(values, orders.order, column)
    else:
        given = np.flatnonzero(~np.isnan(column))
        numbers, firsts = np.unique(orders.order[given], return_index=True)
        values[numbers] = column[given[firsts]]
        for line in given[column[given] != values[orders.order[given]]]:
            other = given[orders.order[given] == orders.order[line]][0]
            clash = f"row {table.rows[other]} has {quoted(table.cells[name][other])} for the same order"
            way = "" if name in ("x", "y") else ", or add --set history.merge_times=true"
            raise table.error_at(name, line, f"{clash}, so make them agree{way}")
    missing = orders.first_line[np.isnan(values)]
    if len(missing):
        if name != "due":
            raise table.error_at(name, missing[0], "expected a value in at least one line of each order")
        row = table.rows[missing[0]]
        table.notes.append(f"orders without a due time: {len(missing):,}, the first in row {row}")
    return np.where(np.isnan(values), np.inf, values)


def _check_overdue(orders: OrderTable, column: Floats, allowed: bool) -> None:
    """Refuse an order that is due before it arrives or, if that is allowed, make it due on arrival."""
    arrival = orders.values["arrival"]
    if not allowed:
        for line in np.flatnonzero(column < arrival[orders.order]).tolist():
            advice = "that is before the order's arrival, so correct it or add --set history.overdue=true"
            raise orders.table.error_at("due", line, advice)
    orders.values["due"] = np.maximum(orders.values["due"], arrival)


def _numbered(names: list[str]) -> tuple[list[str], Indices]:
    """Return the distinct names in the sequence of their first use, and each name's index among them."""
    numbers: dict[str, int] = {}
    indices = [numbers.setdefault(name, len(numbers)) for name in names]
    return list(numbers), np.array(indices, np.intp)


def _ids(table: Table, name: str) -> list[str]:
    """Parse a column of ids, and unify those that a spreadsheet or a typist has spelt in two ways."""
    ids = table.parse(name, _order_id if name == "order" else parse_id)
    distinct = set(ids)
    if all(map(_WHOLE.fullmatch, distinct)) and not all(map(str.isdigit, distinct)):
        table.notes.append(f"{name} ids are whole numbers, so 7.0 is read as 7")
        return [re.sub(r"[.,]0$", "", each) for each in ids]
    if same := len(distinct) - len(set(map(normalize_name, distinct))):
        table.notes.append(f"{name} ids that look the same as an earlier one, and are read as it: {same:,}")
        first: dict[str, str] = {}
        ids = [first.setdefault(normalize_name(each), each) for each in ids]
        distinct = set(ids)
    if alike := len(distinct) - len(set(map(str.casefold, distinct))):
        note = f"{name} ids that differ from another only in letter case, and are kept apart"
        table.notes.append(f"{note}: {alike:,}")
    return ids


def _order_id(cell: Cell) -> str:
    """Refuse the words that programs write for a missing value, which would join unrelated lines."""
    return parse_id("" if str(cell).casefold() in _MISSING else cell)


def parse_id(cell: Cell) -> str:
    """Return the id in a cell, and refuse one that is missing or that a spreadsheet has damaged."""
    text = str(cell)
    if guarded := re.fullmatch(r'="([^"]*)"', text):  # how exports keep leading zeros from Excel
        text = guarded[1]
    if not text or _SPREADSHEET_ERROR.fullmatch(text):
        raise CellError("expected an id; fill it in, or delete the row if it is no order line")
    if _SCIENTIFIC.fullmatch(text) or (isinstance(cell, float) and abs(cell) >= 1e15):
        raise CellError("a spreadsheet has rounded this id, so export the column again as text")
    return text


def _quantity(numbers: NumberParser, cell: Cell) -> int:
    value = numbers.read(cell, whole=True)
    if value is None or not 1 <= value <= limits.QUANTITY or value % 1:
        raise CellError(f"expected a whole number from 1 to {limits.QUANTITY:,}")
    return int(value)


def _coordinate(numbers: NumberParser, cell: Cell) -> float:
    return math.nan if cell == "" else numbers.within(cell, -limits.MAGNITUDE)
