"""A table of unparsed cells, whose errors name the file, the row and the column."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeAlias, TypeVar

from pickenv.errors import InputError
from pickenv.formats.tables import headings
from pickenv.formats.text import quoted

Cell: TypeAlias = str | float  # only a workbook's fractions are floats, as their decimal mark is certain
Rows: TypeAlias = Iterator[tuple[int, list[Cell]]]  # those that are not empty, each with its number from 1
Value = TypeVar("Value")

UNCALCULATED = "#UNCALCULATED"  # stands for a formula that was saved without its value


class CellError(Exception):
    """A cell cannot be parsed. The message says what was expected, and `Table.parse` adds where."""


@dataclass
class Table:
    """The cells of the columns that are used. A *field* is what a column means, such as "quantity".

    Attributes:
        name: The file, and for a workbook the sheet, as messages name them.
        delimiter: The CSV file's delimiter. It is empty for a workbook.
        header: All the headings, also of the columns that are not used.
        columns: Each field's column, counted from 0.
        cells: Each field's cells, one for each order line.
        rows: Each order line's row, counted from 1 as in a spreadsheet.
        notes: What the user should know about how the table was read.
    """

    name: str
    delimiter: str
    header: list[str]
    columns: dict[str, int]
    cells: dict[str, list[Cell]]
    rows: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def parse(self, name: str, read: Callable[[Cell], Value]) -> list[Value]:
        """Parse a field's cells with `read`, which is called once for each distinct cell."""
        cells = self.cells[name]
        values = {}
        for cell in dict.fromkeys(cells):
            try:
                if cell == UNCALCULATED:
                    raise CellError("open the workbook in a spreadsheet program and save it again")
                values[cell] = read(cell)
            except CellError as advice:
                raise self.error_at(name, cells.index(cell), str(advice)) from None
        return [values[cell] for cell in cells]

    def error_at(self, name: str, line: int, advice: str) -> InputError:
        """Return the error for a field's cell in the order line of this index."""
        cell = self.cells[name][line]
        column = self.columns[name]
        found = {"": "empty", UNCALCULATED: "a formula without a value"}.get(str(cell), quoted(cell))
        where = f"row {self.rows[line]}, column {headings.letter(column)} ({quoted(self.header[column])})"
        return InputError(f"{self.name}, {where}: {name} is {found}; {advice}.")
