"""Parsing numbers with a decimal point or comma, and with or without separators between the thousands."""

import re
from collections.abc import Iterable
from typing import Self

from pickenv.formats.tables.table import Cell, CellError, Table
from pickenv.model import limits

_NUMERIC_FIELDS = ("quantity", "position", "arrival", "due", "x", "y", "location_x", "location_y")
_SPACES = " '\u2019\u00a0\u202f\u2009"  # between the thousands
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?=\{mark}?\d)(\d*|[1-9]\d{{0,2}}([{other}{_SPACES}]\d{{3}})+)(\{mark}\d*)?([eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def _readings(cell: Cell) -> dict[str, float]:
    """Return a cell's value under each decimal mark, point or comma, that makes a number of it."""
    if not isinstance(cell, str):
        return dict.fromkeys(_SPELLINGS, cell)
    text = cell.replace("\u2212", "-")
    return {
        mark: float(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(mark, "."))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }


def guess(cell: Cell) -> float | None:
    """Return a cell's number, or None if it is no number. Where there are two readings, take the smaller."""
    return min(_readings(cell).values(), default=None)


class NumberParser:
    """Parses the numbers of one table.

    1,234 and 1.234 can each be read in two ways. The setting `file.decimal` decides, or else the decimal mark
    of the table's other numbers, or else its delimiter.
    """

    def __init__(self, delimiter: str, decimal: str, cells: Iterable[Cell]) -> None:
        self._delimiter = delimiter
        self._stated_mark = {"point": ".", "comma": ","}.get(decimal)
        distinct = () if self._stated_mark else set(cells)
        marked = (_readings(cell) for cell in distinct if isinstance(cell, str) and not cell.isdigit())
        self._seen_marks = {mark for found in marked if len(found) == 1 for mark in found}

    @classmethod
    def of(cls, table: Table, decimal: str) -> Self:
        """Return the parser for a table's fields. `decimal` is the setting `file.decimal`."""
        cells = (cell for name in _NUMERIC_FIELDS for cell in table.cells.get(name, ()))
        return cls(table.delimiter, decimal, cells)

    def within(self, cell: Cell, low: float) -> float:
        """Return a cell's number, and refuse one below `low`, one that is too large, and any other text."""
        value = self.read(cell)
        if value is None or not low <= value <= limits.MAGNITUDE:
            raise CellError(f"expected a number from {low:,.0f} to {limits.MAGNITUDE:,.0f}")
        return value

    def read(self, cell: Cell, *, whole: bool = False) -> float | None:
        """Return a cell's number, or None if it is no number. `whole` says that no fraction is expected."""
        found = _readings(cell)
        if self._stated_mark:
            return found.get(self._stated_mark)
        if len(set(found.values())) < 2:
            return next(iter(found.values()), None)
        if len(self._seen_marks) == 1:
            return found[min(self._seen_marks)]
        usual = "," if self._delimiter == ";" else "."
        if not self._seen_marks and (self._delimiter == "," if whole else usual in str(cell)):
            return found[usual]
        low, high = sorted(found.values())
        advice = "add --set file.decimal=point or file.decimal=comma"
        raise CellError(f"it may be {low:g} or {high:g}, so {advice}")
