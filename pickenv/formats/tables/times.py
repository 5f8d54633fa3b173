"""Parsing the arrival and due columns, which hold minutes, times of day, or dates and times."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cache, partial
from typing import TypeAlias

import numpy as np

from pickenv.compiled import Floats
from pickenv.formats.tables import clocks, timestamps
from pickenv.formats.tables.description import FileSection
from pickenv.formats.tables.numbers import NumberParser
from pickenv.formats.tables.table import Cell, CellError, Table
from pickenv.formats.tables.timestamps import Timestamp
from pickenv.model import limits

ParsedCell: TypeAlias = Timestamp | float | None  # a float is minutes, and None is an empty cell
Columns: TypeAlias = dict[str, list[ParsedCell]]
DAY = 1440  # minutes
_EXPECTED = "expected minutes from 0, or a date and time such as 2026-03-25 14:30"
_PACKED_DATE = re.compile(r"[0-3]?\d[0-3]\d20\d\d\.0")  # 25032026 or 03252026, as a float
_SERIAL_ZERO = datetime(1899, 12, 30)  # Excel stores a date as its serial number, the days since this one
_SERIALS = (36_526, 73_051)  # of the years 2000 to 2099


@dataclass(frozen=True)
class Calendar:
    """Converts between a table's moments and its days.

    A table with dates has a time `zone`, and a moment is in seconds since 1970. In a table without dates the
    zone is None, and a moment is in the file's own minutes.
    """

    zone: tzinfo | None

    @property
    def minute(self) -> int:
        """The length of a minute, in the unit of moments."""
        return 60 if self.zone else 1

    def day(self, moment: float) -> int:
        """Return the number of the day that a moment lies in."""
        return datetime.fromtimestamp(moment, self.zone).toordinal() if self.zone else int(moment // DAY)

    def midnight(self, day: int) -> float:
        """Return the moment at which a day begins."""
        if self.zone is None:
            return day * DAY
        return datetime.combine(date.fromordinal(day), time(), self.zone).timestamp()

    def name(self, day: int) -> str:
        """Return a day's date, or its number from 1 if the table has no dates."""
        return str(date.fromordinal(day) if self.zone else day + 1)


def read(table: Table, numbers: NumberParser, file: FileSection) -> tuple[dict[str, Floats], Calendar]:
    """Return each line's arrival and due moments, NaN where a cell is empty, and their calendar."""
    names: list[str] = [name for name in ("arrival", "due") if name in table.cells]
    reader = cache(partial(_parse_cell, numbers=numbers, serial=file.dates == "serial"))
    if file.times != "auto" or file.dates not in ("minutes", "serial"):
        clocks.convert(table, names, file.times, numbers)
    columns = {name: table.parse(name, reader) for name in names}
    for name in names:
        _join_time_of_day(table, name, columns[name], file, numbers)
    order = _date_order(table, columns, file)
    if order is None:
        if file.dates != "minutes" and file.times == "auto":
            _refuse_dates_as_minutes(table, columns)
        minutes = {name: np.array(list(map(_minutes, column))) for name, column in columns.items()}
        return minutes, Calendar(None)
    zone = file.zone or _infer_zone(table, columns, order)
    if "due" in columns and file.midnight == "auto":
        _drop_midnights(table, columns["due"])
    moments = {
        name: np.array([_moment(each, order, zone, name == "due") for each in column])
        for name, column in columns.items()
    }
    if any(isinstance(each, Timestamp) and each.seconds is None for each in columns.get("due", ())):
        table.notes.append("a due date without a time is taken for the end of that day")
    return moments, Calendar(zone)


def _parse_cell(cell: Cell, numbers: NumberParser, serial: bool) -> ParsedCell:
    if cell == "":
        return None
    if isinstance(cell, str) and (stamp := timestamps.parse(cell)):
        return stamp
    number = numbers.read(cell)
    if number is None or not 0 <= number <= (_SERIALS[1] if serial else limits.MAGNITUDE):
        raise CellError(_EXPECTED)
    if not serial:
        return number
    if number < 1:  # a time of day alone
        return Timestamp({}, round(number * DAY * 60), None)
    day = _SERIAL_ZERO + timedelta(days=int(number))
    return Timestamp(dict.fromkeys(timestamps.DATE_ORDERS, day), round(number % 1 * DAY * 60) or None, None)


def _join_time_of_day(
    table: Table, name: str, column: list[ParsedCell], file: FileSection, numbers: NumberParser
) -> None:
    """Add to a column of dates the times of day, if the table has these in a column of their own."""
    other = f"{name}_time"
    if other not in table.cells:
        return
    given = (each for each in column if each is not None)
    if not all(isinstance(each, Timestamp) and each.dates and not each.seconds for each in given):
        del table.columns[other]  # it has times of its own
        return
    clocks.convert(table, [other], file.times, numbers)
    advice = (
        f"expected a time such as 14:30, for the date in {name}; "
        f"or add --set file.times=hhmm, --set file.times=minutes or --set columns.{other}=none"
    )

    def parse_clock(cell: Cell) -> Timestamp | None:
        if cell == "":
            return None
        if stamp := timestamps.parse(str(cell)):
            return stamp
        if file.times != "auto" and (minutes := numbers.read(cell)) is not None and 0 <= minutes <= DAY:
            return Timestamp({}, 60 * minutes, None)
        raise CellError(advice)

    for line, clock in enumerate(table.parse(other, parse_clock)):
        day = column[line]
        if clock is not None:
            if not isinstance(day, Timestamp):
                raise table.error_at(other, line, advice)
            column[line] = Timestamp(clock.dates or day.dates, clock.seconds, clock.zone)


