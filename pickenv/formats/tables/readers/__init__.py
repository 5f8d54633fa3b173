"""Reading a file into a `Table`: choosing the delimiter or the sheet, and finding the header.

Each kind of file has a module here, `csv` or `xlsx`, that only yields its rows.
"""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import mode
from typing import NamedTuple

from pickenv.errors import InputError, unknown
from pickenv.formats.tables import headings, vocabulary
from pickenv.formats.tables.headings import ColumnSettings
from pickenv.formats.tables.readers import csv, xlsx
from pickenv.formats.tables.table import SAMPLE, Cell, Rows, Table
from pickenv.formats.text import WINDOWS_1252, decode, naming, peek, quoted, read_bytes, require_line_limit
from pickenv.model import limits

TITLE_ROWS = 100  # the header is among this many first rows
SAMPLED_COLUMNS = 200  # beyond these, a column with an unknown heading is not looked at
MIN_HEADINGS = 3  # with this many known headings, a sheet or a file is taken for order lines


class _Header(NamedTuple):
    """A header: how many fields are `known` in it, its `row` from 1, and the non-empty rows `above` it."""

    known: int
    row: int
    above: int
    cells: list[str]


def read(
    path: Path,
    stated: ColumnSettings,
    sheet: str | None = None,
    *,
    also: Iterable[str] = (),
    orders: bool = True,
) -> Table:
    """Read a CSV file or a workbook, whose columns are not yet assigned to fields.

    Args:
        path: The file.
        stated: The settings `columns.*`.
        sheet: The setting `file.sheet`.
        also: The headings or letters of further columns that are needed.
        orders: Whether order lines are expected, and not a master table.
    """
    needed = [*filter(None, stated.values()), *also]
    if xlsx.is_workbook(path):
        with xlsx.sheets(path) as sheets:
            chosen = _choose_sheet(path, sheets, stated, sheet, orders)
            table = _build_table(f"{path}, sheet {quoted(chosen)}", sheets[chosen], "", stated, needed)
        others = [name for name in sheets if name != chosen]
        if sheet is None and others:
            table.notes.append(f"sheets not read: {headings.listed(others)}")
        return table
    text, encoding = decode(path, read_bytes(path))
    require_line_limit(path, text)
    delimiter, _ = _sniff(path, text, stated)
    table = _build_table(str(path), partial(csv.rows, path, text, delimiter), delimiter, stated, needed)
    if encoding == WINDOWS_1252:
        table.notes.append("the text is taken for Windows-1252; if a name looks wrong, save it as UTF-8")
    return table


def plain_rows(path: Path) -> Rows:
    """Yield the rows of a CSV file, or of a workbook's first sheet, without looking for usual headings."""
    if xlsx.is_workbook(path):
        with xlsx.sheets(path) as sheets:
            yield from next(iter(sheets.values()))()
        return
    text, _ = decode(path, read_bytes(path))
    require_line_limit(path, text)
    start = "\n".join(text.split("\n", TITLE_ROWS)[:TITLE_ROWS])
    # A decimal comma may be as common as the delimiter, but the header has none.
    delimiter = max(csv.possible_delimiters(text), key=lambda mark: (_usual_count(start, mark), mark != ","))
    yield from csv.rows(path, text, delimiter)


def _usual_count(text: str, mark: str) -> int:
    """Return how often a mark stands in a line, where most lines agree about that, and else 0."""
    counts = [line.count(mark) for line in text.split("\n") if line.strip()] or [0]
    usual = mode(counts)
    return usual if 2 * counts.count(usual) > len(counts) else 0


def holds_orders(path: Path) -> bool:
    """Tell whether a file has the usual headings. pickenv's own tables, such as pick lists, do not count."""
    with suppress(InputError):
        if xlsx.is_workbook(path):
            with xlsx.sheets(path) as sheets:
                return any(_find_header(rows(), {}).known >= MIN_HEADINGS for rows in sheets.values())
        _, header = _sniff(path, peek(path, 2**16), {})
        return header.known >= MIN_HEADINGS and "format_version" not in header.cells
    return False


