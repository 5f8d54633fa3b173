"""Finding each order's address among those of the roads."""

import numpy as np

from pickenv.formats.tables import filters, headings, vocabulary
from pickenv.formats.tables.orders import Indices, OrderTable, parse_id
from pickenv.formats.tables.table import Cell, CellError


def read(orders: OrderTable, numbers: dict[str, int]) -> Indices:
    """Return the number of each order's address. `numbers` has those of the roads, by name."""
    table = orders.table
    if "address" not in table.columns:
        table.use("address", _find_column(orders, numbers))

    def number_of(cell: Cell) -> int:
        if cell == "":
            return -1
        number = numbers.get(filters.plain(parse_id(cell)))
        if number is None:
            raise CellError("fleet.roads lacks it, so add its driving times there")
        if number == 0:
            raise CellError("that is taken for the depot, so name the real one with fleet.depot")
        return number

    of_lines = np.array(table.parse("address", number_of))
    addresses = np.full(len(orders.ids), -1)
    np.maximum.at(addresses, orders.order, of_lines)
    for line in np.flatnonzero((of_lines >= 0) & (of_lines != addresses[orders.order])).tolist():
        raise table.error_at("address", line, "another line of this order has another, so make them agree")
    for line in orders.first_line[addresses < 0].tolist():
        raise table.error_at("address", line, "expected a value in at least one line of each order")
    return addresses


def _find_column(orders: OrderTable, numbers: dict[str, int]) -> int:
    """Return the one column whose values are addresses. Ask about one that holds only numbers."""
    table = orders.table
    taken = set(table.columns.values()) - {table.columns["order"]}
    found = []
    for column, cells in table.stored.items():
        names = {filters.plain(cell) for cell in set(cells)} - {""}
        if "address" in vocabulary.meanings(table.header[column]) and column not in taken:
            return column
        if column not in taken and names and names <= numbers.keys():
            is_whole = len(cells) == len(table.rows)  # of a long table, an unknown column is only sampled
            found.append((column, is_whole and not all(map(str.isdigit, names))))
    if len(found) == 1 and found[0][1]:
        return found[0][0]
    choices = [headings.reference(table.header, column) for column, _ in found[:8]] or ["HEADING"]
    options = " or ".join(headings.option("columns.address", choice) for choice in choices)
    raise table.error(f"it is not clear which column names the addresses of fleet.roads; add {options}")
