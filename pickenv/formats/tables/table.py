"""A table of unparsed cells, whose errors name the file, the row and the column."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias, TypeVar

from pickenv.errors import InputError
from pickenv.formats.tables import headings
from pickenv.formats.text import quoted

Cell: TypeAlias = str | float  # only a workbook's fractions are floats, as their decimal mark is certain
Rows: TypeAlias = Iterator[tuple[int, list[Cell]]]  # those that are not empty, each with its number from 1
Value = TypeVar("Value")

SAMPLE = 5_000  # the first lines, by which a column's values are judged
UNCALCULATED = "#UNCALCULATED"  # stands for a formula that was saved without its value


class CellError(Exception):
    """A cell cannot be parsed. The message says what was expected, and `Table.parse` adds where."""


@dataclass
class Table:
    """The cells of a file, by column. A *field* is what a column means, such as "quantity".

    A *line* is a row below the header that is not empty. Lines are counted from 0.

    Attributes:
        name: The file, and for a workbook the sheet, as messages name them.
        delimiter: The CSV file's delimiter. It is empty for a workbook.
        header: All the headings, also of the columns that are not used.
        header_row: The header's row, counted from 1 as in a spreadsheet.
        stored: Each column's cells. A column that no field can have keeps only its first `SAMPLE` cells.
        rows: Each line's row.
        notes: What the user should know about how the table was read.
        columns: Each field's column, counted from 0.
        cells: Each field's cells, one for each line.
        parts: The fields whose cells were cut from a location code, and have no column of their own.
    """

    name: str
    delimiter: str
    header: list[str]
    header_row: int
    stored: dict[int, list[Cell]]
    rows: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)
    cells: dict[str, list[Cell]] = field(default_factory=dict)
    parts: set[str] = field(default_factory=set)

    def use(self, name: str, column: int) -> None:
        """Take a column for a field."""
        self.columns[name] = column
        self.cells[name] = self.stored[column]

    def drop(self, *names: str) -> None:
        """Give up the columns of these fields, if they have any."""
        for name in names:
            self.columns.pop(name, None)
            self.cells.pop(name, None)

    def keep_lines(self, lines: Sequence[int]) -> None:
        """Drop all lines but these, which are in ascending order."""
        self.rows = [self.rows[line] for line in lines]
        for column, cells in self.stored.items():
            self.stored[column] = [cells[line] for line in lines[: bisect_left(lines, len(cells))]]
        self.cells = {name: self.stored[column] for name, column in self.columns.items()}

    def heading(self, name: str) -> str:
        """Return the heading of a field's column, quoted for a message."""
        return quoted(self.header[self.columns[name]])

    def error(self, problem: str) -> InputError:
        """Return the error for a fault of whole columns."""
        return InputError(f"{self.name}, row {self.header_row}: {problem}.")

    def parse(self, name: str, read: Callable[[Cell], Value]) -> list[Value]:
        """Parse a field's cells with `read`, which is called once for each distinct cell."""
        cells = self.cells[name]
        values = {}
        for cell in dict.fromkeys(cells):
            try:
                if cell == UNCALCULATED:
                    raise CellError("recalculate the workbook in a spreadsheet program, or paste its values")
                values[cell] = read(cell)
            except CellError as advice:
                raise self.error_at(name, cells.index(cell), str(advice)) from None
        return [values[cell] for cell in cells]

    def error_at(self, name: str, line: int, advice: str) -> InputError:
        """Return the error for a field's cell in the line of this index."""
        cell = self.cells[name][line]
        found = {"": "empty", UNCALCULATED: "a formula without a value"}.get(str(cell), quoted(cell))
        where = f"row {self.rows[line]}, column {headings.labelled(self.header, self.columns[name])}"
        return InputError(f"{self.name}, {where}: {name} is {found}; {advice}.")