def _sniff(path: Path, text: str, stated: ColumnSettings) -> tuple[str, _Header]:
    """Return the delimiter that gives the best header, and that header."""
    options = [
        (delimiter, _find_header(csv.rows(path, text[: 2**18], delimiter, strict=False), stated))
        for delimiter in csv.possible_delimiters(text)
    ]
    return max(options, key=lambda option: (option[1].known, len(option[1].cells)))


def _choose_sheet(
    path: Path, sheets: dict[str, Callable[[], Rows]], stated: ColumnSettings, named: str | None, orders: bool
) -> str:
    """Return the sheet that is `named`, or else the only one with order lines, or without `orders`."""
    if named is not None:
        for name in sheets:
            if name.strip().casefold() == named.strip().casefold():
                return name
        raise InputError(f"{path}: {unknown('sheet', named, sheets)}")
    headers = {name: _find_header(rows(), stated) for name, rows in sheets.items()}
    fitting = {
        name: header
        for name, header in headers.items()
        if header.known > 1 and ("order" in headings.known_fields(header.cells, stated)) == orders
    }
    headers = fitting or headers
    best = max(headers, key=lambda name: (headers[name].known, len(headers[name].cells)))
    enough = max(MIN_HEADINGS, min(headers[best].known, len(headings.USUAL)))
    alike = [name for name, header in headers.items() if header.known >= enough]
    if len(alike) > 1 and not orders:
        raise InputError(f"{path}: the sheets {headings.listed(alike)} all hold locations; save one as CSV.")
    if len(alike) > 1:
        raise InputError(
            f"{path}: the sheets {headings.listed(alike)} all hold order lines; "
            f"choose, as in --set file.sheet={quoted(best)}."
        )
    return best


def _find_header(rows: Rows, stated: ColumnSettings) -> _Header:
    """Find the first row with the most known headings. A row of one or two cells is mostly a title."""
    candidates = []
    for above, (number, cells) in enumerate(islice(rows, TITLE_ROWS)):
        texts = [str(cell) for cell in cells]
        candidates.append(_Header(len(headings.known_fields(texts, stated)), number, above, texts))
    return max(
        candidates,
        key=lambda header: (sum(map(bool, header.cells)) >= MIN_HEADINGS, header.known),
        default=_Header(0, 0, 0, []),
    )


def _build_table(
    name: str, rows: Callable[[], Rows], delimiter: str, stated: ColumnSettings, needed: list[str]
) -> Table:
    """Collect the cells below the header. `rows` reads the rows from the top each time that it is called."""
    header = _find_header(rows(), stated)
    if not header.cells:
        raise InputError(f"{name} is empty; expected a header with {', '.join(headings.USUAL)}.")
    with naming(f"{name}, row {header.row}"):
        _refuse_single_cell(header.cells, stated)
    width = len(header.cells)
    whole = {column for column, heading in enumerate(header.cells) if vocabulary.meanings(heading)}
    whole.update(column for each in needed for column in headings.matching(header.cells, each))
    columns = sorted(whole.union(range(min(width, SAMPLED_COLUMNS))))
    table = Table(name, delimiter, header.cells, header.row, {column: [] for column in columns})
    repeats = 0
    interned: dict[Cell, Cell] = {}  # most cells repeat an earlier one, and then share its memory
    appenders = [(table.stored[column].append, column) for column in columns]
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
        if len(table.rows) == SAMPLE:
            appenders = [(append, column) for append, column in appenders if column in whole]
        table.rows.append(number)
        for append, column in appenders:
            append(interned.setdefault(cells[column], cells[column]))
    if not table.rows:
        raise InputError(f"{name} has no rows below its header in row {header.row}; expected some lines.")
    if header.above:
        table.notes.append(f"the header is row {header.row}; what stands above it is taken for a title")
    if repeats:
        table.notes.append(f"rows that repeat the header, and are passed over: {repeats:,}")
    return table


def _refuse_single_cell(header: list[str], stated: ColumnSettings) -> None:
    """Refuse rows in one cell each, as a spreadsheet saves them if it expected another delimiter."""
    first, *others = filter(None, header)
    parts = re.split(f"[{csv.DELIMITERS}]", first, maxsplit=100)
    if not others and len(headings.known_fields(parts, stated)) >= MIN_HEADINGS:
        raise InputError("all the headings are in one cell; use the original file, or Text to Columns.")
