"""The sheets of an xlsx file, with each cell as a CSV file would spell it."""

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

HARMLESS_BYTES = 2**24
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(start: bytes) -> bool:
    return start.startswith((_ZIP, _OLD_EXCEL))


@contextmanager
def sheets(path: Path) -> Iterator[dict[str, Callable[[], Rows]]]:
    """For each sheet's name, a function that reads its rows from the top."""
    import openpyxl

    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path} is an old or password-protected workbook; save it as plain .xlsx or CSV.")

    @cache
    def book(values: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)

    with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles and extensions
        with _explaining(path):
            _require_modest(path, data)
            names = [sheet.title for sheet in book(False).worksheets]
        if not names:
            raise InputError(f"{path} has no sheet of cells; expected order lines.")
        yield {name: partial(_rows, path, book, name) for name in names}


def _require_modest(path: Path, data: bytes) -> None:
    """zipfile never gives more than the size that a member declares."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > min(limits.FILE_BYTES, max(HARMLESS_BYTES, limits.UNZIPPED_GROWTH * len(data))):
        raise InputError(f"{path} unzips to {size:,} bytes, which is too much; save the orders as CSV.")


@contextmanager
def _explaining(path: Path) -> Iterator[None]:
    """A damaged workbook makes openpyxl raise errors of any kind."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{path} is damaged, or no xlsx workbook ({type(error).__name__}); save it again as .xlsx or CSV."
        ) from None


def _rows(path: Path, book: Callable[[bool], Any], name: str) -> Rows:
    """Formulas and their saved values come from two readings. The second starts at the first formula."""
    with _explaining(path):
        saved, seen = None, 0
        for number, row in enumerate(_all_rows(book(False)[name]), 1):
            seen += len(row)
            if number > limits.SHEET_ROWS or seen > limits.SHEET_CELLS:
                raise InputError(f"{path}, row {number}: the sheet is too large; save the orders as CSV.")
            if saved is None and any(cell.data_type == "f" for cell in row):
                saved = islice(_all_rows(book(True)[name]), number - 1, None)
            cells = list(map(_cell, row, row if saved is None else next(saved)))
            if any(cells):
                yield number, cells


def _all_rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs declare fewer rows than they write
    yield from sheet.iter_rows()


def _cell(written: Any, saved: Any) -> Cell:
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
