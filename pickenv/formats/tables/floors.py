"""A floor that is no set of parallel aisles: a distance matrix from a file, or from coordinates."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pickenv.errors import InputError
from pickenv.formats.tables import filters, headings, readers, vocabulary
from pickenv.formats.tables.numbers import NumberParser
from pickenv.formats.tables.orders import Indices, parse_id
from pickenv.formats.tables.table import Cell, CellError, Table
from pickenv.formats.text import naming, quoted
from pickenv.model import Matrix, limits

_DEPOTS = ("depot", "deposito", "start", "io", "staging", "dock", "packing")  # the likeliest first
_POINT = re.compile(r"\s*(-?\d{1,9}(?:\.\d+)?)[\s,;]+(-?\d{1,9}(?:\.\d+)?)\s*")


class Floor(NamedTuple):
    """A matrix, in which the depot is location 0.

    Attributes:
        matrix: The distances between the depot and the locations that are picked from.
        names: Each location's name.
        location: For each line of the table of places, the number of its location.
    """

    matrix: Matrix
    names: list[str]
    location: Indices


def depot_name(names: Iterable[Cell], stated: str | None) -> str:
    """Return the setting `layout.depot`, or else the name that sounds like a depot, or else nothing."""
    if stated is not None:
        return stated
    found = {vocabulary.key(name): name for name in set(names) if isinstance(name, str) and len(name) < 9}
    return next((found[word] for word in _DEPOTS if word in found), "")


def from_coordinates(table: Table, decimal: str, metric: str, depot: str | None) -> Floor:
    """Build the matrix of the distinct points in the fields location_x and location_y.

    Args:
        table: The table of places.
        decimal: The setting `file.decimal`.
        metric: "rectilinear" for walks along the axes, or "euclidean" for straight lines.
        depot: A location's name, or two coordinates, or None for the default.
    """
    numbers = NumberParser.of(table, decimal)
    axes = [
        table.parse(f"location_{axis}", lambda cell: numbers.within(cell, -limits.MAGNITUDE)) for axis in "xy"
    ]
    points = np.array(axes).T
    labels = table.cells.get("location") or table.cells.get("key") or []
    name = depot_name(labels, depot)
    named = (at for at, label in enumerate(labels) if filters.plain(label) == filters.plain(name))
    line = next(named, None) if name else None
    if line is not None:
        start = points[line]
    elif point := _POINT.fullmatch(name or "0 0"):
        start = np.array([float(point[1]), float(point[2])])
    else:
        expected = 'a location in it, or two coordinates such as "0, 12.5"'
        raise InputError(f"{table.name}: layout.depot is {quoted(name)}; expected {expected}.")
    places = (
        np.column_stack([points, _numbered(table.cells["location"])]) if "location" in table.cells else points
    )
    if len(np.unique(places, axis=0)) >= limits.LOCATIONS:
        places = points  # the shelves above one point become one location
    _, firsts, location = np.unique(places, axis=0, return_index=True, return_inverse=True)
    _require_location_limit(table, len(firsts))
    names = ["{:.12g} {:.12g}".format(*point) for point in points[firsts].tolist()]
    if places is not points:
        names = [str(labels[at]) for at in firsts.tolist()]
    points = np.vstack([start, points[firsts]])
    across, along = (np.abs(axis[:, None] - axis) for axis in points.T)
    distances = across + along if metric == "rectilinear" else np.hypot(across, along)
    table.notes.append(
        f"walks are {metric} distances between the coordinates, and know no racks; "
        f"tours start at ({start[0]:g}, {start[1]:g}), unless layout.depot names another place"
    )
    with naming(table.name):
        return Floor(Matrix(distances, points=points), [name or "depot", *names], location.ravel() + 1)


def from_distances(table: Table, path: Path, decimal: str, depot: str | None) -> Floor:
    """Build the matrix of a table's locations from a file, whose first row and first column name them.

    Args:
        table: The table of places.
        path: The CSV or xlsx file. A row holds the distances from its location to that of each column.
        decimal: The setting `file.decimal`.
        depot: A location's name, or None for the default.
    """
    header, rows = _read_square(path)
    columns = {filters.plain(cell): at for at, cell in enumerate(header) if at and cell != ""}

    def find(cell: Cell) -> str:
        name = filters.plain(parse_id(cell))
        if name not in columns:
            raise CellError(f"{path} lacks it, so add a row and a column there")
        return name

    used = table.parse("location", find)
    start = depot_name(header[1:], depot) or str(header[1])
    if filters.plain(start) not in columns:
        choices = headings.listed([str(cell) for cell in header[1:]])
        raise InputError(f"{path}: layout.depot is {quoted(start)}; choose from {choices}.")
    names = list(dict.fromkeys([filters.plain(start), *used]))
    _require_location_limit(table, len(names) - 1)
    chosen = [columns[name] for name in names]
    cells = {rows[name][1][at] for name in names for at in chosen}
    numbers = NumberParser("", decimal, cells)
    values: dict[Cell, float] = {}
    distances = np.zeros((len(names), len(names)))
    for origin, name in enumerate(names):
        number, row = rows[name]
        for at in chosen:
            try:
                if row[at] not in values and not (at == columns[name] and row[at] in ("", "-")):
                    values[row[at]] = numbers.within(row[at], 0)
            except CellError as advice:
                where = f"row {number}, column {headings.letter(at)}"
                raise InputError(f"{path}, {where}: the distance is {quoted(row[at])}; {advice}.") from None
        distances[origin] = [values.get(row[at], 0.0) for at in chosen]
    table.notes.append(
        f"walks are those of {path}; tours start at {quoted(start)}, unless layout.depot is set"
    )
    number_of = {name: at for at, name in enumerate(names)}
    location = np.array([number_of[name] for name in used], np.intp)
    with naming(path):
        return Floor(Matrix(distances), [str(header[at]) for at in chosen], location)


def _read_square(path: Path) -> tuple[list[Cell], dict[str, tuple[int, list[Cell]]]]:
    """Return a matrix file's header and, by location, each row's number and cells."""
    header: list[Cell] = []
    rows: dict[str, tuple[int, list[Cell]]] = {}
    interned: dict[Cell, Cell] = {}
    for number, cells in readers.plain_rows(path):
        if not header:
            header = cells if any(cells[1:]) and not str(cells[0]).startswith("sep=") else []  # or a title
        elif filters.plain(cells[0]) in rows:
            raise InputError(f"{path}, row {number}: {quoted(cells[0])} has a row already; keep one.")
        elif any(cells[len(header) :]):
            raise InputError(f"{path}, row {number}: there are more cells than the {len(header)} headings.")
        else:
            padded = [interned.setdefault(cell, cell) for cell in cells] + [""] * (len(header) - len(cells))
            rows[filters.plain(cells[0])] = number, padded
    names = [filters.plain(cell) for cell in header[1:] if cell != ""]
    if not names or sorted(names) != sorted(rows):
        odd = sorted(set(names) ^ rows.keys())
        cause = f", because of {headings.listed(odd, 5)}" if odd else ""
        raise InputError(
            f"{path} is no square of distances{cause}; "
            "its first row and its first column must name the same locations, once each."
        )
    return header, rows


def _numbered(cells: list[Cell]) -> list[int]:
    numbers: dict[Cell, int] = {}
    return [numbers.setdefault(cell, len(numbers)) for cell in cells]


def _require_location_limit(table: Table, count: int) -> None:
    if count >= limits.LOCATIONS:
        raise InputError(
            f"{table.name} has picks at {count:,} locations, and a matrix holds {limits.LOCATIONS:,} "
            "with the depot; give aisles and positions, or leave out lines with file.keep."
        )
