"""Reading the sheets of an xlsx workbook, with each cell spelt as in a CSV file."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from pickenv.errors import InputError
from pickenv.formats.tables.table import UNCALCULATED, Cell, Rows
from pickenv.formats.text import read_bytes
from pickenv.model import limits

HARMLESS_BYTES = 2**24  # any workbook may unzip to this size
_ZIP = b"PK\x03\x04"  # how an xlsx file begins
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})""")
_FORMULA = re.compile(  # a formula's column, and its saved value
    rb'<c r="([A-Z]{1,3})\d+"[^<>]*+>\s*+<f\b[^<>]*+>(?:[^<]*+</f>)?\s*+<v>([^<]*+)</v>'
)
_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
# The parts of a number format that are no date codes: [$-de-CH], [White], "Uhr" and escaped letters.
_LITERAL = re.compile(r'\[(?!h+\])[^]]*\]|"[^"]*"|[\\_*].')
# The built-in formats of dates and times in East Asia and Thailand, which openpyxl takes for numbers.
_LOCAL_DATE_FORMATS = frozenset((*range(27, 37), *range(50, 59), *range(71, 82)))


class _Markup(NamedTuple):
    """What a sheet's XML says, and openpyxl does not tell while it streams the rows.

    Attributes:
        merged: By first row, the column and the last row of each merged range that spans several rows.
        uncalculated: The columns whose formulas were saved with a 0 in place of their values.
    """

    merged: dict[int, list[tuple[int, int]]]
    uncalculated: set[int]


def is_workbook(path: Path) -> bool:
    """Tell from its first bytes whether a file is an Excel workbook, new or old."""
    return read_bytes(path, 8).startswith((_ZIP, _OLD_EXCEL))


@contextmanager
def sheets(path: Path) -> Iterator[dict[str, Callable[[], Rows]]]:
    """Open a workbook, and give for each sheet's name a function that reads its rows from the top."""
    import openpyxl

    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path} is an old or password-protected workbook; save it as plain .xlsx or CSV.")

    @cache
    def workbook(values: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)

    @cache
    def markup(name: str) -> _Markup:
        return _read_markup(data, workbook(False)[name])

    with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles and extensions
        with _as_input_error(path):
            _require_unzipped_limit(path, data)
            names = [sheet.title for sheet in workbook(False).worksheets]
        if not names:
            raise InputError(f"{path} has no sheet of cells; expected order lines.")
        yield {name: partial(_rows, path, workbook, markup, name) for name in names}


def _require_unzipped_limit(path: Path, data: bytes) -> None:
    """Refuse a zip bomb. The declared sizes can be trusted, as zipfile never unpacks more than them."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > min(limits.FILE_BYTES, max(HARMLESS_BYTES, limits.UNZIPPED_GROWTH * len(data))):
        raise InputError(f"{path} unzips to {size:,} bytes, which is too much; save the orders as CSV.")


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    """Turn the errors of openpyxl, which are of any kind for a damaged workbook, into `InputError`."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        problem = f"{path} is damaged, or no xlsx workbook ({type(error).__name__})"
        raise InputError(f"{problem}; save it again as .xlsx or CSV.") from None


def _read_markup(data: bytes, sheet: Any) -> _Markup:
    """Find a sheet's merged cells, and the formulas that a library wrote without calculating them."""
    from openpyxl.utils import column_index_from_string

    with sheet._get_source() as source:  # openpyxl has no public way to a streamed sheet's XML
        xml = source.read()
    merged: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in _MERGED.findall(xml) if b"mergeCell" in xml else ():
        if int(last) > int(first):
            merged.setdefault(int(first), []).append(
                (column_index_from_string(letters.decode()) - 1, int(last))
            )
    values: dict[bytes, list[bytes]] = {}
    for letters, value in _FORMULA.findall(xml) if b"<f" in xml else ():
        values.setdefault(letters, []).append(value)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        declared = any(_RECALCULATE.search(archive.read(name)) for name in books)
    zeros = [letters for letters, own in values.items() if set(own) == {b"0"} and (declared or len(own) > 1)]
    return _Markup(merged, {column_index_from_string(letters.decode()) - 1 for letters in zeros})


def _rows(path: Path, workbook: Callable[[bool], Any], markup: Callable[[str], _Markup], name: str) -> Rows:
    """Yield the rows that are not empty. A cell that is merged over several rows stands in each of them.

    openpyxl gives either formulas or their saved values. So from the first formula on, the sheet is read
    twice.
    """
    with _as_input_error(path):
        merged, uncalculated = markup(name)
        epoch = workbook(False).epoch
        spans: dict[int, tuple[int, Cell]] = {}  # by column, the last row and the cell of a merged range
        saved = None
        seen = 0
        for number, row in enumerate(_all_rows(workbook(False)[name]), 1):
            seen += len(row)
            if number > limits.SHEET_ROWS or seen > limits.SHEET_CELLS:
                raise InputError(f"{path}, row {number}: the sheet is too large; save the orders as CSV.")
            if saved is None and any(cell.data_type == "f" for cell in row):
                saved = islice(_all_rows(workbook(True)[name]), number - 1, None)
            cells = list(map(partial(_cell, epoch=epoch), row, row if saved is None else next(saved)))
            for column in uncalculated:
                if column < len(row) and row[column].data_type == "f":
                    cells[column] = UNCALCULATED
            for column, last in merged.get(number, ()):
                spans[column] = last, cells[column] if column < len(cells) else ""
            if any(cells):
                spans = {column: span for column, span in spans.items() if span[0] >= number}
                for column, (_, cell) in spans.items():
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = cell
                yield number, cells


def _all_rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs declare fewer rows than they write
    yield from sheet.iter_rows()


def _cell(written: Any, saved: Any, epoch: datetime.datetime) -> Cell:
    """Convert a cell, given as it was `written` (perhaps a formula) and with its `saved` value.

    `epoch` is the day from which the workbook counts its dates.
    """
    value = saved.value
    if value is None:
        return UNCALCULATED if written.data_type == "f" and saved.data_type == "n" else ""
    if saved.data_type == "n" and saved.style_array.numFmtId in _LOCAL_DATE_FORMATS:
        from openpyxl.utils.datetime import from_excel

        value = from_excel(value, epoch)
    if isinstance(value, datetime.datetime):
        timed = value.time() != datetime.time() or "h" in _LITERAL.sub("", saved.number_format.lower())
        return str(value if timed else value.date())
    if isinstance(value, datetime.timedelta):
        return value.total_seconds() / 60 or "0"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    if value % 1 or abs(value) >= 1e15:  # Excel keeps 15 digits
        return float(value)
    shape = re.sub(r'\\?"?:"?', "", saved.number_format)  # 000 shows 7 as 007, and 00\:00 shows 855 as 08:55
    return str(int(value)).zfill(len(shape) if set(shape) == {"0"} else 0)
