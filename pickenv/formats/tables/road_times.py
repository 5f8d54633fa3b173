"""Reading driving times as routing engines export them: a square matrix, or a row for each pair."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from pickenv.compiled import Floats
from pickenv.errors import InputError
from pickenv.formats.tables import filters, floors, headings, readers, vocabulary
from pickenv.formats.tables.numbers import NumberParser, guess
from pickenv.formats.tables.table import Cell, CellError
from pickenv.formats.text import naming, quoted
from pickenv.model import Roads, limits
from pickenv.model.checks import require_at_most
from pickenv.model.fleet_section import FleetSection

NumberedRows: TypeAlias = list[tuple[int, list[Cell]]]

MINUTES = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}  # in one of each unit
USUAL_DRIVE = (1.0, 120.0)  # minutes. With a median drive outside this range, the unit must be stated
# The headings of a table of pairs, after `vocabulary.key`.
_ORIGIN = re.compile(r"(from|origin|source|src|start)(id|index|name|address|location)?")
_DESTINATION = re.compile(r"(to|destination|dest|target|dst|end)(id|index|name|address|location)?")
_TIME = re.compile(r"duration|time|^(seconds|minutes|hours)$")
_UNITS = {"seconds": "s|secs?|seconds", "minutes": "mins?|minutes", "hours": "h|hrs?|hours"}


class RoadTimes(NamedTuple):
    """The content of a file of driving times.

    Attributes:
        roads: The times, with the depot first.
        numbers: The number of each address, by its name as `filters.plain` writes it.
        account: A line that says how the file was read.
    """

    roads: Roads
    numbers: dict[str, int]
    account: str


class _Drive(NamedTuple):
    """One cell of the file, with its place there."""

    origin: str
    destination: str
    cell: Cell
    row: int
    column: int


def read(section: FleetSection, decimal: str = "auto") -> RoadTimes:
    """Read the file `section.roads`. `decimal` is the setting `file.decimal`.

    Raises:
        InputError: If the file is missing or malformed, a pair has no time, or the unit is in doubt.
    """
    path = section.roads
    assert path is not None
    rows = _without_title(list(readers.plain_rows(path)))
    if len(rows) < 2:
        raise InputError(f"{path} holds no driving times; expected a square matrix, or a row for each pair.")
    columns = _pair_columns(path, rows[0][1])
    drives = list(_pairs(rows, *columns) if columns else _square(path, rows))
    names = list(dict.fromkeys(name for drive in drives for name in (drive.origin, drive.destination)))
    with naming(path):
        require_at_most("addresses", len(names), limits.LOCATIONS)
    depot = filters.plain(floors.depot_name(names, section.depot) or names[0])
    if depot not in names:
        raise InputError(
            f"{path}: fleet.depot is {quoted(section.depot)}; choose from {headings.listed(names)}."
        )
    numbers = {name: number for number, name in enumerate(dict.fromkeys([depot, *names]))}
    times = _fill_matrix(path, drives, numbers, decimal)
    unit = _unit(path, section.road_unit, str(rows[0][1][columns[2]]) if columns else "", times)
    account = (
        f"{path}: driving times between {len(names):,} addresses, in {unit}, with the depot at "
        f"{quoted(depot)}; fleet.road_unit and fleet.depot say otherwise"
    )
    with naming(path):
        return RoadTimes(Roads(times * MINUTES[unit]), numbers, account)


def _without_title(rows: NumberedRows) -> NumberedRows:
    """Drop the first rows while they have fewer cells than a header would. Its corner may be empty."""
    filled = [sum(cell != "" for cell in cells) for _, cells in rows[: readers.TITLE_ROWS]]
    least = max(2, max(filled, default=0) - 1)
    return rows[next((at for at, count in enumerate(filled) if count >= least), 0) :]


def _pair_columns(path: Path, header: list[Cell]) -> tuple[int, int, int] | None:
    """Return the columns of the origin, the destination and the time, if the header is that of pairs."""
    keys = [vocabulary.key(str(cell)) for cell in header]
    origins = [column for column, key in enumerate(keys) if _ORIGIN.fullmatch(key)]
    destinations = [column for column, key in enumerate(keys) if _DESTINATION.fullmatch(key)]
    if not (origins and destinations):
        return None
    times = [column for column, key in enumerate(keys) if _TIME.search(key)]
    if len(times) != 1:
        found = headings.listed([str(cell) for cell in header])
        raise InputError(f"{path} has the columns {found}; expected exactly one with a duration or a time.")
    return origins[0], destinations[0], times[0]


def _pairs(rows: NumberedRows, origin: int, destination: int, time: int) -> Iterator[_Drive]:
    for number, cells in rows[1:]:
        padded = cells + [""] * len(rows[0][1])
        yield _Drive(
            filters.plain(padded[origin]), filters.plain(padded[destination]), padded[time], number, time
        )


def _square(path: Path, rows: NumberedRows) -> Iterator[_Drive]:
    """Yield the cells of a square, with names in its first row and column, in its first row, or nowhere."""
    (_, header), *body = rows
    while header and header[-1] == "":
        header = header[:-1]
    with naming(path):
        require_at_most("addresses", len(body), limits.LOCATIONS)
    first = 0  # the first column of times
    if len(header) == len(body):
        origins = destinations = list(map(filters.plain, header))
    elif len(header) == len(rows) and guess(header[0]) == 0:
        origins = destinations = [str(number) for number in range(len(rows))]
        body = rows
    else:
        first = 1
        origins, destinations = (
            [filters.plain(cells[0]) for _, cells in body],
            list(map(filters.plain, header[1:])),
        )
    if sorted(origins) != sorted(set(destinations)) or len(destinations) != len(origins):
        odd = sorted(set(origins) ^ set(destinations))
        cause = f", because of {headings.listed(odd, 5)}" if any(odd) else ""
        expected = "its first row and its first column must name the same addresses, once each"
        raise InputError(f"{path} is no square of driving times{cause}; {expected}.")
    for origin, (number, cells) in zip(origins, body, strict=True):
        if any(cell != "" for cell in cells[len(header) :]):
            raise InputError(
                f"{path}, row {number}: there are more cells than the {len(header)} of the first row."
            )
        for column, destination in enumerate(destinations, first):
            yield _Drive(origin, destination, cells[column] if column < len(cells) else "", number, column)


def _fill_matrix(path: Path, drives: list[_Drive], numbers: dict[str, int], decimal: str) -> Floats:
    parser = NumberParser("", decimal, (drive.cell for drive in drives))
    times = np.full((len(numbers), len(numbers)), np.nan)
    values: dict[Cell, float] = {}
    for origin, destination, cell, row, column in drives:
        pair = numbers[origin], numbers[destination]
        try:
            if origin == destination and cell in ("", "-"):
                continue
            if cell not in values:
                values[cell] = parser.within(cell, 0)
            if origin == destination and values[cell]:
                raise CellError("expected 0 from an address to itself")
            if times[pair] >= 0 and times[pair] != values[cell]:
                raise CellError("an earlier row has another time for this pair, so keep one")
        except CellError as advice:
            where = f"row {row}, column {headings.letter(column)}"
            raise InputError(f"{path}, {where}: the driving time is {quoted(cell)}; {advice}.") from None
        times[pair] = values[cell]
    np.fill_diagonal(times, 0.0)
    names = list(numbers)
    for one, other in np.argwhere(np.isnan(times))[:1].tolist():
        pair_names = f"from {quoted(names[one])} to {quoted(names[other])}"
        raise InputError(f"{path} has no driving time {pair_names}; give every pair, in both directions.")
    return times


def _unit(path: Path, stated: str, heading: str, times: Floats) -> str:
    """Return the stated unit, or that of the heading, or minutes if those are plausible."""
    if stated != "auto":
        return stated
    last_word = re.findall(r"^|[A-Z]?[a-z]+|[A-Z]+", heading)[-1].lower()
    for unit, words in _UNITS.items():
        if re.fullmatch(words, last_word):
            return unit
    median = float(np.median(times[times > 0])) if times.any() else USUAL_DRIVE[0]
    if not USUAL_DRIVE[0] <= median <= USUAL_DRIVE[1]:
        options = " or ".join(f"--set fleet.road_unit={unit}" for unit in MINUTES)
        raise InputError(f"{path}: the median drive is {median:g}, which may not be minutes; add {options}.")
    return "minutes"
