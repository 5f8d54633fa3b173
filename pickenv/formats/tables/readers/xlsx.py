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
from typing import Any

from pickenv.errors import InputError
from pickenv.formats.tables.table import UNCALCULATED, Cell, Rows
from pickenv.formats.text import read_bytes
from pickenv.model import limits

HARMLESS_BYTES = 2**24  # any workbook may unzip to this size
_ZIP = b"PK\x03\x04"  # how an xlsx file begins
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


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

    with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles and extensions
        with _as_input_error(path):
            _require_unzipped_limit(path, data)
            names = [sheet.title for sheet in workbook(False).worksheets]
        if not names:
            raise InputError(f"{path} has no sheet of cells; expected order lines.")
        yield {name: partial(_rows, path, workbook, name) for name in names}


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


def _rows(path: Path, workbook: Callable[[bool], Any], name: str) -> Rows:
    """Yield the rows that are not empty.

    openpyxl gives either formulas or their saved values. So from the first formula on, the sheet is read
    twice.
    """
    with _as_input_error(path):
        saved = None
        seen = 0
        for number, row in enumerate(_all_rows(workbook(False)[name]), 1):
            seen += len(row)
            if number > limits.SHEET_ROWS or seen > limits.SHEET_CELLS:
                raise InputError(f"{path}, row {number}: the sheet is too large; save the orders as CSV.")
            if saved is None and any(cell.data_type == "f" for cell in row):
                saved = islice(_all_rows(workbook(True)[name]), number - 1, None)
            cells = list(map(_cell, row, row if saved is None else next(saved)))
            if any(cells):
                yield number, cells


def _all_rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs declare fewer rows than they write
    yield from sheet.iter_rows()


def _cell(written: Any, saved: Any) -> Cell:
    """Convert a cell, given as it was `written` (perhaps a formula) and with its `saved` value."""
    value = saved.value
    if value is None:
        return UNCALCULATED if written.data_type == "f" and saved.data_type == "n" else ""
    if isinstance(value, datetime.datetime):
        timed = value.time() != datetime.time() or "h" in saved.number_format.lower()
        return str(value if timed else value.date())
    if isinstance(value, datetime.timedelta):
        return value.total_seconds() / 60 or "0"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    if value % 1 or abs(value) >= 1e15:  # Excel keeps 15 digits
        return float(value)
    zeros = re.fullmatch("0+", saved.number_format)  # the format that shows 7 as 007
    return str(int(value)).zfill(len(zeros[0]) if zeros else 0)