def _drop_midnights(table: Table, due: list[ParsedCell]) -> None:
    """Take due times for mere dates if all are 00:00, as databases and spreadsheets store a date so."""
    stamps = [each for each in due if isinstance(each, Timestamp)]
    if any(each.seconds == 0 for each in stamps) and not any(each.seconds for each in stamps):
        due[:] = [
            each._replace(seconds=None, zone=None) if isinstance(each, Timestamp) else each for each in due
        ]
        table.notes.append("every due time is 00:00, so only its date counts; file.midnight=exact keeps it")


def _date_order(table: Table, columns: Columns, file: FileSection) -> str | None:
    """Find the order of day, month and year that suits every date, or None if the table has no dates."""
    stated = file.dates in timestamps.DATE_ORDERS
    possible = {str(file.dates)} if stated else set(timestamps.DATE_ORDERS)
    evidence = f"file.dates is {file.dates}"
    first_dated = first_undated = None
    for name, line, each in _filled_cells(columns):
        if not (isinstance(each, Timestamp) and each.dates):
            first_undated = first_undated or (name, line)
            continue
        first_dated = first_dated or (name, line)
        if not possible <= each.dates.keys():
            possible &= each.dates.keys()
            if not possible:
                advice = f"it is {' or '.join(each.dates)}, but {evidence}; write all dates in one way"
                raise table.error_at(name, line, advice)
            evidence = f"row {table.rows[line]} is {' or '.join(sorted(possible))}"
    if first_dated is None:
        return None
    if first_undated:
        name, line = first_dated
        raise table.error_at(*first_undated, f"expected a date, as {name} has in row {table.rows[line]}")
    orders = sorted(possible)
    if len(orders) > 1:
        for name, line, each in _filled_cells(columns):
            if isinstance(each, Timestamp) and len({each.dates[order] for order in orders}) > 1:
                days = " or ".join(f"{each.dates[order]:%d %B %Y}".lstrip("0") for order in orders)
                advice = f"it may be {days}, so add --set file.dates={' or '.join(orders)}"
                raise table.error_at(name, line, advice)
    elif not stated:
        table.notes.append(f"{evidence}, so all dates are read that way")
    return orders[0]


def _filled_cells(columns: Columns) -> Iterator[tuple[str, int, Timestamp | float]]:
    """Yield the field, the line's index and the value of each cell that is not empty."""
    for name, column in columns.items():
        yield from ((name, line, each) for line, each in enumerate(column) if each is not None)


def _refuse_dates_as_minutes(table: Table, columns: Columns) -> None:
    """Refuse minutes that look like dates: Excel's serial numbers, or digits such as 25032026."""
    for name, column in columns.items():
        given = [each for each in column if each is not None]
        if given and all(isinstance(each, float) and _SERIALS[0] <= each < _SERIALS[1] for each in given):
            advice = "it may be minutes or a spreadsheet's date, so add --set file.dates=minutes or serial"
            raise table.error_at(name, column.index(given[0]), advice)
        if given and all(isinstance(each, float) and _PACKED_DATE.fullmatch(str(each)) for each in given):
            advice = "it may be a date, so write it like 2026-03-25, or add --set file.dates=minutes"
            raise table.error_at(name, column.index(given[0]), advice)
        shares = all(isinstance(each, float) and _is_day_share(each) for each in given)
        if shares and any(isinstance(each, float) and round(each, 3) != each for each in given):
            advice = "it may be minutes or a share of a day, so add --set file.dates=minutes or serial"
            raise table.error_at(name, column.index(given[0]), advice)
        if given:
            return


def _is_day_share(number: float) -> bool:
    """Tell whether a number looks like a time of day that has lost its format: 0.371528 is 08:55."""
    return 0 < number < 1 and abs(number * DAY - round(number * DAY)) < 0.01


def _infer_zone(table: Table, columns: Columns, order: str) -> tzinfo:
    """Return the zone of the earliest time. If no time has one, use UTC, whose clock never changes."""
    timed = [
        (name, line, each)
        for name, line, each in _filled_cells(columns)
        if isinstance(each, Timestamp) and each.seconds is not None
    ]
    zoned = [(_moment(each, order, UTC, False), line, each.zone) for _, line, each in timed if each.zone]
    if not zoned:
        return UTC
    _, earliest, zone = min(zoned, key=lambda entry: entry[0])
    for name, line, each in timed:
        if each.zone is None:
            advice = f"it has no time zone, unlike row {table.rows[earliest]}; name the warehouse's own"
            raise table.error_at(name, line, f"{advice}, as in --set file.timezone=Europe/Paris")
    table.notes.append(f"days and clock times are those of {zone}; file.timezone names another zone")
    return zone


def _minutes(parsed: ParsedCell) -> float:
    if isinstance(parsed, Timestamp):
        return (parsed.seconds or 0) / 60
    return math.nan if parsed is None else parsed


def _moment(parsed: ParsedCell, order: str, zone: tzinfo, end_of_day: bool) -> float:
    """Return seconds since 1970. A date without a time means the start of the day, or its end."""
    if not isinstance(parsed, Timestamp):
        return math.nan
    seconds = end_of_day * DAY * 60 if parsed.seconds is None else parsed.seconds
    local = parsed.dates[order] + timedelta(seconds=seconds)
    return local.replace(tzinfo=parsed.zone or zone).timestamp()
