"""From a file to a table: the delimiter or the sheet, the header, and the rows below it."""

import csv
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pickenv.errors import InputError, unknown
from pickenv.formats.tables import headings
from pickenv.formats.tables.headings import Mapped
from pickenv.formats.tables.readers import xlsx
from pickenv.formats.tables.table import Cell, Rows, Table
from pickenv.formats.text import WINDOWS, decode, naming, peek, quoted, read_bytes, require_few_lines
from pickenv.model import limits

DELIMITERS = ",;\t|"
TITLE_ROWS = 100  # the header is among so many
ENOUGH = 3  # known headings, by which a sheet or a file in a folder is taken for order lines
_INVISIBLE = " \t\n\u00a0\u202f\u2007\u2009\u3000\u200b\u200e\u200f\ufeff"
_END = "\0"  # no text file holds it


class _Header(NamedTuple):
    matches: int
    row: int
    above: int  # rows that are not empty
    cells: list[str]


def read(path: Path, mapped: Mapped, sheet: str | None = None) -> Table:
    if xlsx.is_workbook(read_bytes(path, 8)):
        with xlsx.sheets(path) as sheets:
            chosen = _choose_sheet(path, sheets, mapped, sheet)
            table = _collect(f"{path}, sheet {quoted(chosen)}", sheets[chosen], "", mapped)
        if sheet is None and (others := [name for name in sheets if name != chosen]):
            table.notes.append(f"sheets not read: {headings.listed(others)}")
        return table
    text, encoding = decode(path, read_bytes(path))
    require_few_lines(path, text)
    delimiter, _ = _sniff(path, text, mapped)
    table = _collect(str(path), partial(_rows, path, text, delimiter), delimiter, mapped)
    if encoding == WINDOWS:
        table.notes.append("the text is taken for Windows-1252; if a name looks wrong, save it as UTF-8")
    return table


def holds_orders(path: Path) -> bool:
    """Whether it has the usual headings. pickenv's own tables, such as pick lists, do not count."""
    with suppress(InputError):
        if xlsx.is_workbook(read_bytes(path, 8)):
            with xlsx.sheets(path) as sheets:
                return any(_header(rows(), {}).matches >= ENOUGH for rows in sheets.values())
        _, header = _sniff(path, peek(path, 2**16), {})
        return header.matches >= ENOUGH and "format_version" not in header.cells
    return False


def _sniff(path: Path, text: str, mapped: Mapped) -> tuple[str, _Header]:
    """The delimiter that Excel's first line declares, or else the one that gives the best header."""
    declared = re.match(r'"?sep=([^\w"\n ])', text, re.IGNORECASE)
    start = text[: 2**18]
    options = [
        (delimiter, _header(_rows(path, start, delimiter, careful=False), mapped))
        for delimiter in (declared[1] if declared else DELIMITERS)
    ]
    return max(options, key=lambda option: (option[1].matches, len(option[1].cells)))


def _choose_sheet(
    path: Path, sheets: dict[str, Callable[[], Rows]], mapped: Mapped, named: str | None
) -> str:
    if named is not None:
        for name in sheets:
            if name.strip().casefold() == named.strip().casefold():
                return name
        raise InputError(f"{path}: {unknown('sheet', named, sheets)}")
    headers = {name: _header(rows(), mapped) for name, rows in sheets.items()}
    best = max(headers, key=lambda name: (headers[name].matches, len(headers[name].cells)))
    enough = max(ENOUGH, min(headers[best].matches, len(headings.REQUIRED)))
    if len(alike := [name for name, header in headers.items() if header.matches >= enough]) > 1:
        raise InputError(
            f"{path}: the sheets {headings.listed(alike)} all hold order lines; "
            f"choose, as in --set file.sheet={quoted(best)}."
        )
    return best


def _header(rows: Rows, mapped: Mapped) -> _Header:
    """The first row with the most known headings. Where none is known, the first that is no title."""
    candidates = []
    for above, (number, cells) in enumerate(islice(rows, TITLE_ROWS)):
        texts = [str(cell) for cell in cells]
        candidates.append(_Header(headings.matches(texts, mapped), number, above, texts))
    return max(
        candidates,
        key=lambda header: (sum(map(bool, header.cells)) >= ENOUGH, header.matches),
        default=_Header(0, 0, 0, []),
    )


def _collect(name: str, rows: Callable[[], Rows], delimiter: str, mapped: Mapped) -> Table:
    header = _header(rows(), mapped)
    if not header.cells:
        raise InputError(f"{name} is empty; expected a header with {', '.join(headings.REQUIRED)}.")
    with naming(f"{name}, row {header.row}"):
        _refuse_joined(header.cells, mapped)
        columns = headings.assign(header.cells, mapped)
    table = Table(name, delimiter, header.cells, columns, {field: [] for field in columns})
    width, repeats = len(header.cells), 0
    known: dict[Cell, Cell] = {}  # most cells repeat one above, and then take no memory of their own
    takers = [(table.cells[field].append, column) for field, column in columns.items()]
    for number, cells in islice(rows(), header.above + 1, None):
        if cells == header.cells:
            repeats += 1
            continue
        if len(cells) < width:
            cells += [""] * (width - len(cells))
        elif delimiter and any(cells[width:]):
            raise InputError(
                f"{name}, row {number}, column {headings.letter(width)}: there are more cells than the "
                f"{width} headings; put quotes round a cell that holds a {quoted(delimiter)}."
            )
        if len(table.rows) == limits.LINES:
            raise InputError(f"{name} has more than {limits.LINES:,} lines; split it.")
        table.rows.append(number)
        for take, column in takers:
            take(known.setdefault(cell := cells[column], cell))
    if not table.rows:
        raise InputError(f"{name} has no rows below its header in row {header.row}; expected order lines.")
    if header.above:
        table.notes.append(f"the header is row {header.row}; what stands above it is taken for a title")
    if repeats:
        table.notes.append(f"rows that repeat the header, and are passed over: {repeats:,}")
    return table


def _refuse_joined(header: list[str], mapped: Mapped) -> None:
    """A spreadsheet that expects another delimiter puts each row into one cell, and saves it so."""
    first, *others = filter(None, header)
    if not others and headings.matches(re.split(f"[{DELIMITERS}]", first, maxsplit=100), mapped) >= ENOUGH:
        raise InputError("all the headings are in one cell; use the original file, or Text to Columns.")


def _rows(path: Path, text: str, delimiter: str, careful: bool = True) -> Rows:
    """Python's strict mode refuses a space after a quote, so stray quotes are caught here instead."""
    reader = csv.reader(_lines(path, text, delimiter, careful), delimiter=delimiter, skipinitialspace=True)
    number = line = 0
    with suppress(csv.Error):
        for row in reader:
            if row == [_END]:
                return
            if careful and reader.line_num > line + 1 and _swallows_rows(row, delimiter):
                break
            number, line = number + 1, reader.line_num
            cells: list[Cell] = [cell.strip(_INVISIBLE) for cell in row]
            if any(cells):
                yield number, cells
    if careful:
        raise InputError(
            f"{path}, row {number + 1}: a cell is far too long, or its quote is not closed; "
            "close the quote, or remove it."
        )


def _lines(path: Path, text: str, delimiter: str, careful: bool) -> Iterator[str]:
    """One at a time: a StringIO would copy the text, at four bytes a letter."""
    for number, found in enumerate(re.finditer(r".*\n?", text), 1):
        line = found[0].lstrip("\ufeff")  # where files were joined
        if careful and len(line) >= limits.COLUMNS and line.count(delimiter) >= limits.COLUMNS:
            raise InputError(
                f"{path}, line {number}: there are more than {limits.COLUMNS:,} columns; "
                "check the line ends, or leave out columns."
            )
        if line:
            yield line if line[-1] == "\n" else f"{line}\n"
    yield _END


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines runs to the end of the file, or over what looks like other rows."""
    least = max(len(row), len(headings.REQUIRED)) - 1
    return row[-1].endswith(_END) or any("\n" in cell and cell.count(delimiter) >= least for cell in row)
